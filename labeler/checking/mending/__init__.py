"""Mend outlines: cut regions into pieces, join those into candidates, and let the search choose."""
