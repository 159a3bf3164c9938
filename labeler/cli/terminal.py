"""Text for people. Names come from users' files, so control characters never reach the terminal."""

import json
import logging
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def _harmless(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str = "") -> None:
    print(_harmless(text), flush=True)


def complain(text: str, kind: str = "error") -> None:
    print(_harmless(f"{kind}: {' '.join(text.splitlines())}"), file=sys.stderr, flush=True)


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(record.getMessage(), "warning")


def show_log() -> None:
    logging.getLogger("labeler").handlers = [_Warnings()]


def table(rows: Sequence[Sequence[str]], left: int) -> None:
    """The first `left` columns are text, the others numbers."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [
            c + g if i < left else g + c for i, (c, g) in enumerate(zip(row, gaps, strict=True))
        ]
        say(("  " + "  ".join(cells)).rstrip())


def stream(
    records: Iterable[dict[str, Any]],
    total: int,
    as_json: bool,
    show: Callable[[dict[str, Any]], None],
    is_good: Callable[[dict[str, Any]], bool],
) -> tuple[int, int]:
    """Print records as they come. Returns how many were good, and the exit status."""
    good = status = 0
    for record in records:
        for warning in record.get("warnings", ()):
            complain(warning, "warning")
        if "error" in record:
            complain(record["error"])
            status = 2
        elif is_good(record):
            good += 1
        else:
            status = max(status, 1)
        if as_json and (total > 1 or "error" not in record or "checked" in record):
            print(json.dumps(record), flush=True)
        elif "error" not in record:
            show(record)
    return good, status
