"""Judge the names that a scene has, and mend them."""
