"""DICOM: pictures, series and segmentations. No field about the patient is ever read."""

from pathlib import Path

from labeler.formats.dicom import jpeg
from labeler.formats.dicom.headers import is_segmentation, opened
from labeler.formats.dicom.picture import read
from labeler.formats.document import Document, Reading, decoding

__all__ = ["document", "read"]
jpeg.register()


def document(path: Path, reading: Reading) -> Document | None:
    """None unless it is a segmentation."""
    with decoding(path, "DICOM file"):
        if not is_segmentation(opened(path)):
            return None
    from labeler.formats.dicom.segmentation import Segmentation

    return Segmentation(path, reading)
