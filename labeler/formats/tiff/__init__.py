"""TIFF, with what ImageJ and OME add to it."""

from labeler.formats.tiff.images import document
from labeler.formats.tiff.reading import read

__all__ = ["document", "read"]
