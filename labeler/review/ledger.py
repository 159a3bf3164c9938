"""A person's work on one scene, on disk from the first step on.

A step holds all choices up to then. A draft lists the steps, and exists only while the last of them
is not what was accepted. A review is the accepted step, with the steps before it under "earlier".
What is withdrawn or replaced, or no longer fits its scene, is kept aside and never deleted.
"""

import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from labeler.batch import folder as output
from labeler.batch import pictures
from labeler.batch.tasks import ACCEPTED, DRAFTS, REVIEWS
from labeler.disk import addresses
from labeler.disk.access import allowed_mode
from labeler.disk.output import WriteError, json_text, write
from labeler.disk.ownership import ASIDE, make_room, refuse_inputs, sha256, unchanged_since
from labeler.errors import LabelerError
from labeler.review.subject import Subject

FORMAT = 1
MOST_STEPS = 200
SET_ASIDE = REVIEWS / "earlier"
Step = dict[str, Any]


def progress(out: Path, record_path: Callable[[Path, str], Path]) -> dict[str, str]:
    """By scene, how far its review has come."""
    accepted, drafts = ({x.stem for x in (out / own).glob("*.json")} for own in (REVIEWS, DRAFTS))
    found = {name: _status(name in accepted, name in drafts) for name in accepted | drafts}
    for name in accepted:
        review, record = out / REVIEWS / f"{name}.json", record_path(out, name)
        with suppress(OSError, LabelerError):
            if review.stat().st_mtime_ns <= record.stat().st_mtime_ns:  # the scene was done again
                then, now = output.read_stored(review), output.read_stored(record, "run")["run"]
                if _basis(then) != _basis(now):
                    found[name] = _status(True, True)
    return found


def _basis(stored: Mapping[str, Any]) -> dict[str, str]:
    """What a person's choices rest on."""
    return {key: stored[key] for key in ("input_sha256", "proposal_sha256") if key in stored}


def _status(is_accepted: bool, has_draft: bool) -> str:
    if is_accepted:
        return "changed since accepted" if has_draft else "accepted"
    return "draft" if has_draft else ""


def is_untouched(out: Path, name: str) -> bool:
    return not any((out / own / f"{name}.json").exists() for own in (REVIEWS, DRAFTS))


def state_of(
    subject: Subject, name: str, steps: list[Step], accepted: Step | None
) -> dict[str, Any]:
    """For the page. It sends `seen` back, so that another tab's steps are noticed."""
    is_accepted = steps[-1:] == [accepted]
    return {
        "version": subject.version,
        "accepted": is_accepted,
        "status": _status(accepted is not None, not is_accepted and bool(steps or accepted)),
        "seen": output.stamp(steps[-1:]),
        "steps": len(steps),
        "folder": (ACCEPTED / name).as_posix(),
    }


