"""Tell what kind of source a Python object is. Nothing else is guessed at."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from labeler.errors import LabelerError
from labeler.formats.memory.images import MemoryItk, MemoryNifti, MemoryRaster, array_in_memory
from labeler.formats.memory.tables import MemoryTable, tables_in_memory

MemorySource: TypeAlias = MemoryRaster | MemoryTable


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


def scenes_in_memory(source: Any, suffix: str = "") -> dict[str, MemorySource]:
    """By scene. `suffix` tells the source from others of its kind."""
    if is_table(source):
        return dict(tables_in_memory(source, f"table{suffix}"))
    if isinstance(source, list | tuple) and source:
        raise LabelerError(
            f"a {type(source).__name__} of {type(source[0]).__name__} is not one scene; for many "
            "scenes use label_all or check_all, and for one array numpy.array"
        )
    raster = raster_in_memory(source, f"{'image' if is_image(source) else 'array'}{suffix}")
    return {raster.name: raster}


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
        "SimpleITK image or, for regions, a DataFrame or a mapping of columns"
    )
