"""Files that are known and not read, and what to export in their place."""

import os
from pathlib import Path
from typing import Any

from labeler.errors import LabelerError

_ZARR = (".zattrs", ".zgroup", ".zarray", "zarr.json")
_AS_TIFF = "export it as OME-TIFF, with Bio-Formats for one"
_AS_JPEG = "export it as JPEG or PNG"
_QUPATH = "is GeoJSON, as QuPath writes it", "export the objects as a label image, PNG or TIFF"
_WORKBOOK = "is a workbook", "save its sheet as CSV"
_BY_ENDING = {
    "_seg.npy": ("is Cellpose's pickle", "save the masks as PNG or TIFF, with --save_png for one"),
    ".geojson": _QUPATH,
    **{
        x: (f"is a picture in {x[1:].upper()}", _AS_JPEG)
        for x in (".heic", ".heif", ".avif", ".jxl")
    },
    **dict.fromkeys((".cr2", ".cr3", ".nef", ".arw", ".raf"), ("is a camera's raw file", _AS_JPEG)),
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), _WORKBOOK),
    ".slp": ("is a SLEAP project", 'use "Export Analysis CSV"'),
    **dict.fromkeys((".h5", ".hdf5"), ("is HDF5", "save poses as CSV, and masks as TIFF")),
    ".npz": ("is an archive of arrays", "save the label map alone, with numpy.save"),
    **dict.fromkeys((".hdr", ".img"), ("is half of an Analyze pair", "save it as .nii.gz")),
    ".nhdr": ("is an NRRD header whose data is in another file", "save it as one .nrrd file"),
    **dict.fromkeys((".roi", "roiset.zip"), ("holds ImageJ's ROIs", "save them as a label image")),
    **dict.fromkeys((".czi", ".nd2", ".lif", ".svs"), ("is a microscope's own file", _AS_TIFF)),
}


def _refusal(path: Path, what: str, advice: str) -> LabelerError:
    return LabelerError(f"{path}: {what}, which is not read; {advice}")


def refusal_of(path: Path) -> LabelerError | None:
    """By its name and its first bytes."""
    name = path.name.lower()
    if name in _ZARR or (os.path.isdir(path) and any((path / x).exists() for x in _ZARR)):
        return _refusal(
            path, "is OME-Zarr", "save the labels as OME-TIFF, or pass them as an array"
        )
    ending = next((x for x in _BY_ENDING if name.endswith(x)), None)
    if not (ending or name.endswith((".csv", ".tsv"))) or not os.path.isfile(path):
        return None
    try:
        with path.open("rb") as file:
            start = file.read(400)
    except OSError:
        return None  # the reader will say why
    if not ending:
        is_workbook = start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
        return _refusal(path, *_WORKBOOK) if is_workbook else None
    is_plain = (ending == "_seg.npy" and b"'|O'" not in start) or start[128:132] == b"DICM"
    return None if is_plain else _refusal(path, *_BY_ENDING[ending])


def refusal_of_json(path: Path, data: Any) -> LabelerError | None:
    first = data[0] if isinstance(data, list) and data else data
    if not isinstance(first, dict) or first.keys() & {"shapes", "images", "image_id"}:
        return None
    if first.get("type") in ("FeatureCollection", "Feature"):
        return _refusal(path, *_QUPATH)
    is_task = "data" in first and first.keys() & {"annotations", "predictions", "completions"}
    if is_task or "annotation_id" in first or {"result", "task"} <= first.keys():
        return _refusal(path, "is Label Studio's JSON", "export it as COCO, or brushes as PNG")
    return None
