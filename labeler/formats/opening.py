"""Choose the format for a path, and find the inputs in a folder."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path, PureWindowsPath
from typing import Any

from labeler.disk.output import is_within
from labeler.disk.ownership import ASIDE, STATE
from labeler.disk.text import check_file, read_json
from labeler.errors import LabelerError, suggest
from labeler.formats import KINDS, legend, pictures
from labeler.formats.coco import Coco
from labeler.formats.coco_results import CocoResults
from labeler.formats.document import Document, Reading, is_placeholder, stem
from labeler.formats.labelmap import LabelMap
from labeler.formats.labelme import LabelMe
from labeler.formats.masks import MaskFolder, entries, is_volume, mask_files
from labeler.formats.names import Translated
from labeler.formats.table import Table
from labeler.formats.yolo import Yolo
from labeler.formats.yolo_sets import is_background, looks_like_yolo

TABLES = (".csv", ".tsv")


def known_kind(kind: str | None) -> str | None:
    if kind not in (None, *KINDS):
        raise LabelerError(f'"{kind}" is no kind of input{suggest(str(kind), KINDS)}')
    return kind


def open_document(path: Path, reading: Reading) -> Document:
    """Chooses the format. Pixels are not read until a scene is loaded."""
    known_kind(reading.kind)
    if isinstance(reading.image, Path) and not os.path.isdir(reading.image):
        check_file(reading.image)
    if os.path.isdir(path):  # Path.is_dir raises on overlong names
        return MaskFolder(path, reading)
    check_file(path)
    suffix = path.suffix.lower()
    if reading.kind == "masks":
        raise LabelerError(f"{path}: --as masks needs a folder; for one mask, use --as binary")
    if reading.kind and suffix in (*TABLES, ".json", ".txt"):
        raise LabelerError(f"{path}: --as {reading.kind} is for pictures and volumes only")
    if suffix not in (*TABLES, ".json", ".txt"):
        return _rasters(path, reading)
    data = read_json(path) if suffix == ".json" else None
    if isinstance(data, list):
        return CocoResults(path, reading, data)
    opener = partial(_annotations, path, data)
    return Translated(opener, reading) if reading.table else opener(reading)


def _rasters(path: Path, reading: Reading) -> Document:
    """Some formats can hold more than one label map or picture."""
    modules = {"tiff": "tiff", "nrrd": "layers", "dicom": "dicom_seg"}
    if name := modules.get(pictures.raster_format(path) or ""):
        found: Document | None = import_module(f"labeler.formats.{name}").document(path, reading)
        if found:
            return found
    return LabelMap(path, reading)


def _annotations(path: Path, data: Any, reading: Reading) -> Document:
    if path.suffix.lower() in TABLES:
        return Table(path, reading)
    if path.suffix.lower() == ".txt":
        return Yolo(path, reading)
    if isinstance(data, dict) and "shapes" in data:
        return LabelMe(path, reading, data)
    if isinstance(data, dict) and {"images", "annotations"} <= set(data):
        return Coco(path, reading, data)
    raise LabelerError(f'{path}: neither LabelMe ("shapes") nor COCO ("images", "annotations")')


def is_mask_set(folder: Path, reading: Reading) -> bool:
    """Whether a folder is one scene though no one said so: as a segmenter leaves it, with a plain
    volume for each structure, named after it."""
    volumes = [file for file in mask_files(folder) if is_volume(file)]
    names = [stem(file) for file in volumes if not is_placeholder(stem(file))]
    if sum(bool(reading.values and reading.label_for(name)) for name in names) < 2:
        return False
    with suppress(LabelerError):
        array = pictures.read_raster(volumes[0]).array
        return bool(array.max() <= 1)
    return False


def find_inputs(path: Path, reading: Reading) -> Iterator[Path]:
    """A file is itself. A folder is searched to any depth, for files or for folders of masks."""
    kind = reading.kind
    if not path.is_dir() or (kind == "masks" and mask_files(path)):
        yield path
        return
    if not kind and is_mask_set(path, reading):
        yield path
        return
    found = entries(path)
    if reading.table:
        found = [entry for entry in found if str(entry.absolute()) != reading.table.source]
    if (path / STATE).is_dir():  # of our own output, only accepted and corrected files are input
        ours = ("summary.csv", "labels.csv", "reviews", ASIDE)
        found = [p for p in found if p.name not in ours and not (p / "result.json").is_file()]
    files = [entry for entry in found if entry.is_file()] if kind != "masks" else []
    yield from (f for f in files if (not kind and _is_annotation(f)) or pictures.is_raster(f))
    for entry in found:
        is_loop = entry.is_symlink() and is_within(path, entry)
        if entry.is_dir() and not is_loop:
            yield from find_inputs(entry, reading)


def without_pictures(paths: list[Path]) -> list[Path]:
    """The pictures that annotation files describe are not scenes of their own."""
    annotations = [path for path in paths if path.suffix.lower() in (".json", ".txt")]
    if all(path.suffix.lower() in (*TABLES, ".json", ".txt") for path in paths):
        return paths
    described = set()
    for path in annotations:
        with suppress(LabelerError):
            if isinstance(document := open_document(path, Reading()), LabelMe | Coco | Yolo):
                described |= {PureWindowsPath(str(name)).name for name in document.pictures()}
    has_yolo = any(path.suffix.lower() == ".txt" for path in annotations)
    left = (path for path in paths if path.name not in described)
    return [
        path for path in left if not (has_yolo and pictures.is_raster(path) and is_background(path))
    ]


def _is_annotation(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".txt":
        return looks_like_yolo(path)
    return suffix in (*TABLES, ".json") and not path.name.endswith(legend.SUFFIX)
