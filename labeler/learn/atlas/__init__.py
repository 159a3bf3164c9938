"""The atlas: where each label lies and what it looks like, in whatever pose the scene has."""
