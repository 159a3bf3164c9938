"""The public functions and what they return. The command line calls these too."""
