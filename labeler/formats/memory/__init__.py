"""Arrays, images and tables that a Python caller holds."""
