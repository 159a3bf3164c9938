"""Scenes: regions, their measurements and their spatial relations, in 2-D and 3-D."""
