"""DICOM segmentations, whose segments are the regions."""

from pathlib import Path

from labeler.formats.dicom.headers import is_segmentation, open_dataset
from labeler.formats.document import Document, Reading, decoding


def document(path: Path, reading: Reading) -> Document | None:
    """None unless it is a segmentation."""
    with decoding(path, "DICOM file"):
        if not is_segmentation(open_dataset(path)):
            return None
    from labeler.formats.dicom_seg.segmentation import Segmentation  # highdicom loads slowly

    return Segmentation(path, reading)
