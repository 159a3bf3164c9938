"""What lies around a YOLO text file: its data set's description, and its picture."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import yaml

from labeler import limits
from labeler.disk.output import encode
from labeler.disk.text import read_text
from labeler.disk.yaml import read_yaml
from labeler.errors import LabelerError
from labeler.formats.annotations.yolo_lines import LINE
from labeler.formats.document import writable

CLASS_LISTS = ("classes.txt", "obj.names", "data.yaml", "data.yml", "dataset.yaml")
PICTURES = (".jpg", ".png", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".mpo")


class Description(NamedTuple):
    classes: dict[int, str]
    keypoint_numbers: int | None = None  # in each line; None if the data set does not say


def looks_like_yolo(path: Path) -> bool:
    """For text files in a folder. An empty one is a scene without regions."""
    try:
        lines = read_text(path).content.strip().splitlines()
    except LabelerError:
        return True  # so that the fault is reported
    return path.name.lower() not in CLASS_LISTS and (not lines or any(map(LINE.fullmatch, lines)))


def class_list_of(path: Path) -> Path | None:
    return next(_class_lists(path), None)


def _class_lists(path: Path) -> Iterator[Path]:
    """Yield those beside the file, up to two folders above it, or beside its folder `labels`."""
    above = list(path.parents)
    top = next((i for i, folder in enumerate(above[:4]) if folder.name == "labels"), 0)
    for folder in above[: max(3, top + 2)]:
        yield from (folder / name for name in CLASS_LISTS if (folder / name).is_file())
        if (folder / "labels").is_dir():  # a data set's root, whose YAML file may have any name
            for file in sorted(folder.glob("*.y*ml")):
                if re.search(rb"^(names|nc):", file.read_bytes(), re.MULTILINE):
                    yield file
            if any((folder / name).is_file() for name in CLASS_LISTS):
                return


def refuse_rival_lists(path: Path, own: Path, classes: dict[int, str]) -> None:
    """Raise if another class list of the same data set has the same classes in another order."""
    for other in _class_lists(path):
        is_of_set = other.parent == own.parent or other.parent / "labels" in path.parents
        theirs = read_description(other).classes if is_of_set and other != own else classes
        if theirs != classes and sorted(theirs.values()) == sorted(classes.values()):
            raise LabelerError(
                f"{own} and {other} number the classes differently; delete the stale one"
            )


def read_description(path: Path) -> Description:
    if path.suffix not in (".yaml", ".yml"):
        names = read_text(path).content.rstrip().splitlines()
        return Description(dict(enumerate(map(str.strip, names))))
    data, origin = read_yaml(path)
    data = data if isinstance(data, dict) else {}
    shape = data.get("kpt_shape") or [0, 2]
    if not re.fullmatch(r"\d{1,5} [23]", " ".join(map(str, shape))):
        raise LabelerError(f'{origin.at("kpt_shape")}: "kpt_shape" is [keypoints, 2 or 3]')
    listed = data.get("names") or ([] if "nc" in data else None)
    if isinstance(listed, list):
        listed = {str(number): name for number, name in enumerate(listed)}
    if not (isinstance(listed, dict) and all(re.fullmatch(r"[0-9]{1,9}", key) for key in listed)):
        raise LabelerError(f'{origin.at("names")}: "names" must list the classes, or number them')
    classes = {int(key): str(name) for key, name in listed.items()}
    return Description(classes, int(shape[0]) * int(shape[1]))


def class_file(path: Path | None, classes: dict[int, str]) -> dict[str, bytes]:
    if path is None or path.suffix not in (".yaml", ".yml"):
        limits.check("count", max(classes), "the YOLO class numbers")
        names = (classes.get(number, str(number)) for number in range(max(classes) + 1))
        text = "".join(writable(name, path or CLASS_LISTS[0]) + "\n" for name in names)
        return {path.name if path else CLASS_LISTS[0]: encode(text)}
    try:
        data = yaml.safe_load(read_text(path).content)
    except (yaml.YAMLError, ValueError):
        data = read_yaml(path)[0]
    data["names"] = list(classes.values()) if isinstance(data.get("names"), list) else classes
    data |= {"nc": len(classes)} if "nc" in data else {}
    return {path.name: encode(yaml.safe_dump(data, sort_keys=False, allow_unicode=True))}


def _twin(path: Path, here: str, there: str) -> Path | None:
    """With the last folder of one name turned into the other, as Ultralytics does it."""
    parts = list(path.absolute().parts)
    if here not in parts[:-1]:
        return None
    parts[len(parts) - 2 - parts[-2::-1].index(here)] = there
    return Path(*parts)


def picture_of(path: Path) -> Path | None:
    """Beside the file, or under `images` where the file is under `labels`."""
    places = (
        place.with_suffix(suffix)
        for place in filter(None, (path.absolute(), _twin(path, "labels", "images")))
        for end in PICTURES
        for suffix in (end, end.upper())
    )
    return next((place for place in places if place.is_file()), None)


def is_background(picture: Path) -> bool:
    """Whether a picture that has no text file belongs to a data set, and so shows no object."""
    twin = _twin(picture, "images", "labels")
    if twin and twin.parent.is_dir():
        return True
    others = (file for file in picture.parent.glob("*.txt") if picture_of(file))
    return any(class_list_of(file.absolute()) for file in others)
