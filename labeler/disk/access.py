"""Who may read an output: nobody who could not read what it was made from."""

import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

OPEN = 0o666  # a file's permissions before the umask, if no input limits them


def allowed_mode(inputs: Iterable[Path], out: Path) -> int:
    """Return the most permissions that a file in `out` may have, if it is made from the `inputs`.

    An input is also guarded by the folders above it, except those that guard `out` as well.
    """
    if os.name != "posix":
        return OPEN
    out = Path(os.path.realpath(out))
    mode, group, seen = OPEN, _group_of_new_files(out), {out, *out.parents}
    for path in inputs:
        real = Path(os.path.realpath(path))
        for entry in (real, *real.parents):
            if entry in seen:
                break
            seen.add(entry)
            with suppress(OSError):  # reading it will say what is wrong
                mode &= _granted(entry.stat(), group)
    return mode


def _group_of_new_files(folder: Path) -> int:
    nearest = next(x for x in (folder, *folder.parents) if os.path.exists(x)).stat()
    return nearest.st_gid if nearest.st_mode & stat.S_ISGID else os.getegid()


def _granted(status: os.stat_result, group: int) -> int:
    """Return the permissions that a file or folder grants, for a copy that belongs to `group`."""
    members, others = status.st_mode >> 3 & 0o7, status.st_mode & 0o7
    if stat.S_ISDIR(status.st_mode):  # whoever may enter it is limited by its files alone
        members, others = (0o7 * (bits & 1) for bits in (members, others))
    if status.st_gid != group:
        members = others = members & others
    return 0o600 | members << 3 | others


def folder_mode(mode: int) -> int:
    """Return the permissions for a folder whose files have that `mode`."""
    return 0o700 | 0o070 * bool(mode & stat.S_IRGRP) | 0o007 * bool(mode & stat.S_IROTH)


def is_more_open(path: Path, mode: int) -> bool:
    return os.name == "posix" and bool(path.stat().st_mode & 0o066 & ~mode)
