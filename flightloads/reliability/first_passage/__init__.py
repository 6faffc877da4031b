"""First passage: the chance that a random load crosses a barrier, or leaves an envelope, at least once."""
