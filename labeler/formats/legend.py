"""The legend: the file beside a label map that says what its values mean."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from labeler.disk.output import encode, json_text
from labeler.disk.ownership import LEGEND
from labeler.disk.schema import check_format
from labeler.disk.text import read_text
from labeler.formats.document import decoding

FORMAT = 1
SUFFIX = LEGEND  # after the label map's whole name


def read_legend(path: Path, scene: int | None = None) -> dict[str, str]:
    """A file of several scenes may have a table for each, under "scenes"."""
    with decoding(path, "legend"):
        data = json.loads(read_text(path).content)
        check_format(data["format"], FORMAT, path)
        own = data["scenes"][scene] if scene is not None and "scenes" in data else {}
        return {value: str(name) for value, name in (data["names"] | own).items() if name}


def legend_bytes(names: Mapping[str, str | None], scenes: Sequence[dict[str, str]] = ()) -> bytes:
    listed = {value: name for value, name in names.items() if name}
    by_scene = {"scenes": list(scenes)} if scenes else {}
    return encode(json_text({"format": FORMAT, "names": listed, **by_scene}))
