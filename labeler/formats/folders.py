"""Find the inputs in a folder, among all else that tools leave there."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from labeler.disk.output import is_within
from labeler.disk.ownership import ASIDE, STATE
from labeler.disk.text import read_json, read_text
from labeler.errors import LabelerError
from labeler.formats import legend, names, unread
from labeler.formats.annotations.detections import is_detection
from labeler.formats.annotations.xml import Xml
from labeler.formats.annotations.yolo_sets import is_background, looks_like_yolo
from labeler.formats.document import Reading, is_placeholder, stem
from labeler.formats.opening import TABLES, TEXTS, open_document, table_header
from labeler.formats.rasters import pictures
from labeler.formats.rasters.masks import entries, is_volume, mask_files
from labeler.formats.rasters.ratings import RATINGS, Ratings

MOST_NAMED = 10  # files, in a message
# Notes, settings, code and weights, and the other halves of files that are read.
_COMPANIONS = re.compile(
    r".*\.(txt|md|log|ya?ml|py|ipynb|html|pkl|pth?|onnx|names|data|cache|ctbl|z?raw|ome|toml|ini)"
    r"|.*\.names\.json|.*\.costs\.npz|DICOMDIR|Thumbs\.db|LICENSE|README",
    re.IGNORECASE,
)
_BESIDE_CELLPOSE = re.compile(r"(.+?)(_flows|_dP|_cellprob|_outlines|_cp_output)?(_cp\w*)?")
_OF_VOC = ("Annotations", "SegmentationObject", "SegmentationClass")  # the first one there is read
_ANNOTATING = re.compile(rb'"(shapes|image_id|markups|predicted_iou|x_min)"|<annotations?[\s>]')


def inputs_at(path: Path, reading: Reading) -> list[Path]:
    """A file is itself. A folder is searched to any depth, for files or for folders of masks. Side
    files are passed over; but if there is nothing else, they are listed, to fail with reasons."""
    if not path.is_dir():
        return [path]
    unknown: list[Path] = []
    found = _without_pictures(list(_search(path, reading, unknown)))
    aside = {x for x in found if _is_side_file(x)}
    if all(x.suffix.lower() in TABLES for x in found if x not in aside):
        # Among tables, one that we cannot read is more likely a faulty scene.
        aside = {x for x in aside if x.suffix.lower() not in TABLES or _is_usual(x)}
    if len(aside) == len(found):
        return found
    strange = [x for x in (*(x for x in found if x in aside), *unknown) if not _is_usual(x)]
    _name_passed_over(path, strange)
    return [x for x in found if x not in aside]


def _name_passed_over(folder: Path, files: list[Path]) -> None:
    """Each with what to export in its place, where that is known."""
    by_advice: dict[str, list[str]] = {}
    for file in files:
        advice = str(unread.refusal_of(file) or "; give one of them by itself to see why")
        by_advice.setdefault(advice.rpartition("; ")[2], []).append(file.name)
    for advice, own in by_advice.items():
        more = f" and {len(own) - MOST_NAMED} more" * (len(own) > MOST_NAMED)
        listed = ", ".join(own[:MOST_NAMED]) + more
        logging.getLogger("labeler").warning(f"{folder}: passed over {listed}; {advice}")


def _search(path: Path, reading: Reading, unknown: list[Path]) -> Iterator[Path]:
    """Files of no kind that we know join the `unknown`."""
    kind = reading.kind
    is_scene = mask_files(path) if kind == "masks" else not kind and _is_mask_set(path, reading)
    is_scene = is_scene or (not kind and (path / RATINGS).is_file() and _is_rated(path))
    if is_scene or unread.refusal_of(path):
        yield path
        return
    found = entries(path)
    if kind == "masks" and not reading.table:
        _refuse_folders_of_structures(path, found, reading)
    if reading.table:
        found = [entry for entry in found if str(entry.absolute()) != reading.table.source]
    if (path / STATE).is_dir():  # of our own output, only accepted and corrected files are input
        ours = ("summary.csv", "labels.csv", "reviews", ASIDE)
        found = [p for p in found if not p.name.endswith(("-regions.csv", "-regions.png"))]
        found = [p for p in found if p.name not in ours and not (p / "result.json").is_file()]
    if (kind != "image" and not reading.segments) or reading.guesses:
        found = _without_sources(found)
    for file in (entry for entry in found if entry.is_file() and kind != "masks"):
        if pictures.is_raster(file) or (not kind and (_is_text(file) or unread.refusal_of(file))):
            yield file
        elif not (_COMPANIONS.fullmatch(file.name) or file.suffix.lower() in TEXTS):
            unknown.append(file)
    for entry in found:
        is_loop = entry.is_symlink() and is_within(path, entry)
        if entry.is_dir() and not is_loop:
            yield from _search(entry, reading, unknown)


def _refuse_folders_of_structures(folder: Path, found: list[Path], reading: Reading) -> None:
    """Raise if each folder has one structure's masks for many pictures, and so is no scene."""
    named = [x for x in found if x.is_dir() and not is_placeholder(x.name)]
    named = [x for x in named if reading.values and reading.label_for(x.name) and mask_files(x)]
    stems = (stem(file) for own in named for file in mask_files(own))
    if len(named) > 1 and not any(map(reading.label_for, stems)):
        raise LabelerError(
            f'{folder}: its folders are named after labels, such as "{named[0].name}", but each '
            "is read as one scene; make a folder for each picture, with its masks named so"
        )


