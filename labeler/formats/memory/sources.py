"""Tell what kind of source a Python object is. Nothing else is guessed at."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from labeler.disk.output import safe_name
from labeler.errors import LabelerError
from labeler.formats.memory import detections
from labeler.formats.memory.detections import MemoryDetections
from labeler.formats.memory.images import (
    MemoryItk,
    MemoryMaps,
    MemoryNifti,
    MemoryRaster,
    array_in_memory,
)
from labeler.formats.memory.tables import MemoryTable, tables_in_memory

MemorySource: TypeAlias = MemoryRaster | MemoryMaps | MemoryTable | MemoryDetections


def is_table(source: Any) -> bool:
    is_structured = isinstance(source, np.ndarray) and bool(source.dtype.names)
    return is_structured or isinstance(source, Mapping) or hasattr(source, "columns")


def _is_from(library: str, source: Any) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(source).__mro__)


def _is_nibabel(source: Any) -> bool:
    return _is_from("nibabel", source) and hasattr(source, "affine")


def _is_itk(source: Any) -> bool:
    return _is_from("SimpleITK", source) and hasattr(source, "GetPixelID")


def is_image(source: Any) -> bool:
    return _is_nibabel(source) or _is_itk(source)


def is_detections(source: Any) -> bool:
    """Whether it is what a detector or a segmenter gave for one picture."""
    if isinstance(source, list | tuple):
        return bool(source) and all(map(detections.is_entry, source))
    is_results = _is_from("ultralytics", source) and hasattr(source, "summary")
    return is_results or (_is_from("supervision", source) and hasattr(source, "xyxy"))


def holds_sources(source: Any) -> bool:
    """Whether it is a mapping from names to sources, and not to a table's columns."""

    def is_source(value: Any) -> bool:
        is_raster = is_image(value) or len(getattr(value, "shape", ())) > 1
        is_path = isinstance(value, str | os.PathLike)
        return is_raster or is_path or is_table(value) or is_detections(value)

    values = source.values() if isinstance(source, Mapping) else ()
    stated = [x for x in values if not (isinstance(x, list) and not x)]  # which may be either
    return bool(stated) and all(map(is_source, stated))


def scenes_in_memory(
    source: Any, kind: str | None, suffix: str = "", title: str | None = None
) -> dict[str, MemorySource]:
    """By scene. `suffix` tells the source from others of its sort, unless it has a `title`."""

    def name(sort: str) -> str:
        return safe_name(title) if title else sort + suffix

    if kind == "masks" and holds_sources(source):
        maps = {str(key): raster_in_memory(own, str(key)) for key, own in source.items()}
        return {title or name("maps"): MemoryMaps(name("maps"), maps)}
    if is_table(source):
        tables = tables_in_memory(source, name("table"))
        return {(title or key) if key == own.name else key: own for key, own in tables.items()}
    if isinstance(source, list | tuple) and len(source) == 1 and is_detections(source[0]):
        source = source[0]  # as a model returns it for one picture
    found: MemorySource
    if is_detections(source) or (isinstance(source, list) and not source):
        found = _detections_in_memory(source, name("detections"))
    elif isinstance(source, list | tuple) and kind != "masks":
        raise LabelerError(
            f"a {type(source).__name__} of {type(next(iter(source), None)).__name__} is not one "
            "scene; for many scenes use label_all or check_all, for one array numpy.array, and for "
            'masks kind="masks"'
        )
    elif isinstance(source, list | tuple):
        found = array_in_memory(source, name("array"))
    else:
        found = raster_in_memory(source, name("image" if is_image(source) else "array"))
    return {title or found.name: found}


def _detections_in_memory(source: Any, name: str) -> MemoryDetections:
    if isinstance(source, list | tuple):
        return detections.from_entries(list(source), name)
    is_results = _is_from("ultralytics", source)
    return (detections.from_ultralytics if is_results else detections.from_supervision)(
        source, name
    )


def raster_in_memory(source: Any, name: str) -> MemoryRaster:
    if _is_nibabel(source):
        return MemoryNifti(name, source)
    if _is_itk(source):
        return MemoryItk(name, source)
    is_array = hasattr(source, "__array__") or hasattr(source, "__array_interface__")
    if (is_array or isinstance(source, memoryview)) and not is_table(source):
        return array_in_memory(source, name)
    raise LabelerError(
        f"cannot read a {type(source).__name__} here; give a path, an array, a nibabel or "
        "SimpleITK image or, for regions, a DataFrame, a mapping of columns or detections"
    )
