"""DICOM RTSTRUCT: the contours that radiotherapy is planned on."""

from labeler.formats.rtstruct.structures import StructureSet

__all__ = ["StructureSet"]
