"""Time stamps from an outside authority, on seals and on checkpoints."""
