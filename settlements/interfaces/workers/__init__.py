"""What keeps the job queue moving, and shows that it does."""
