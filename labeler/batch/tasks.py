"""A scene of a batch, and the name that it has in the output folder."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch.provenance import input_of
from labeler.disk import addresses
from labeler.disk.access import allowed_mode
from labeler.disk.addresses import Address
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
        self._addresses: dict[str, Address] = {}  # by absolute path
        self._keys: dict[str, str] = {}  # of their roots, as they were stored
        self.reviewed = dict(self._stored_in(f"{DRAFTS}/*.json", f"{REVIEWS}/*.json"))
        self.owners = self._read() | self.reviewed
        self.outdated: list[str] = []  # names of scenes that this run's files do not hold any more

    def _read(self) -> dict[str, Identity]:
        """A folder of release 0.2 or before has no register, but its records say the same."""
        with suppress(LabelerError, ValueError, TypeError, AttributeError):
            stored = output.read_stored(self.out / REGISTER, "scenes")
            keys = stored.get("roots", {})
            return {
                name: (self._found({"input": path, "roots": {"input": keys.get(name)}}), scene, n)
                for name, (path, scene, n) in stored["scenes"].items()
            }
        return dict(self._stored_in("*/result.json", f"{STATE}/checks/*.json"))

    def _stored_in(self, *patterns: str) -> Iterator[tuple[str, Identity]]:
        """From records or reviews. A damaged one is passed over, and need not stop a batch."""
        for path in (path for pattern in patterns for path in sorted(self.out.glob(pattern))):
            with suppress(LabelerError, KeyError, TypeError, AttributeError):
                stored = output.read_stored(path, "input", "scene")
                name = path.parent.name if "interpretations" in stored else path.stem
                yield name, (self._found(stored.get("run", stored)), str(stored["scene"]), 0)

    def _found(self, run: dict[str, Any]) -> str:
        """Return the absolute path of a stored input, and keep its address for `save`."""
        address = input_of(run, self.out)
        self._addresses[path := str(address.absolute)] = address
        if key := run.get("roots", {}).get("input"):
            self._keys[path] = key  # this user may not know the root that it stands for
        return path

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
        files, taken = {identity[0] for identity in identities}, set(names)
        self.outdated = [x for x, own in self.owners.items() if own[0] in files and x not in taken]
        self.owners |= dict(zip(names, identities, strict=True))
        for source in sources:
            self._addresses[str(source.absolute)] = source.address
            self._keys[str(source.absolute)] = source.address.key(self.out)
        return [Task(source, name) for source, name in zip(sources, names, strict=True)]

    def save(self, mode: int) -> None:
        """`mode` is what this run's inputs allow; those of earlier runs are still listed."""
        unkeyed = {path: x for path, x in self._addresses.items() if path not in self._keys}
        addresses.remember(address.root for address in unkeyed.values())
        keys = self._keys | {path: address.key(self.out) for path, address in unkeyed.items()}
        owners = self.owners.items()
        stored = {
            "format": 1,
            "scenes": {name: (self._addresses[path].path, *rest) for name, (path, *rest) in owners},
            "roots": {name: keys[path] for name, (path, *_) in owners},
        }
        file = self.out / REGISTER
        write(file, json.dumps(stored), mode & allowed_mode([file], file.parent))


def _identities(sources: Iterable[Input]) -> Iterator[Identity]:
    seen = Counter[tuple[str, str]]()
    for source in sources:
        key = str(source.absolute), source.scene
        yield *key, seen[key]
        seen[key] += 1
