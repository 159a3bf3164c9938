"""The options that several commands share."""

import os
import sys
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from labeler import limits
from labeler.errors import LabelerError, suggest
from labeler.formats import KINDS

TIME_LIMIT = limits.TIME_LIMIT


def _known_kind(kind: str | None) -> str | None:
    if kind is not None and kind not in KINDS:
        raise LabelerError(f'--as cannot be "{kind}"{suggest(kind, KINDS)}')
    return kind


Inputs = Annotated[list[Path], Argument(metavar="INPUT...", help="Files, or folders of them.")]
SpecName = Annotated[
    str, Option("--spec", metavar="SPEC", help="A YAML file, or a name from `labeler spec list`.")
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where to write. Without it, nothing is written.")
]
Json = Annotated[bool, Option("--json", help="Print one line of JSON a scene, and nothing else.")]
Kind = Annotated[
    str | None,
    Option(
        "--as",
        metavar="KIND",
        callback=_known_kind,
        help="image (a raw picture), labels (a label map), binary (a mask to split into its "
        "components) or masks (a folder with a mask for each region).",
    ),
]
Image = Annotated[
    Path | None,
    Option(
        metavar="PATH",
        help="The regions' picture: a file or a DICOM series; or a folder with one for each scene.",
    ),
]
Names = Annotated[
    str | None,
    Option(
        metavar="TABLE",
        help="What the input's values or classes mean: a legend, an nnU-Net dataset.json, an "
        "ITK-SNAP or 3D Slicer colour table, a COCO data set; or a built-in numbering: "
        "totalsegmentator, totalsegmentator-v1, totalsegmentator-mr, amos, btcv, verse or "
        "universal; or none, to ignore the input's own names.",
    ),
]
Pins = Annotated[
    list[str] | None, Option("--pin", metavar="LABEL=ID", help="Insist on a name. May be repeated.")
]
Forbids = Annotated[
    list[str] | None,
    Option("--forbid", metavar="LABEL=ID", help="Rule a name out. May be repeated."),
]
TimeLimit = Annotated[
    float,
    Option(
        metavar="S", help="Processor seconds for each scene, once it is read; inf for no limit."
    ),
]
Port = Annotated[
    int | None,
    Option(metavar="N", min=0, max=65535, help="8765 if left out; 0 for any free one."),
]
Jobs = Annotated[int, Option(metavar="N", min=1, help="Local processes.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Limits = Annotated[
    list[str] | None,
    Option("--limit", metavar="NAME=N", help=f"Change a limit: {', '.join(limits.DEFAULTS)}."),
]


def pairs(words: list[str] | None, form: str = "LABEL=ID") -> tuple[tuple[str, str], ...]:
    split = [word.rpartition("=") for word in words or ()]
    for before, sign, after in split:
        if not (before and after):
            raise LabelerError(f'expected {form}, not "{before}{sign}{after}"')
    return tuple((before, after) for before, _, after in split)


def ceilings(words: list[str] | None) -> dict[str, int]:
    try:
        return {name: int(float(number)) for name, number in pairs(words, "NAME=N")}
    except (ValueError, OverflowError):
        raise LabelerError("--limit takes a name and a number, as in pixels=2e8") from None


def limited(words: list[str] | None) -> AbstractContextManager[None]:
    return limits.changed(ceilings(words))


def has_desktop() -> bool:
    """Whether a person at a terminal can be shown a browser's window."""
    has_display = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    return bool(has_display) and sys.stdout.isatty()


def distinct(inputs: list[Path]) -> list[Path]:
    """Two patterns of the shell may match one file."""
    return list(dict.fromkeys(inputs))
