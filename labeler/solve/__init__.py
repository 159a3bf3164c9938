"""A scene and a spec become a problem, and the problem ranked interpretations."""
