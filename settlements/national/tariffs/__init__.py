"""A TSO's own tariffs: proposing and publishing them, and billing its users."""
