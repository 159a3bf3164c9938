"""`--names`: other tools' tables of names, and documents that are read through one."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from labeler.disk.schema import check_format
from labeler.disk.text import Text, parse_json, read_json, read_text
from labeler.errors import LabelerError, suggest
from labeler.formats import legend
from labeler.formats.document import (
    UNNAMED,
    Document,
    Illustrated,
    NameTable,
    Reading,
    Renames,
    stem,
)
from labeler.formats.tables import delimited
from labeler.formats.tables.delimited import Row
from labeler.regions.scene import Picture, Scene
from labeler.spec.numberings import numberings

NONE = "none"  # in place of a table
_ITK_SNAP = re.compile(r'(\d+)(?:\s+[\d.]+){6}\s+"(.*)"')
# Column titles without their spaces and signs, the likeliest first.
_VALUES = ("labelvalue", "value", "labelid", "id", "index", "label", "labelindex", "number", "no")
_NAMES = ("name", "labelname", "structure", "structurename", "classname", "class", "label", "organ")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # as a spreadsheet's errors are not
_WHOLE = re.compile(r"([0-9]{1,18})(?:\.0*)?")
_OF_NNUNET = re.compile(  # the folders between its dataset.json and its label maps
    r"labels(Tr|Ts)|fold_\w+|validation\w*|postprocessed|gt_segmentations|crossval_results\w*"
)
_SLICER = re.compile(r"(\d+)\s+(\S.*?)(?:\s+[\d.]+){4}")


def locate_table(name: str) -> str:
    """An absolute path, or a built-in name. A file of that name wins."""
    if os.path.isfile(Path(name)):
        return str(Path(name).absolute())
    if name in (NONE, *numberings()):
        return name
    hint = "" if Path(name).suffix else suggest(name, [*numberings(), NONE])
    raise LabelerError(f"{name}: no such table of names or built-in numbering{hint}")


def read_table(source: str, label_for: Callable[[str], str | None]) -> NameTable:
    """What values mean: from a built-in numbering's name, or a file in any known form."""
    if source in (NONE, *numberings()):
        return NameTable(source, tuple(numberings().get(source, {}).items()))
    path, images = Path(source), list[Any]()
    text = read_text(path, legacy=True)
    if text.content.lstrip().startswith(("{", "[")):
        data = parse_json(text.content, path)
        entries = list(_from_json(data, path))
        images = data.get("images", []) if "categories" in data else []
    elif header := delimited.find_header(text, _has_titles) or _without_titles(text):
        entries = list(_from_csv(text, header, path))
    else:
        entries = list(_from_colour_table(text.content, path, label_for))
    names: dict[str, str] = {}
    for key, name in entries:
        if names.setdefault(key, name) != name:
            raise LabelerError(f'{path}: {key} is both "{names[key]}" and "{name}"')
    if not names:
        raise LabelerError(f"{path}: lists no names")
    fields = ("id", "file_name", "height", "width")
    sized = (
        tuple((key, image[key]) for key in fields if isinstance(image.get(key), int | str))
        for image in images
        if isinstance(image, dict)
    )
    return NameTable(source, tuple(names.items()), tuple(sized), text.warnings)


def _from_json(data: Any, path: Path) -> Iterator[tuple[str, str]]:
    """A legend; nnU-Net's dataset.json, of either version; a COCO data set; a bare mapping."""
    try:
        if "categories" in data:
            pairs = [(category["id"], category["name"]) for category in data["categories"]]
        elif "names" in data:
            check_format(data.get("format", legend.FORMAT), legend.FORMAT, path)
            pairs = [(key, name) for key, name in data["names"].items() if name]
        else:
            listed = data.get("labels", data)
            is_by_value = all(key.strip().isdecimal() for key in listed)
            pairs = (
                list(listed.items())
                if is_by_value
                else list(_by_name(listed, data.get("regions_class_order")))
            )
            pairs = [(int(key), name) for key, name in pairs]
        if not all(isinstance(name, str | int) for _, name in pairs):
            raise TypeError
    except (TypeError, KeyError, ValueError, AttributeError):
        raise LabelerError(
            f"{path}: not a legend, an nnU-Net dataset.json or a COCO data set"
        ) from None
    yield from ((str(key), str(name)) for key, name in pairs)


