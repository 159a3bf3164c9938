"""Read, validate and write specs."""