class Ledger:
    """It reads the files when it is made, so each request makes its own.

    A step has the given `keys`, and `check` raises unless it fits the scene. If regions were
    numbered otherwise when it was stored, `renumbered` gives it with the new ids for the old.
    """

    def __init__(
        self,
        out: Path,
        name: str,
        subject: Subject,
        keys: tuple[str, ...],
        check: Callable[[Step], object],
        renumbered: Callable[[Step, Mapping[str, str]], Step] | None = None,
    ) -> None:
        self.renumbered = renumbered
        self.out, self.name, self.subject, self.keys, self.check = out, name, subject, keys, check
        self.basis = _basis(subject.run)
        self.review, self.draft = (out / own / f"{name}.json" for own in (REVIEWS, DRAFTS))
        self.folder = out / ACCEPTED / name
        self.mode = allowed_mode(subject.document.files, out)
        self.notes: list[str] = []
        self.moved: list[str] = []  # a message for each edited file that accepting moved aside
        reviewed = self._read(self.review, f"The names in accepted/{name} are")
        drafted = self._read(self.draft, f"The draft in {DRAFTS.as_posix()} is")
        self.accepted = reviewed[-1] if reviewed else None
        self.steps = (reviewed or []) if drafted is None else drafted
        if self.accepted and not self.folder.is_dir():
            self.notes.append(f"accepted/{name} is gone; accept the scene again to write it.")
        self._is_stale = {self.review: reviewed is None, self.draft: drafted is None}

    def _read(self, path: Path, what: str) -> list[Step] | None:
        if not path.exists():
            return None
        try:
            stored = output.read_stored(path, *self.basis)
            for key in (key for key in self.basis if stored[key] != self.basis[key]):
                raise LabelerError(f"the {key.removesuffix('_sha256')} has changed since")
            if path == self.draft:
                steps: list[Step] = stored["steps"]
            else:
                last = {key: stored[key] for key in self.keys}
                steps = [*stored.get("earlier", [last]), last]
            then, now = stored.get("outlines"), self.subject.outlines
            if self.renumbered and then and then != now:
                id_of = {outline: id_ for id_, outline in now.items()}
                ids = {old: id_of[outline] for old, outline in then.items() if outline in id_of}
                steps = [self.renumbered(step, ids) for step in steps]
            for step in steps[-1:]:
                self.check(step)
            return steps
        except (LabelerError, KeyError, TypeError, ValueError, AttributeError) as error:
            cause = error if isinstance(error, LabelerError) else f"{path} is damaged"
            self.notes.append(f"{what} kept but not shown, because {cause}.")
            return None

    @property
    def is_accepted(self) -> bool:
        return bool(self.steps) and self.steps[-1] == self.accepted

    def saved(self) -> dict[str, Any]:
        """For the page, after `accept`."""
        output.tell(self.moved)
        return {"saved": self.state()["folder"], "moved": self.moved}

    def state(self) -> dict[str, Any]:
        return state_of(self.subject, self.name, self.steps, self.accepted)

    def keep(self, steps: list[Step]) -> None:
        self._set_stale_aside(self.draft)
        self.steps = steps[-MOST_STEPS:]
        if self.is_accepted or not (steps or self.accepted):
            self.draft.unlink(missing_ok=True)
        else:
            write(self.draft, json_text(self._header() | {"steps": self.steps}), self.mode)

    def undo(self) -> str | None:
        """If that withdraws an acceptance, returns where its files went."""
        is_withdrawn = self.is_accepted
        for step in self.steps[-2:-1]:
            self.check(step)
        self.accepted = None if is_withdrawn else self.accepted
        self.keep(self.steps[:-1])
        if not is_withdrawn:
            return None
        replaced = output.read_stored(self.review).get("replaces")
        place = self._set_aside(self.review, self.folder)
        if isinstance(replaced, str):
            self._bring_back(self.out / SET_ASIDE / Path(replaced).name)
        return place

    def _bring_back(self, place: Path) -> None:
        """Make the acceptance that was kept there the present one again."""
        if (place / self.review.name).is_file():
            _copy(place / "files", self.folder)
            _copy(place / self.review.name, self.review)
            reviewed = self._read(self.review, "The earlier names are")
            self.accepted = reviewed[-1] if reviewed else None
            self.keep(self.steps)

    def accept(self, step: Step, files: dict[str, bytes], more: Mapping[str, Any]) -> None:
        """The review comes last, so it never claims files that were not written."""
        self._set_stale_aside(self.review, self.folder)
        subject = self.subject
        files = pictures.point_at_picture(
            subject.document, files, self.folder, subject.address.root
        )
        more = {**more, "replaces": self._kept_if_replaced(step, files), **self._write_copy(files)}
        earlier = self.steps[:-1] if self.is_accepted and step == self.accepted else self.steps
        review = {**self._header(), **step, **more, "earlier": earlier}
        write(self.review, json_text(review), self.mode)
        self.accepted = step
        self.keep([*earlier, step])

    def _kept_if_replaced(self, step: Step, files: Mapping[str, bytes]) -> str | None:
        """Keep a copy of the present acceptance, unless this one is the same. Return the name of
        the copy that an undo would bring back."""
        if not self.review.exists():
            return None
        stored = output.read_stored(self.review)
        if step == self.accepted and stored.get("sha256") == _hashes(files):
            earlier: str | None = stored.get("replaces")
            return earlier
        place = self._new_place()
        _copy(self.folder, self.out / place / "files")
        _copy(self.review, self.out / place / self.review.name)
        return place.name

    def _header(self) -> dict[str, Any]:
        address = self.subject.address
        addresses.remember([address.root])
        about = {"input": address.path, "roots": {"input": address.key(self.out.absolute())}}
        about |= {"outlines": self.subject.outlines} if self.subject.outlines else {}
        return {"format": FORMAT, **about, "scene": self.subject.scene.name} | self.basis

    def _write_copy(self, files: dict[str, bytes]) -> dict[str, Any]:
        """In place of the files that the review lists, unless they were edited. A person's other
        files there stay. Returns what the review says of them."""
        document, folder = self.subject.document, self.folder
        aside = self.out / ASIDE / ACCEPTED / self.name
        stored = output.read_stored(self.review) if self.review.exists() else {}
        if "files" not in stored and folder.exists():
            self._set_aside(folder)
        root = self.subject.address.root
        picture = pictures.picture_to_bring(document, self.subject.run["index"], folder, root)
        names = [*files, *([picture.name] if picture else [])]
        listed = list(map(str, stored.get("files", ())))
        own = stored.get("sha256") or unchanged_since(folder, listed, self.review)
        refuse_inputs(folder, files, document.files)
        self.moved = make_room(folder, files, set(listed) - set(names), own, aside)[0]
        for name, content in files.items():
            write(folder / name, content, self.mode)
        if picture:
            self.moved += pictures.bring(picture, folder, picture.name, aside)
        return {"files": names, "sha256": _hashes(files)}

    def _set_stale_aside(self, path: Path, *others: Path) -> None:
        if self._is_stale.pop(path, False) and path.exists():
            self._set_aside(path, *others)

    def _set_aside(self, *paths: Path) -> str:
        place = self._new_place()
        try:
            (self.out / place).mkdir(parents=True)
            for path in paths:
                with suppress(FileNotFoundError):
                    path.rename(self.out / place / ("files" if path.is_dir() else path.name))
        except OSError as error:
            raise WriteError(f"{self.out / place}: cannot write: {error.strerror}") from None
        return place.as_posix()

    def _new_place(self) -> Path:
        places = (SET_ASIDE / f"{self.name} {number}" for number in count(1))
        return next(place for place in places if not (self.out / place).exists())


def _hashes(files: Mapping[str, bytes]) -> dict[str, list[str]]:
    return {name: [sha256(content)] for name, content in files.items()}


def _copy(source: Path, target: Path) -> None:
    """Copy a file or a folder, if it is there, with its permissions and times."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.exists():
            (shutil.copytree if source.is_dir() else shutil.copy2)(source, target)
    except OSError as error:
        raise WriteError(f"{target}: cannot write: {error.strerror or error}") from None
