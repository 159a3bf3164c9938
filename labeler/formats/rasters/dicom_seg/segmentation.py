"""DICOM SEG: BINARY, FRACTIONAL or LABELMAP. A region's id is its segment's number."""

import copy
import io
from collections import defaultdict
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

import numpy as np
from pydicom import Dataset

from labeler.errors import LabelerError
from labeler.formats.document import UNNAMED, decoding
from labeler.formats.raster import check_shape, volume_frame
from labeler.formats.rasters.dicom.headers import Fields, frames, long_string, open_dataset, renew
from labeler.formats.rasters.dicom.slices import stack_of
from labeler.formats.rasters.dicom_seg import redrawing
from labeler.formats.rasters.segments import Content, Segment, Segments
from labeler.regions.runs import Strip, from_label_map, from_mask, union
from labeler.regions.scene import Frame

# These say what a segment is, so they go with its name.
MEANING = (
    *("SegmentedPropertyCategoryCodeSequence", "SegmentedPropertyTypeCodeSequence"),
    *("SegmentedPropertyTypeModifierCodeSequence", "AnatomicRegionSequence"),
    *("PrimaryAnatomicStructureSequence", "SegmentDescription", "RecommendedDisplayCIELabValue"),
    *("TrackingID", "TrackingUID"),
)
ANY_STRUCTURE = "91723000", "SCT", "Anatomical Structure"


