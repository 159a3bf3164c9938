"""The built-in numberings: which number other tools give to which name."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "builtin" / "numberings"


@cache
def numberings() -> Mapping[str, Mapping[str, str]]:
    return {
        path.stem: json.loads(path.read_bytes())["names"] for path in sorted(FOLDER.glob("*.json"))
    }
