"""State a problem, search it, and verify the answer."""
