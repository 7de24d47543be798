"""The history in one zip: docs/export-format.md. Only `writing` and `restoring` use Django."""
