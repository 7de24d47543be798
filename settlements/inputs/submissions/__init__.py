"""Every input to a run, in versions that count once someone else has approved them."""
