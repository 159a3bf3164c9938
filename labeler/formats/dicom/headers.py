"""Open a DICOM file, and find a frame's fields wherever it keeps them."""

from pathlib import Path
from typing import Any

import numpy as np
import pydicom

# The functional groups of an enhanced file that hold what a plain one has at its top.
GROUPS = (
    "PixelMeasuresSequence",
    "PlanePositionSequence",
    "PlaneOrientationSequence",
    "PixelValueTransformationSequence",
    "FrameVOILUTSequence",
    "FramePixelDataPropertiesSequence",
)


def open_dataset(path: Path) -> Any:
    """The pixels are read only when asked for."""
    header = pydicom.dcmread(path, force=True, defer_size=1 << 16)
    if "TransferSyntaxUID" not in header.file_meta:
        header.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian
    return header


def is_segmentation(header: Any) -> bool:
    return "SegmentSequence" in header and "SegmentationType" in header


def frames(header: Any) -> int:
    return int(header.get("NumberOfFrames") or 1)


class Fields:
    """Those that hold for one frame."""

    def __init__(self, header: Any, frame: int = 0) -> None:
        own = (header.get("PerFrameFunctionalGroupsSequence") or [])[frame : frame + 1]
        shared = header.get("SharedFunctionalGroupsSequence") or []
        groups = (group.get(name) or [] for group in (*own, *shared) for name in GROUPS)
        self.places = [*(item for items in groups for item in items), header]

    def holder(self, *keywords: str) -> Any:
        """The data set that has one of these, or else the whole header."""
        has = (place for place in self.places if any(keyword in place for keyword in keywords))
        return next(has, self.places[-1])

    def get(self, keyword: str) -> Any:
        return self.holder(keyword).get(keyword)

    def numbers(self, keyword: str) -> list[float]:
        stated = self.get(keyword)
        values = np.ravel([] if stated is None or stated == "" else stated).astype(float)
        return values.tolist() if np.isfinite(values).all() else []

    def spacing(self) -> tuple[float, float] | None:
        """Along x and y."""
        for keyword in ("PixelSpacing", "ImagerPixelSpacing", "NominalScannedPixelSpacing"):
            if (steps := self.numbers(keyword)) and min(steps) > 0:
                return steps[-1], steps[0]
        return None
