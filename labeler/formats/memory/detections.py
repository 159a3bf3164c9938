"""Detections that are held in memory. They become the entries that their files would have."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from labeler import limits
from labeler.disk.output import encode
from labeler.errors import LabelerError
from labeler.formats.annotations.detections import Detections, Entry
from labeler.formats.document import Document, Reading, decoding
from labeler.formats.names import Translated
from labeler.formats.raster import check_shape
from labeler.formats.tables.columns import CORNERS


@dataclass(frozen=True, eq=False)
class MemoryDetections:
    name: str
    entries: list[Entry]

    def document(self, reading: Reading) -> Document:
        if reading.kind not in (None, "masks"):
            raise LabelerError(f'{self.name}: the kind "{reading.kind}" is not for detections')
        opener = partial(Detections, Path(self.name), entries=self.entries)
        return Translated(opener, reading) if reading.table else opener(reading)

    def files(self) -> dict[str, bytes]:
        return {self.name + ".json": encode(json.dumps(self.entries))}


def is_entry(source: Any) -> bool:
    """Whether it is one of Segment Anything's masks, or of the boxes in Ultralytics' summary."""
    return isinstance(source, Mapping) and ("segmentation" in source or "box" in source)


def from_entries(source: list[Any], name: str) -> MemoryDetections:
    limits.check("regions", len(source), name)
    with decoding(name, "list of detections"):
        return MemoryDetections(name, [{k: _plain(k, x) for k, x in own.items()} for own in source])


def from_supervision(source: Any, name: str) -> MemoryDetections:
    fields = {key: getattr(source, key) for key in ("confidence", "class_id", "tracker_id")}
    fields |= {"segmentation": source.mask, **source.data}
    fields |= dict(zip(CORNERS, np.reshape(source.xyxy, (-1, 4)).T, strict=True))
    stated = {key: own for key, own in fields.items() if own is not None}
    return from_entries(
        [{key: x[i] for key, x in stated.items()} for i in range(len(source))], name
    )


def from_ultralytics(source: Any, name: str) -> MemoryDetections:
    size = {"picture_size": list(source.orig_shape)}
    return from_entries([entry | size for entry in source.summary()], name)


def _plain(key: str, value: Any) -> Any:
    """Return a field as JSON would hold it; a mask, in run lengths."""
    from pycocotools import mask

    if key == "segmentation" and not isinstance(value, Mapping):
        pixels = np.asfortranarray(np.asarray(value).squeeze() > 0.5)
        check_shape(pixels.shape, "a mask")
        (value,) = mask.encode(pixels.view(np.uint8).reshape(*pixels.shape, 1))
    if isinstance(value, Mapping):
        return {inner: _plain(inner, x) for inner, x in value.items()}
    if isinstance(value, list | tuple):
        return [_plain("", x) for x in value]
    return value.decode() if isinstance(value, bytes) else getattr(value, "tolist", lambda: value)()
