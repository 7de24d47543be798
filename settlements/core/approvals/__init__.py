"""The one approval mechanism: a subject with a digest, and the voices it must hear."""
