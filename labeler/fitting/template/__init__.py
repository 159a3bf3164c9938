"""A template: one example, or a few, with assumptions for how much other scenes differ from it."""