def _by_name(labels: dict[str, Any], order: list[Any] | None) -> Iterator[tuple[Any, str]]:
    """nnU-Net gives a name several values where it trains on their union; that names none. Its
    predictions then have the values in `order`, so a value on which the two differ names none."""
    regions = [name for name, value in labels.items() if value not in (0, [0]) and name != "ignore"]
    predicted = dict(zip(regions, order or (), strict=False))
    for name, value in labels.items():
        values = value if isinstance(value, list) else [value]
        if len(values) == 1 and predicted.get(name, values[0]) == values[0]:
            yield values[0], name


def _from_colour_table(
    text: str, path: Path, label_for: Callable[[str], str | None]
) -> Iterator[tuple[str, str]]:
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not line or line.startswith("#"):
            continue
        match = _ITK_SNAP.fullmatch(line) or _SLICER.fullmatch(line)
        if not match:
            raise LabelerError(
                f"{path}:{number}: not a line of an ITK-SNAP or 3D Slicer colour table, "
                'such as "5 liver 221 130 101 255"; a CSV file has the columns "value" and "name"'
            )
        name, spaced = match[2], match[2].replace("_", " ")  # Slicer writes a space so
        yield str(int(match[1])), spaced if label_for(spaced) and not label_for(name) else name


def _titles(row: Row) -> list[str]:
    titles = (re.sub(r"[\W_]", "", cell).casefold() for cell in row)
    return [re.sub(r"^(pixel|voxel|gr[ae]y)(?=value$)", "", title) for title in titles]


def _has_titles(row: Row) -> bool:
    titles = set(_titles(row))
    is_comment = len(row) > 1 and row[0].startswith("#") and bool(_titles(row)[0])
    has_both = titles & set(_VALUES) and titles & set(_NAMES)
    return bool(has_both) and len(titles & {*_VALUES, *_NAMES}) > 1 and not is_comment


def _without_titles(text: Text) -> tuple[str, int] | None:
    """A table of just the two columns may have no titles, or one row of any."""
    lines = [x for x in text.content[: delimited.SAMPLE].splitlines() if x.strip() and x[0] != "#"]
    found = delimited.find_header(
        Text("\n".join(lines[:2]), ""), lambda row: len(row) == 2 and sum(map(_is_whole, row)) == 1
    )
    if not found or (found[1] and re.search(r"\d", lines[0])):
        return None
    return found[0], text.content.splitlines().index(lines[0]) if found[1] else -1


def _is_whole(cell: str) -> bool:
    return bool(_WHOLE.fullmatch(cell.strip()))


def _from_csv(text: Text, header: tuple[str, int], path: Path) -> Iterator[tuple[str, str]]:
    top, (rows, lines) = header[1], delimited.parse(text, header[0], path)
    titles = [*(_titles(rows[top]) if top >= 0 else ()), "", ""]
    body = {
        line: [cell.strip() for cell in row] + [""] * len(titles)
        for row, line in zip(rows[top + 1 :], lines[top + 1 :], strict=True)
        if any(row) and not _COMMENT.match(row[0])
    }
    value_at, name_at = _columns(titles, list(body.values()), path)
    for line, cells in body.items():
        if (whole := _WHOLE.fullmatch(cells[value_at])) and cells[name_at]:
            yield str(int(whole[1])), cells[name_at]
        elif cells[value_at] or cells[name_at]:
            raise LabelerError(f"{path}:{line}: expected a whole number and a name")


