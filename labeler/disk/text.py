"""Read text as people and their tools save it."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import charset_normalizer

from labeler import limits
from labeler.errors import LabelerError

ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]


@dataclass(frozen=True)
class Text:
    content: str
    encoding: str
    warnings: tuple[str, ...] = ()


def check_file(path: Path, limit: str = "file-bytes") -> None:
    try:
        if not path.is_file():
            cause = "is not a file" if path.exists() else "no such file or folder"
            raise LabelerError(f"{path}: {cause}")
        limits.check(limit, path.stat().st_size, path)
    except OSError as error:
        raise LabelerError(f"{path}: {error.strerror}") from None


def read_bytes(path: Path, limit: str = "text-bytes") -> bytes:
    check_file(path, limit)
    try:
        return path.read_bytes()
    except OSError as error:
        raise LabelerError(f"{path}: {error.strerror}") from None


def read_text(path: Path, limit: str = "text-bytes", legacy: bool = False) -> Text:
    """Unicode in any form; with `legacy`, Windows-1252 too."""
    text = decoded(read_bytes(path, limit), path)
    if text.warnings and not legacy:
        raise LabelerError(f"{path}: not valid UTF-8 text; save it as UTF-8")
    return text


def decoded(data: bytes, where: object) -> Text:
    found = charset_normalizer.from_bytes(data, cp_isolation=ENCODINGS, threshold=1)
    # In a few short lines, the library may mistake UTF-8 for Windows-1252, or that for UTF-16.
    is_wide = data[:1000].count(0) > len(data[:1000]) / 20
    likely = (x for x in found if is_wide == (x.encoding not in ("utf_8", "cp1252")))
    best = min(likely, key=lambda x: x.encoding != "utf_8", default=None)
    if best is None or "\0" in (content := str(best)):
        raise LabelerError(f"{where}: holds binary data, or text that is not UTF-8; save it so")
    doubt = f"{where}: not UTF-8, so read as Windows-1252; save it as UTF-8 if names look wrong"
    encoding = "utf_8_sig" if best.encoding == "utf_8" and best.bom else best.encoding
    return Text(content.lstrip("\ufeff"), encoding, (doubt,) * (encoding == "cp1252"))


def parse_json(text: str, path: Path) -> Any:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise LabelerError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise LabelerError(f"{path}: the nesting is too deep for JSON") from None
    except ValueError as error:
        raise LabelerError(f"{path}: not valid JSON: {error}") from None
    depth, level = 0, [data]
    while level := [item for item in level if isinstance(item, dict | list)]:
        depth += 1
        limits.check("nesting", depth, path)
        level = [
            child
            for item in level
            if not (isinstance(item, list) and item and isinstance(item[0], int | float))
            for child in (item.values() if isinstance(item, dict) else item)
        ]
    return data


def read_json(path: Path) -> Any:
    return parse_json(read_text(path).content, path)


def natural(text: str) -> list[Any]:
    """A sort key that puts "T2" before "T10"."""
    parts = re.split(r"([0-9]{1,30})", text)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]
