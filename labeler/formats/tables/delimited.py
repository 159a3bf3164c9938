"""The cells of a CSV or TSV file, in whichever dialect it has, and a copy in the same."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from operator import itemgetter
from pathlib import Path

from labeler import limits
from labeler.disk.text import Text
from labeler.errors import LabelerError

Row = list[str]
SAMPLE, LONGEST_PREAMBLE = 1 << 20, 1000  # characters; rows
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")


def find_header(text: Text, is_header: Callable[[Row], bool]) -> tuple[str, int] | None:
    """The delimiter, and the number of the header's row."""
    for delimiter in ",;\t|":
        stream = io.StringIO(text.content[:SAMPLE], newline="")
        rows = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):
            for top, row in enumerate(islice(rows, LONGEST_PREAMBLE)):
                if is_header(row):
                    return delimiter, top
    return None


def parse(text: Text, delimiter: str, path: Path) -> tuple[list[Row], list[int]]:
    """The rows, and the line that each ends on."""
    if max(map(text.content.count, "\r\n")) > limits.get("rows"):
        limits.check("rows", sum(1 for row, _ in each_row(text, delimiter, path) if row), path)
    rows, lines = [], []
    for row, line in each_row(text, delimiter, path):
        rows.append(row)
        lines.append(line)
    return rows, lines


def each_row(text: Text, delimiter: str, path: Path) -> Iterator[tuple[Row, int]]:
    """Yield each with the line that it ends on, and keep none."""
    lines = map(itemgetter(0), _LINE.finditer(text.content))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            yield row, reader.line_num
    except csv.Error as error:
        raise LabelerError(f"{path}:{reader.line_num}: not valid CSV: {error}") from None


def written(rows: Iterable[Row], delimiter: str, like: Text) -> bytes:
    stream = io.StringIO()
    ending = "\r\n" if "\r\n" in like.content[: 1 << 16] else "\n"
    csv.writer(stream, delimiter=delimiter, lineterminator=ending).writerows(rows)
    try:
        return stream.getvalue().encode(like.encoding)
    except UnicodeEncodeError:  # a new name that the old code page lacks
        return stream.getvalue().encode("utf-8-sig", "replace")
