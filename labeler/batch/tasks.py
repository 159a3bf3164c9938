"""A scene of a batch, and the name that it has in the output folder."""

from dataclasses import dataclass
from pathlib import Path

from labeler.batch import folder as output
from labeler.batch.inputs import Input
from labeler.disk.output import Namer
from labeler.errors import LabelerError

REVIEWS, DRAFTS, ACCEPTED = Path("reviews"), Path("reviews/drafts"), Path("accepted")


@dataclass(frozen=True, slots=True)
class Task:
    source: Input
    folder: str = ""  # its name below the job's `out`

    def __str__(self) -> str:
        return str(self.source)


def name_for(source: Input, namer: Namer, out: Path) -> str:
    """A name under which another input was reviewed stays that input's."""
    while True:
        name = namer(source.scene)
        reviews = (out / folder / f"{name}.json" for folder in (REVIEWS, DRAFTS))
        if not any(_is_anothers(review, source) for review in reviews):
            return name


def _is_anothers(review: Path, source: Input) -> bool:
    """A review sets a damaged file aside, so that need not stop a batch."""
    try:
        other = Path(output.read_stored(review, "input")["input"]) if review.exists() else None
    except LabelerError:
        return False
    return other is not None and other != source.absolute and other.exists()
