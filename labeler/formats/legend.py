"""The legend: the file beside a label map that says what its values mean."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from labeler.disk.output import encode, json_text
from labeler.disk.ownership import LEGEND
from labeler.disk.schema import check_format
from labeler.disk.text import read_text
from labeler.errors import LabelerError
from labeler.formats.document import decoding, given_name, is_placeholder
from labeler.spec.gist import gist

FORMAT = 1
SUFFIX = LEGEND  # after the label map's whole name


def read_legend(path: Path, scene: int | None = None) -> dict[str, str]:
    """A file of several scenes may have a table for each, under "scenes"."""
    with decoding(path, "legend"):
        data = json.loads(read_text(path).content)
        check_format(data["format"], FORMAT, path)
        own = data["scenes"][scene] if scene is not None and "scenes" in data else {}
        return {value: str(name) for value, name in (data["names"] | own).items() if name}


def beside(file: Path) -> Path:
    """Return where the file's legend is, if it has one."""
    return file.with_name(file.name + SUFFIX)


def is_of_masks(file: Path) -> bool:
    """Return whether the file has a legend that names the masks of a stack, and not values."""
    path = beside(file)
    with decoding(path, "legend"):
        return path.is_file() and json.loads(read_text(path).content).get("as") == "masks"


def with_header(
    legend: Mapping[str, str],
    header: Mapping[str, str],
    label_for: Callable[[str], str | None],
    where: object,
) -> dict[str, str]:
    """Return by value the names of a `legend`, and those that only the file's `header` has.

    An editor changes the header alone, and a person the legend alone. Nothing tells which of two
    names for one value is the newer, so that is refused.
    """
    stated = {
        value: name
        for value, name in header.items()
        if value != "0" and given_name(name) and (label_for(name) or not is_placeholder(name))
    }
    for value in (value for value in stated if value in legend):
        meanings = {gist(label_for(name) or name) for name in (stated[value], legend[value])}
        if len(meanings) > 1:
            raise LabelerError(
                f'{where}: its header calls value {value} "{stated[value]}", but its legend '
                f'"{legend[value]}"; delete the legend if that is out of date, or else give it as '
                "--names"
            )
    return stated | dict(legend)


def legend_bytes(
    names: Mapping[str, str | None], scenes: Sequence[dict[str, str]] = (), of_masks: bool = False
) -> bytes:
    listed = {value: name for value, name in names.items() if name}
    by_scene = {"scenes": list(scenes)} if scenes else {}
    kind = {"as": "masks"} if of_masks else {}
    return encode(json_text({"format": FORMAT, **kind, "names": listed, **by_scene}))