def _is_rated(folder: Path) -> bool:
    """Whether it holds Segment Anything's masks for one picture."""
    with suppress(LabelerError):
        return bool(Ratings.of(folder / RATINGS))
    return True  # and its fault is reported with the scene


def _is_mask_set(folder: Path, reading: Reading) -> bool:
    """Whether a folder is one scene though no one said so: as a segmenter leaves it, with a plain
    volume for each structure, named after it."""
    volumes = [file for file in mask_files(folder) if is_volume(file)]
    stems = [stem(file) for file in volumes if not is_placeholder(stem(file))]
    if sum(bool(reading.values and reading.label_for(name)) for name in stems) < 2:
        return False
    with suppress(LabelerError):
        array = pictures.read_raster(volumes[0]).array
        return bool(array.max() <= 1)
    return False


def _without_sources(found: list[Path]) -> list[Path]:
    """Without the pictures that the label maps among them were made from, and previews of those."""
    present, left_out = {entry.name for entry in found}, set[str]()
    if "dataset.json" in present:
        left_out |= {"imagesTr", "imagesTs"}
    if {"progress.png", "debug.json"} <= present:  # of nnU-Net's training
        left_out |= {"progress.png", "debug.json", "network_architecture.pdf"}
    if voc := [name for name in _OF_VOC if name in present]:
        left_out |= {"JPEGImages", "ImageSets", *_OF_VOC, *(f"{x}Visualization" for x in _OF_VOC)}
        left_out -= {voc[0]}
    if any(map(is_volume, found)):
        left_out |= {name for name in present if re.fullmatch(r"preview(_\w+)?\.png", name)}
    if any("_dseg." in name for name in present):
        left_out |= {x.name for x in found if is_volume(x) and "_dseg." not in x.name}
    return [entry for entry in _without_cellposes(found) if entry.name not in left_out]


def _without_cellposes(found: list[Path]) -> list[Path]:
    """Of all that it writes for a picture, and of the picture itself, only the masks stay."""
    apart = [
        x for folder in found if folder.name == "masks" and folder.is_dir() for x in entries(folder)
    ]
    segmented = {
        x.stem.removesuffix("_cp_masks") for x in (*found, *apart) if x.stem.endswith("_cp_masks")
    }

    def is_other(entry: Path) -> bool:
        if entry.is_dir():
            return bool(apart) and entry.name in ("flows", "outlines", "txt_outlines")
        match = _BESIDE_CELLPOSE.fullmatch(entry.stem)
        return bool(match and match[1] in segmented and entry.stem != f"{match[1]}_cp_masks")

    return [entry for entry in found if not (segmented and is_other(entry))]


def _is_text(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".txt":
        return looks_like_yolo(path) and not path.stem.endswith("_cp_outlines")
    return suffix in TEXTS and not path.name.endswith(legend.SUFFIX)


def _without_pictures(paths: list[Path]) -> list[Path]:
    """The pictures that annotation files describe are not scenes of their own."""
    if all(path.suffix.lower() in TEXTS for path in paths):
        return paths
    described = set()
    annotations = [path for path in paths if path.suffix.lower() in (".json", ".txt", ".xml")]
    annotations += [path for path in paths if path.name.startswith("CollectedData")]
    for path in annotations:
        with suppress(LabelerError):
            if listed := getattr(open_document(path, Reading()), "pictures", None):
                described |= {PureWindowsPath(str(name)).name for name in listed()}
    has_yolo = any(path.suffix.lower() == ".txt" for path in annotations)
    left = [path for path in paths if path.name not in described]
    left = [x for x in left if not (has_yolo and pictures.is_raster(x) and is_background(x))]
    if dicoms := [x for x in left if pictures.may_be_dicom(x)]:
        from labeler.formats.rasters.dicom.headers import side_files

        beside = side_files(dicoms)
        return [path for path in left if path not in beside] or left
    return left


def _is_side_file(path: Path) -> bool:
    """Whether it is sound, and holds no regions that we read. A broken file is a failed scene."""
    suffix = path.suffix.lower()
    if unread.refusal_of(path):
        return True
    with suppress(LabelerError, OSError):
        if suffix in TABLES:
            return table_header(read_text(path, legacy=True)) is None
        if suffix in (".json", ".xml") and path.is_file():
            with path.open("rb") as file:
                if _ANNOTATING.search(file.read(1 << 16)):
                    return False
            if suffix == ".xml":
                return Xml(path).root.tag not in ("annotation", "annotations")
            data = read_json(path)
            first = data[0] if isinstance(data, list) and data else data
            keys = first.keys() if isinstance(first, dict) else set()
            has_regions = keys & {"shapes", "image_id", "markups"} or is_detection(first)
            return not (has_regions or {"images", "annotations"} <= keys or data == [])
    return False


def _is_usual(path: Path) -> bool:
    """Whether a tool is known to write it beside its results, so that it needs no mention."""
    usual = (
        r"dataset\w*|plans|\w+_args|summary|postprocessing|splits_final|statistics\w*|participants"
        r"|CollectedData\w*|(\w+_)?(Image|Experiment)"
    )
    return (
        bool(re.fullmatch(usual, path.stem))
        or path.name.endswith(("_seg.npy", "notes.json"))
        or names.is_table(path)
    )