def _columns(titles: list[str], body: list[Row], path: Path) -> tuple[int, int]:
    """Return where the values and the names are. A column that only counts the rows gives way."""
    columns = [[row[at] for row in body] for at in range(len(titles))]
    are_whole = [2 * sum(map(_is_whole, own)) >= len(own) for own in columns]
    if not _has_titles(titles):
        return (0, 1) if are_whole[0] else (1, 0)
    titled = [titles.index(x) for x in _VALUES if x in titles]
    values = [at for at in titled if are_whole[at]] or titled
    others = [at for at in values if columns[at] != columns[values[0]]]
    if others and titles[values[0]] in ("id", "index"):
        if columns[values[0]] != list(map(str, range(len(body)))):
            both = " and ".join(f'"{titles[at]}"' for at in (values[0], others[0]))
            raise LabelerError(f'{path}: both {both} may hold the values; call one "value"')
        values = others
    names = [titles.index(x) for x in _NAMES if x in titles and titles.index(x) != values[0]]
    if not names:
        raise LabelerError(f'{path}: has no column of names; call one "name"')
    return values[0], min(names, key=are_whole.__getitem__)


def is_table(path: Path) -> bool:
    """Whether a CSV file gives names to values."""
    with suppress(LabelerError):
        return path.suffix.lower() in (".csv", ".tsv") and bool(read_table(str(path), str))
    return False


def table_beside(label_map: Path) -> Path | None:
    """The table of names that a tool has left with it: BIDS's, 3D Slicer's or nnU-Net's."""
    folder, own = label_map.absolute().parent, stem(label_map)
    shared = _inherited(folder, own) if own.endswith("_dseg") else ()
    for path in [folder / f"{own}.tsv", folder / f"{own}_ColorTable.csv", *shared]:
        if os.path.isfile(path) and is_table(path):
            return path
    if os.path.isfile(path := folder / f"{own}_ColorTable.ctbl"):
        return path
    while _OF_NNUNET.fullmatch(folder.name) and not os.path.isfile(folder / "dataset.json"):
        folder = folder.parent
    path = folder / "dataset.json"
    data = read_json(path) if os.path.isfile(path) else None
    return path if isinstance(data, dict) and isinstance(data.get("labels"), dict) else None


def _inherited(folder: Path, own: str) -> Iterator[Path]:
    """Yield BIDS's tables whose entities the map has all of, the nearest and fullest first."""
    places = [folder, *folder.parents[:3]]
    roots = [i for i, place in enumerate(places) if (place / "dataset_description.json").exists()]
    for place in places[: 1 + min(roots, default=0)]:
        tables = sorted(place.glob("*dseg.tsv"), key=lambda table: -table.stem.count("_"))
        yield from (x for x in tables if set(x.stem.split("_")) <= set(own.split("_")))


class Translated:
    """A document whose regions carry names or classes, which the table turns into other names."""

    def __init__(self, open_with: Callable[[Reading], Document], reading: Reading) -> None:
        assert reading.table
        self.reading, self.table = reading, reading.table
        self.inner = open_with(replace(reading, label_for=self._label_for))
        self.scenes, self.files = self.inner.scenes, self.inner.files

    def _label_for(self, name: str) -> str | None:
        return self.reading.label_for(self.table.names.get(name, name))

    def picture_file(self, index: int) -> Path | None:
        return self.inner.picture_file(index) if isinstance(self.inner, Illustrated) else None

    def load(self, index: int) -> Scene | Picture:
        scene = self.inner.load(index)
        assert isinstance(scene, Scene)
        if not self.table.entries:
            return replace(scene, names=())
        return replace(scene, names=tuple(self.table.names.get(x or "", x) for x in scene.names))

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        def written(name: str | None) -> str | None:
            return self.reading.written(name) if name and name != UNNAMED else name

        changes = {i: {r: written(x) for r, x in own.items()} for i, own in renames.items()}
        return self.inner.rewrite(changes, only)