class Segmentation(Segments):
    def read(self) -> Content:
        with decoding(self.path, "DICOM segmentation"):
            header = self.header = open_dataset(self.path)
            self.warnings: list[str] = []
            frame, self.slice_of_frame = self._geometry()
            check_shape(frame.shape, self.path)
            parts = defaultdict[int, list[Strip]](lambda: [np.empty((3, 0), np.int32)])
            for number, strip in self._strips():
                parts[number].append(strip)
            items = {int(item.SegmentNumber): item for item in header.SegmentSequence}
            self.items = {str(n): item for n, item in items.items() if n not in self._background}
            segments = {
                id_: Segment(self._name_of(item), union(parts[int(id_)]))
                for id_, item in self.items.items()
            }
        if strays := parts.keys() - items.keys() - self._background:
            raise LabelerError(
                f"{self.path}: has pixels of segment {min(strays)}, but not its entry"
            )
        if 0 in parts and union(parts[0]).size:
            self.warnings.append(f"{self.path}: segment 0 has pixels, but is taken as background")
        return Content(frame, segments, self.warnings)

    @property
    def _background(self) -> set[int]:
        return redrawing.background(self.header)

    def _geometry(self) -> tuple[Frame, list[int]]:
        """Also the slice that each frame belongs to."""
        header = self.header
        fields = [Fields(header, frame) for frame in range(frames(header))]
        corners = [own.numbers("ImagePositionPatient") for own in fields]
        if not any(corners):  # as for a radiograph
            if "TotalPixelMatrixRows" in header or redrawing.source_count(header) > 1:
                raise LabelerError(f"{self.path}: segments a slide or a film, which is not read")
            return Frame.plain((header.Rows, header.Columns), fields[0].spacing()), [0] * len(
                fields
            )
        planes = [[*x.numbers("ImageOrientationPatient"), *(x.spacing() or ())] for x in fields]
        if {len(x) for x in corners} != {3} or {len(x) for x in planes} != {8}:
            raise LabelerError(f"{self.path}: some frames state no place, direction or spacing")
        across, down, (width, height) = np.split(np.array(planes[0]), [3, 6])
        normal = np.cross(down, across) / np.linalg.norm(np.cross(down, across))
        stated = fields[0].numbers("SpacingBetweenSlices")
        stack = stack_of(np.array(corners), normal, stated + fields[0].numbers("SliceThickness"))
        if stack is None or not np.allclose(planes, planes[0], atol=1e-3):
            raise LabelerError(f"{self.path}: its slices are not parallel and evenly spaced")
        found = stack.step @ normal
        if (
            any(stated)
            and not np.isclose(abs(stated[0]), [found, np.linalg.norm(stack.step)], 0.02).any()
        ):
            self.warnings.append(
                f"{self.path}: its slices lie {found:.3g} mm apart, though it states "
                f"{stated[0]:.3g} mm; their places count"
            )
        shape = int(stack.indices.max()) + 1, int(header.Rows), int(header.Columns)
        affine = np.column_stack([across * width, down * height, stack.step, stack.first])
        return volume_frame(shape, affine, self.path), stack.indices.tolist()

    def _strips(self) -> Iterator[tuple[int, Strip]]:
        """Each segment's number, with its part in one frame."""
        header = self.header
        half = header.MaximumFractionalValue / 2 if header.SegmentationType == "FRACTIONAL" else 0
        for frame, pixels in enumerate(redrawing.frames_of(header)):
            down = np.array([[self.slice_of_frame[frame] * header.Rows], [0], [0]], np.int32)
            if header.SegmentationType == "LABELMAP":
                values, runs = from_label_map(pixels.astype(np.int32) + 1, self.path)
                found = ((value - 1, runs[i]) for i, value in enumerate(values.tolist()))
                yield from ((n, strip + down) for n, strip in found if n not in self._background)
            else:
                yield redrawing.segment_of(header, frame), from_mask(pixels > half) + down

    def _name_of(self, item: Any) -> str | None:
        """Its label, unless only the meaning of its code is known to the spec."""
        label = str(item.get("SegmentLabel") or "").strip()
        kinds = item.get("SegmentedPropertyTypeCodeSequence") or []
        meant = [str(kind.get("CodeMeaning") or "") for kind in kinds]
        for holder in (item, *kinds):
            for side in holder.get("SegmentedPropertyTypeModifierCodeSequence") or []:
                meant = [f"{side.get('CodeMeaning')} {meaning}" for meaning in meant]
        return next(filter(self.reading.label_for, [label, *meant]), label) or None

    def write(self, segments: dict[str, Segment], redrawn: set[str]) -> bytes:
        with decoding(self.path, "DICOM segmentation"):
            header, stream = open_dataset(self.path), io.BytesIO()
            header.decode()
            header.SpecificCharacterSet = "ISO_IR 192"  # UTF-8
            numbers = redrawing.numbers_for(header, list(segments), self.items, bool(redrawn))
            background = [x for x in header.SegmentSequence if x.SegmentNumber in self._background]
            items = [self._item(id_, numbers[id_], own.name) for id_, own in segments.items()]
            header.SegmentSequence = background + sorted(items, key=lambda x: x.SegmentNumber)
            if redrawn:
                outlines = {numbers[id_]: segment.outline for id_, segment in segments.items()}
                redrawing.redraw(header, outlines, self.slice_of_frame)
            renew(header, [str(items), sha256(header.PixelData).hexdigest()])
            header.save_as(stream, enforce_file_format=True)
        return stream.getvalue()

    def _item(self, id_: str, number: int, name: str | None) -> Any:
        item = copy.deepcopy(self.items.get(id_) or next(iter(self.items.values())))
        item.decode()
        item.SegmentNumber = number
        if id_ in self.items and name == self.content.segments[id_].name:
            return item
        bearer = self.items.get(self.bearer(name) or "")
        for keyword in MEANING:
            item.pop(keyword, None)
            if bearer and keyword in bearer:
                item.add(copy.deepcopy(bearer[keyword]))
        if not bearer:
            item.SegmentedPropertyCategoryCodeSequence = [_any_structure()]
            item.SegmentedPropertyTypeCodeSequence = [_any_structure()]
        label = bearer.get("SegmentLabel") if bearer else None
        item.SegmentLabel = long_string(label or name or UNNAMED, self.path)
        return item


def _any_structure() -> Dataset:
    code = Dataset()
    code.CodeValue, code.CodingSchemeDesignator, code.CodeMeaning = ANY_STRUCTURE
    return code
