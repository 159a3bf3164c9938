"""DICOM pictures and series. No field about the patient is ever read."""

from labeler.formats.rasters.dicom import jpeg
from labeler.formats.rasters.dicom.picture import read

__all__ = ["read"]
jpeg.register()
