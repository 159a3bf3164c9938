"""The atlas, a statistical model of shape and appearance, in whatever pose a scene has."""
