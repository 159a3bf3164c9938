"""An answer as people read it: why, why not, and why nothing."""
