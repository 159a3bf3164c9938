"""DICOM RTSTRUCT: the contours that radiotherapy is planned on."""

from labeler.formats.rasters.rtstruct.structures import StructureSet

__all__ = ["StructureSet"]
