"""Open a DICOM file, and find a frame's fields wherever it keeps them."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pydicom

from labeler.errors import LabelerError
from labeler.formats.document import decoding

LONGEST_NAME = 64
# Reports, presentation states, selections, documents, registrations, maps of values, plans, traces.
WITHOUT_PIXELS = ("SR", "PR", "KO", "DOC", "REG", "FID", "RWV", "RTPLAN", "RTRECORD", "ECG", "HD")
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


def is_structure_set(header: Any) -> bool:
    return "StructureSetROISequence" in header or header.get("Modality") == "RTSTRUCT"


def is_cut_short(header: Any, path: Path) -> bool:
    """pydicom says nothing if the last element is not all there."""
    last = header.get_item(max(header.keys()), keep_deferred=True)
    is_sized = last.is_raw and last.length != 0xFFFFFFFF
    is_packed = header.file_meta.TransferSyntaxUID.is_deflated
    return bool(is_sized and not is_packed and last.value_tell + last.length > path.stat().st_size)


def side_files(files: list[Path]) -> set[Path]:
    """Return the objects that never have pixels; and if there are segmentations or structure sets
    among the files, the scans and doses too."""
    kinds = {}
    for file in files:
        with suppress(LabelerError), decoding(file, "DICOM file"):
            header = pydicom.dcmread(
                file, force=True, stop_before_pixels=True, specific_tags=["Modality"]
            )
            kinds[file] = header.Modality
    others = {file for file, kind in kinds.items() if kind not in ("SEG", "RTSTRUCT")}
    return others if len(others) < len(kinds) else {x for x in kinds if kinds[x] in WITHOUT_PIXELS}


def long_string(name: str, where: object) -> str:
    if len(name) > LONGEST_NAME or "\\" in name or not name.isprintable():
        raise LabelerError(
            f'{where}: cannot hold the name "{name}"; DICOM allows {LONGEST_NAME} characters, and '
            "no backslash"
        )
    return name


def renew(header: Any, changes: list[str]) -> None:
    """It is another object now, which an archive must not take for the old one."""
    seeds = [str(header.get("SOPInstanceUID")), *changes]
    header.SeriesInstanceUID = pydicom.uid.generate_uid(entropy_srcs=["series", *seeds])
    header.SOPInstanceUID = pydicom.uid.generate_uid(entropy_srcs=seeds)
    header.file_meta.MediaStorageSOPInstanceUID = header.SOPInstanceUID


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

    def magnification(self) -> float:
        """Return how much larger than the patient a radiograph's `spacing` makes things. One that
        differs from the detector's, or says that it is calibrated, is in the patient already."""
        factor = self.numbers("EstimatedRadiographicMagnificationFactor")
        at_detector, own = tuple(self.numbers("ImagerPixelSpacing")[::-1]), self.spacing()
        is_raw = own == at_detector and not self.get("PixelSpacingCalibrationType")
        return factor[0] if is_raw and factor and factor[0] > 1 else 1

    def spacing(self) -> tuple[float, float] | None:
        """Along x and y."""
        for keyword in ("PixelSpacing", "ImagerPixelSpacing", "NominalScannedPixelSpacing"):
            if (steps := self.numbers(keyword)) and min(steps) > 0:
                return steps[-1], steps[0]
        return None
