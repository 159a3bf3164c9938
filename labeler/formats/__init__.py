"""One module a file format, for reading regions and writing them back with new names."""
