"""A structure set's names and contours. A region's id is its ROI's number."""

import copy
import io
from typing import Any

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import UNNAMED, decoding
from labeler.formats.rasters import pictures
from labeler.formats.rasters.dicom.headers import is_cut_short, long_string, open_dataset, renew
from labeler.formats.rasters.rtstruct.filling import NOTHING, Grid
from labeler.formats.rasters.segments import Content, Segment, Segments
from labeler.regions.scene import Frame

MAY_STAY = {"ROIDisplayColor", "RTROIInterpretedType"}
CLOSED = ("CLOSED_PLANAR", "CLOSEDPLANAR_XOR", "INTERPOLATED_PLANAR")
OPEN = ("POINT", "OPEN_PLANAR", "OPEN_NONPLANAR")
# In each of the three lists: what says which ROI an item is about, and what goes with its name.
WITH_THE_NAME = {
    "StructureSetROISequence": ("ROINumber", ["ROIName", "ROIDescription"]),
    "ROIContourSequence": ("ReferencedROINumber", ["ROIDisplayColor"]),
    "RTROIObservationsSequence": (
        "ReferencedROINumber",
        [
            *("ROIObservationLabel", "RTROIIdentificationCodeSequence", "AnatomicRegionSequence"),
            *("SegmentedPropertyCategoryCodeSequence", "PrimaryAnatomicStructureSequence"),
            "RTROIInterpretedType",
        ],
    ),
}


class StructureSet(Segments):
    takes_outlines = False

    def read(self) -> Content:
        with decoding(self.path, "DICOM structure set"):
            header = open_dataset(self.path)
            if "ROIContourSequence" not in header or is_cut_short(header, self.path):
                raise LabelerError(f"{self.path}: a structure set that is cut short")
            rois = {str(int(roi.ROINumber)): roi for roi in header.StructureSetROISequence}
            if len(rois) < len(header.StructureSetROISequence):
                raise LabelerError(f"{self.path}: two of its structures have the same number")
            contours: dict[str, list[Array]] = {id_: [] for id_ in rois}
            types = set[str]()
            for item in header.ROIContourSequence:
                listed = item.get("ContourSequence") or []
                types |= {str(x.get("ContourGeometricType")) for x in listed}
                closed = [_points(x) for x in listed if x.get("ContourGeometricType") in CLOSED]
                contours.get(str(int(item.ReferencedROINumber)), []).extend(filter(len, closed))
            drawn = [id_ for id_ in rois if contours[id_]]
            if len({rois[id_].get("ReferencedFrameOfReferenceUID") for id_ in drawn}) > 1:
                raise LabelerError(
                    f"{self.path}: its structures are on several scans; export one's"
                )
            names = {
                id_: str(roi.get("ROIName") or "").strip() or None for id_, roi in rois.items()
            }
        warnings = [
            f"{self.path}: its contours of the type {kind} are left out"
            for kind in sorted(types - {*CLOSED, *OPEN})
        ]
        if not drawn:
            empty = {id_: Segment(names[id_], NOTHING) for id_ in rois}
            return Content(Frame.plain((1, 1, 1)), empty, warnings)
        picture = pictures.read_raster(self.reading.image).frame if self.reading.image else None
        if picture and not picture.is_placed:
            raise LabelerError(f"{self.reading.image}: is no volume that a header places")
        grid = Grid(
            [contours[id_] for id_ in drawn],
            picture,
            self.path,
            header.get("ManufacturerModelName") == "rt-utils",
        )
        segments = {id_: Segment(names[id_], grid.filled(contours[id_])) for id_ in rois}
        outside = [names[id_] or id_ for id_ in drawn if not segments[id_].outline.size]
        lost = [
            f"{self.path}: {name} lies outside the picture, and is left out" for name in outside
        ]
        return Content(grid.frame, segments, warnings + grid.warnings + lost)

    def write(self, segments: dict[str, Segment], redrawn: set[str]) -> bytes:
        old = {id_: segment.name for id_, segment in self.content.segments.items()}
        names = {id_: segment.name for id_, segment in segments.items() if segment.name != old[id_]}
        # Names must differ, so an empty structure whose name is taken gets one that is now free.
        free = [old[id_] for id_ in names if old[id_] not in names.values()]
        empty = (
            x for x, own in segments.items() if not own.outline.size and own.name in names.values()
        )
        names |= dict(zip(list(empty), free, strict=False))
        with decoding(self.path, "DICOM structure set"):
            header, stream = open_dataset(self.path), io.BytesIO()
            if not all((name or "").isascii() for name in names.values()):
                header.decode()
                header.SpecificCharacterSet = "ISO_IR 192"  # UTF-8
            for sequence, (number, keywords) in WITH_THE_NAME.items():
                items = {str(int(x.get(number))): x for x in header.get(sequence) or []}
                self._pass_on(items, keywords, names)
            for roi in header.StructureSetROISequence:
                if (id_ := str(int(roi.ROINumber))) in names:
                    roi.ROIName = long_string(names[id_] or UNNAMED, self.path)
            if header.get("ApprovalStatus") == "APPROVED":  # no one has approved of these names
                header.ApprovalStatus = "UNAPPROVED"
            renew(header, [str(names)])
            header.save_as(stream, enforce_file_format=True)
        return stream.getvalue()

    def _pass_on(
        self, items: dict[str, Any], keywords: list[str], names: dict[str, str | None]
    ) -> None:
        """What says what a structure is goes with its name. Some may stay, if it is a new name."""
        before = {
            x: [copy.deepcopy(own[k]) for k in keywords if k in own] for x, own in items.items()
        }
        for id_ in names.keys() & items.keys():
            for keyword in set(keywords) - MAY_STAY:
                items[id_].pop(keyword, None)
            for element in before.get(self.bearer(names[id_]) or "", []):
                items[id_].add(element)


def _points(contour: Any) -> Array:
    """Straight from the bytes: pydicom would make an object of each of millions of numbers."""
    element = contour.get_item("ContourData")
    stated = element.value if element is not None else None
    numbers = stated.strip(b"\0 ").split(b"\\") if isinstance(stated, bytes) and stated else stated
    points = np.array(numbers or [], float).reshape(-1, 3)
    if not (abs(points) < 1e6).all():
        raise ValueError("a contour has a point that is no place")
    return points
