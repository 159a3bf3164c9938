"""Where an input lies, in a form that an output folder can hold without naming folders above it.

People pass results on, and the folders above an input are often named after users and patients. So
a result holds only the lower part of a path, and a hash of its *root*, the folder that this part
starts from. What each hash stands for is kept in the user's own state folder.
"""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from labeler.disk.output import WriteError, write

OUTPUT = "output"  # in place of a root's hash: the output folder itself, wherever it is moved
_remembered: dict[str, Path] = {}  # by hash; it also serves where the state folder is closed


class Address(NamedTuple):
    root: Path  # absolute
    path: str  # from there

    @property
    def absolute(self) -> Path:
        return self.root / self.path

    def key(self, out: Path) -> str:
        """Return what stands for the root in the output folder `out`."""
        return OUTPUT if self.root == out else _hash(self.root)


def _hash(root: Path) -> str:
    return hashlib.sha256(os.fsencode(root)).hexdigest()[:32]


def address_of(given: Path) -> Address:
    """Return a relative path as it was typed, and of an absolute one only the last name."""
    return Address(given.parent, given.name) if given.is_absolute() else _as_typed(given)


def _as_typed(given: Path) -> Address:
    return Address(Path.cwd(), str(given))


def addresses_of(given: Iterable[Path]) -> dict[Path, Address]:
    """Return the address of each path, with as many more folders as it takes to tell them apart."""
    addresses = {path: address_of(path) for path in given}
    while True:
        uses = Counter(address.path for address in addresses.values())
        longer = {
            path: Address(root.parent, str(Path(root.name, tail)))
            for path, (root, tail) in addresses.items()
            if uses[tail] > 1 and path.is_absolute() and root.name
        }
        if not longer:
            return addresses
        addresses |= longer


def _state_folder() -> Path:
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return Path(home, "labeler", "roots")


def remember(roots: Iterable[Path]) -> None:
    """Note the `roots` where only this user can read them, so that `find` knows their hashes."""
    for root in set(roots):
        _remembered[key := _hash(root)] = root
        with suppress(WriteError):
            if not os.path.exists(_state_folder() / key):
                write(_state_folder() / key, os.fsencode(root), 0o600)


def find(key: str | None, path: str, out: Path) -> Address:
    """Return the address that the output folder `out` holds as `path` and the `key` of its root.

    For another user, or after a move, the file is looked for beside `out` and in the working
    folder. Records of release 0.3 and before have no key, and an absolute path.
    """
    if key is None:
        return address_of(Path(path))
    out = Path(os.path.abspath(out))
    if key == OUTPUT:
        return Address(out, path)
    noted = _remembered.get(key)
    if noted is None and re.fullmatch("[0-9a-f]+", key):
        with suppress(OSError):
            noted = Path(os.fsdecode((_state_folder() / key).read_bytes()))
    # The output folder itself holds copies under their inputs' names.
    guesses = (root for root in (out.parent, Path.cwd()) if root != out)
    places = [Address(root, path) for root in (noted, *guesses) if root]
    return next((place for place in places if os.path.exists(place.absolute)), places[0])


def without_roots(message: str, roots: Iterable[Path]) -> str:
    """Return the `message` with the `roots`, and the folders above them, cut from each path."""
    return _start_of_path(frozenset(roots)).sub("", message)


@lru_cache(maxsize=64)
def _start_of_path(roots: frozenset[Path]) -> re.Pattern[str]:
    folders = {str(x) + os.sep for root in roots for x in (root, *root.parents) if x.name}
    longest_first = sorted(folders, key=len, reverse=True)
    return re.compile(rf"""(?<![^\s"'(])(?:{"|".join(map(re.escape, longest_first))})""")
