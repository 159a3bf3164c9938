"""Read text as people and their tools save it."""

import codecs
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labeler import limits
from labeler.errors import LabelerError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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


def read_text(path: Path, limit: str = "text-bytes", legacy: bool = False) -> Text:
    """Unicode in any form. With `legacy`, anything else is taken as Windows-1252."""
    check_file(path, limit)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise LabelerError(f"{path}: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(data) > 1 and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = Text(data.decode(encoding).lstrip("\ufeff"), encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        problem = f"{path}:{line}: not valid {encoding.upper()} text"
        if not legacy or encoding != "utf-8":
            raise LabelerError(f"{problem}; save it as UTF-8") from None
        warning = f"{problem}, so read as Windows-1252; save it as UTF-8 if names look wrong"
        text = Text(data.decode("cp1252", "surrogateescape"), "cp1252", (warning,))
    if "\0" in text.content:
        raise LabelerError(f"{path}: holds binary data, not text")
    return text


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
