"""Choose the format for a path."""

import os
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from labeler.disk.text import Text, check_file, read_json, read_text
from labeler.errors import LabelerError, suggest
from labeler.formats import KINDS, legend, unread
from labeler.formats.annotations.coco import Coco
from labeler.formats.annotations.coco_results import CocoResults
from labeler.formats.annotations.detections import Detections, is_detection, table_of
from labeler.formats.annotations.labelme import LabelMe
from labeler.formats.annotations.yolo import Yolo
from labeler.formats.document import Document, Reading
from labeler.formats.names import Translated
from labeler.formats.rasters import pictures
from labeler.formats.rasters.labelmap import LabelMap
from labeler.formats.rasters.masks import MaskFolder
from labeler.formats.rasters.stacks import MaskStack
from labeler.formats.tables import columns, delimited, poses
from labeler.formats.tables.markups import Fiducials, Markups

TABLES = (".csv", ".tsv")
TEXTS = (*TABLES, ".json", ".txt", ".xml", ".fcsv")


def known_kind(kind: str | None) -> str | None:
    if kind not in (None, *KINDS):
        raise LabelerError(f'"{kind}" is no kind of input{suggest(str(kind), KINDS)}')
    return kind


def open_document(path: Path, reading: Reading) -> Document:
    """Chooses the format. Pixels are not read until a scene is loaded."""
    known_kind(reading.kind)
    if isinstance(reading.image, Path) and not os.path.isdir(reading.image):
        check_file(reading.image)
    if refusal := unread.refusal_of(path):
        raise refusal
    if os.path.isdir(path):  # Path.is_dir raises on overlong names
        return MaskFolder(path, reading)
    check_file(path)
    suffix = path.suffix.lower()
    is_open = not (reading.kind or reading.table)
    if reading.kind == "masks" or (is_open and legend.is_of_masks(path)):
        return MaskStack(path, reading)
    if reading.kind and suffix in TEXTS:
        raise LabelerError(f"{path}: --as {reading.kind} is for pictures and volumes only")
    if suffix not in TEXTS:
        return _rasters(path, reading)
    data = read_json(path) if suffix == ".json" else None
    if refusal := unread.refusal_of_json(path, data):
        raise refusal
    if isinstance(data, list) and not all(map(is_detection, data[:1])):
        return CocoResults(path, reading, data)
    opener = partial(_annotations, path, data)
    return Translated(opener, reading) if reading.table else opener(reading)


def _rasters(path: Path, reading: Reading) -> Document:
    """Some formats can hold more than one label map or picture."""
    modules = {"tiff": "tiff", "nrrd": "layers", "dicom": "dicom_seg"}
    if name := modules.get(pictures.raster_format(path) or ""):
        found: Document | None = import_module(f"labeler.formats.rasters.{name}").document(
            path, reading
        )
        if found:
            return found
    return LabelMap(path, reading)


def _annotations(path: Path, data: Any, reading: Reading) -> Document:
    if path.suffix.lower() in TABLES:
        text = read_text(path, legacy=True)
        header = delimited.find_header(text, poses.is_header)
        return poses.Poses(path, reading, text, header) if header else table_of(path, reading, text)
    if path.suffix.lower() == ".fcsv":
        return Fiducials(path, reading)
    if path.suffix.lower() == ".xml":
        return _from_xml(path, reading)
    if path.suffix.lower() == ".txt":
        return Yolo(path, reading)
    if isinstance(data, list):
        return Detections(path, reading, data)
    if isinstance(data, dict) and "markups" in data:
        return Markups(path, reading, data)
    if isinstance(data, dict) and "shapes" in data:
        return LabelMe(path, reading, data)
    if isinstance(data, dict) and {"images", "annotations"} <= set(data):
        return Coco(path, reading, data)
    raise LabelerError(f'{path}: neither LabelMe ("shapes") nor COCO ("images", "annotations")')


def table_header(text: Text) -> tuple[str, int] | None:
    """Its delimiter and header row, if it is a table of regions or of poses."""
    return delimited.find_header(text, lambda row: columns.is_header(row) or poses.is_header(row))


def _from_xml(path: Path, reading: Reading) -> Document:
    from labeler.formats.annotations.cvat import Cvat
    from labeler.formats.annotations.voc import Voc
    from labeler.formats.annotations.xml import Xml

    xml = Xml(path)
    if xml.root.tag not in ("annotation", "annotations"):
        raise LabelerError(f"{path}: neither Pascal VOC (<annotation>) nor CVAT (<annotations>)")
    return (Voc if xml.root.tag == "annotation" else Cvat)(path, reading, xml)
