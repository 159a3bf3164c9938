"""A scene of a batch, and the name that it has in the output folder."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from labeler.batch import folder as output
from labeler.disk.output import Namer, write
from labeler.disk.ownership import STATE
from labeler.errors import LabelerError
from labeler.pipeline.inputs import Input

REVIEWS, DRAFTS, ACCEPTED = Path("reviews"), Path("reviews/drafts"), Path("accepted")
REGISTER = Path(STATE, "scenes")
Identity = tuple[
    str, str, int
]  # the input's absolute path; the scene; how many like it came before


@dataclass(frozen=True, slots=True)
class Task:
    source: Input
    folder: str = ""  # its name below the job's `out`

    def __str__(self) -> str:
        return str(self.source)


class Register:
    """Which scene has which name in an output folder. A scene keeps its name from run to run."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self.reviewed = dict(_stored_in(out, f"{DRAFTS}/*.json", f"{REVIEWS}/*.json"))
        self.owners = self._read() | self.reviewed

    def _read(self) -> dict[str, Identity]:
        """A folder of an earlier release has no register, but its records say the same."""
        with suppress(LabelerError, ValueError, TypeError, AttributeError):
            scenes = output.read_stored(self.out / REGISTER, "scenes")["scenes"]
            return {name: (path, scene, twin) for name, (path, scene, twin) in scenes.items()}
        return dict(_stored_in(self.out, "*/result.json", f"{STATE}/checks/*.json"))

    def inputs(self) -> list[Path]:
        """Of all earlier runs."""
        return [Path(path) for path in dict.fromkeys(owner[0] for owner in self.owners.values())]

    def place(self, sources: Sequence[Input], namer: Namer, keeps_all: bool = False) -> list[Task]:
        """A new scene may take over the name of one that is not among the `sources`, unless that
        was reviewed and is still there, or unless the folder `keeps_all` its scenes."""
        identities = list(_identities(sources))
        name_of = {owner: name for name, owner in (*self.owners.items(), *self.reviewed.items())}
        kept = {x: name_of[x] for x in identities if x in name_of and namer.take(name_of[x])}
        for name, (path, *_) in (self.owners if keeps_all else self.reviewed).items():
            if keeps_all or Path(path).exists():
                namer.take(name)
        names = [kept.get(identity) or namer(identity[1]) for identity in identities]
        self.owners |= dict(zip(names, identities, strict=True))
        return [Task(source, name) for source, name in zip(sources, names, strict=True)]

    def save(self) -> None:
        write(self.out / REGISTER, json.dumps({"format": 1, "scenes": self.owners}))


def _identities(sources: Iterable[Input]) -> Iterator[Identity]:
    seen = Counter[tuple[str, str]]()
    for source in sources:
        key = str(source.absolute), source.scene
        yield *key, seen[key]
        seen[key] += 1


def _stored_in(out: Path, *patterns: str) -> Iterator[tuple[str, Identity]]:
    """From records or reviews. A damaged one is passed over, and need not stop a batch."""
    for path in (path for pattern in patterns for path in sorted(out.glob(pattern))):
        with suppress(LabelerError, KeyError, TypeError):
            stored = output.read_stored(path, "input", "scene")
            name = path.parent.name if "interpretations" in stored else path.stem
            yield name, (str(stored.get("run", stored)["input"]), str(stored["scene"]), 0)
