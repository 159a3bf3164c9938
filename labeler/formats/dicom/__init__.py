"""DICOM pictures and series. No field about the patient is ever read."""

from labeler.formats.dicom import jpeg
from labeler.formats.dicom.picture import read

__all__ = ["read"]
jpeg.register()
