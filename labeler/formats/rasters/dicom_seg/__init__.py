"""DICOM segmentations, whose segments are the regions."""

from pathlib import Path

from labeler.formats.document import Document, Reading, decoding
from labeler.formats.rasters.dicom.headers import is_segmentation, is_structure_set, open_dataset
from labeler.formats.rasters.rtstruct import StructureSet


def document(path: Path, reading: Reading) -> Document | None:
    """None unless it is a segmentation or a structure set."""
    with decoding(path, "DICOM file"):
        header = open_dataset(path)
        if is_structure_set(header):
            return StructureSet(path, reading)
        if not is_segmentation(header):
            return None
    from labeler.formats.rasters.dicom_seg.segmentation import Segmentation

    return Segmentation(path, reading)
