"""One module a file format, for reading regions and writing them back with new names."""

KINDS = ("image", "labels", "binary", "masks")  # here, so that --help imports no format
