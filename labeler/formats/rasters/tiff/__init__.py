"""TIFF, with what ImageJ and OME add to it."""

from labeler.formats.rasters.tiff.images import document
from labeler.formats.rasters.tiff.reading import read, read_channels

__all__ = ["document", "read", "read_channels"]
