"""Grids, even runs and lines: where the labels of a spec lie in a scene."""
