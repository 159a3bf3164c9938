"""One scene, start to end: `reading`, then `labelling` or `checking`, then `copying`."""
