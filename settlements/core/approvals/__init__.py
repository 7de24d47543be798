"""The one approval mechanism: an approval request with a digest, and its approvers."""
