"""Numbers as spreadsheets write them, in any locale."""

import math
import re
from collections.abc import Iterable

import numpy as np

from labeler.arrays import Array

BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_TIDY = str.maketrans("−", "-", " \u00a0\u202f\u2009'’")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DIGITS = re.compile("[2-9]")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell uses for decimals beyond doubt, as "1,234" does not."""
    marks = set()
    for cell in set(_DIGITS.sub("1", "\0".join(cells)).split("\0")):  # few shapes, many cells
        text = cell.translate(_TIDY)
        match = re.fullmatch(r"[-+]?[\d.,]*([.,])\d+([eE][-+]?\d+)?", text)
        if match and text.count(match[1]) == 1 and not _GROUPED[match[1]].fullmatch(text):
            marks.add(match[1])
    return marks


def as_written(cells: Iterable[str], values: Array, decimal: str | None) -> Array:
    """Return the text of each number: its own if any program reads that alike, else every digit of
    its value, and "" for a blank."""

    def text(cell: str, value: float) -> str:
        is_plain = cell.isascii() and _PLAIN.fullmatch(cell) and (decimal == "." or "." not in cell)
        return cell if is_plain else "" if math.isnan(value) else repr(value).removesuffix(".0")

    return np.array(list(map(text, cells, values.tolist())), object)


def parse(cell: str, decimal: str | None) -> float:
    """NaN for a blank. Raises ValueError with the reason; `decimal` is None if it is in doubt."""
    if decimal == "." and len(cell) < 20 and cell.replace(".", "", 1).isdecimal():
        return float(cell)
    text = cell.strip().translate(_TIDY)
    if text.lower() in BLANKS:
        return math.nan
    if decimal is None and any(grouped.fullmatch(text) for grouped in _GROUPED.values()):
        raise ValueError("may have decimals or thousands; write it without a thousands separator")
    decimal = decimal or ("," if text.rfind(",") > text.rfind(".") else ".")
    group = "," if decimal == "." else "."
    whole, mark, fraction = text.partition(decimal)
    if _GROUPED[group].fullmatch(whole):
        whole = whole.replace(group, "")
    text = whole + "." * bool(mark) + fraction
    if group in whole or not _PLAIN.fullmatch(text) or math.isinf(number := float(text)):
        raise ValueError("is not a number")
    return number
