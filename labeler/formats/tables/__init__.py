"""Tables with a row for each region, and pose tables."""
