"""A scene of a batch, and the name that it has in the output folder."""

from dataclasses import dataclass
from pathlib import Path

from labeler.batch import folder as output
from labeler.batch.inputs import Input
from labeler.disk.output import Namer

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
        others = (Path(output.read_stored(x, "input")["input"]) for x in reviews if x.exists())
        if all(other == source.absolute or not other.exists() for other in others):
            return name
