"""The yearly public report."""
