"""One scene under review: solve it again under a person's choices, and save what they accept."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from labeler.audit.respect import labelling_problem
from labeler.batch import folder as output
from labeler.batch import naming, outputs, pictures
from labeler.batch.inputs import cached_spec, cached_table, content_hash, spec_hash
from labeler.disk.output import json_text, write
from labeler.errors import LabelerError
from labeler.explain.outcome import Outcome
from labeler.explain.violations import violations
from labeler.formats.opening import open_document
from labeler.loading import load_scene, reading_for
from labeler.report.sketch import sketch
from labeler.solve.problem import Edges, Problem
from labeler.solve.solver import solve
from labeler.spec.model import BUILTIN
from labeler.spec.reading import locate

FORMAT = 1
TOP, TIME_LIMIT = 10, 3.0


class Session:
    def __init__(self, out: Path, name: str) -> None:
        self.out, self.name = out, name
        self.run = output.read_stored(out / name / "result.json", "run")["run"]
        options, self.path = self.run["options"], Path(self.run["input"])
        spec_path = Path(options["spec"])
        if spec_path.parent.name == BUILTIN.name and not spec_path.exists():
            spec_path = locate(spec_path.stem)  # labeler was installed elsewhere then
        self.image = Path(options["image"]) if options["image"] else None
        self._check_present()
        spec = cached_spec(spec_path)
        table = cached_table(options.get("names"), spec_path)
        reading = reading_for(spec, options["kind"], self.image, table=table)
        self.document = open_document(self.path, reading)
        self.check_input()
        self.version = output.stamp(self.run["input_sha256"], spec_hash(spec_path))
        self.notes = []
        if spec_hash(spec_path) != self.run["spec_sha256"]:
            self.notes.append(
                f"{spec_path} has changed since the batch ran; this page uses it as it is now."
            )
        scene = load_scene(self.document, self.run["index"], spec, options.get("spacing", ()))
        self.problem = labelling_problem(scene, spec)
        first = self.problem.constrained(options["pins"], options["forbids"])
        self.choices = first.pins, first.forbids
        self.sketch = sketch(self.solved(*self.choices))

    def _check_present(self) -> None:
        if not self.path.exists():
            raise LabelerError(
                f"{self.path}: this input has moved or is gone; run labeler label again"
            )

    def check_input(self) -> None:
        self._check_present()
        if content_hash([*self.document.files, self.image]) != self.run["input_sha256"]:
            raise LabelerError(
                f"{self.path}: this input has changed since it was labelled; "
                "run labeler label again"
            )

    def edges(self, pairs: Any) -> Edges:
        """[label, region] pairs from the page, checked."""
        labels, regions = self.problem.costs.shape
        if not isinstance(pairs, list) or not all(
            isinstance(pair, list)
            and list(map(type, pair)) == [int, int]
            and 0 <= pair[0] < labels
            and 0 <= pair[1] < regions
            for pair in pairs
        ):
            raise LabelerError("the request names a label or a region that the scene lacks")
        return tuple(sorted({(label, region) for label, region in pairs}))

    def _under(self, pins: Edges, forbids: Edges) -> Problem:
        """A person has seen the region, so a pin overrules its label's bounds."""
        conditions = [replace(c, admits=c.admits.copy()) for c in self.problem.conditions]
        for condition in conditions:
            condition.admits[[region for label, region in pins if label == condition.label]] = True
        return replace(self.problem, conditions=tuple(conditions), pins=pins, forbids=forbids)

    def solved(self, pins: Edges, forbids: Edges) -> Outcome:
        problem = self._under(pins, forbids).reconsidered()
        return Outcome(problem, solve(problem, TOP, time_limit=TIME_LIMIT))

    def opening(self) -> tuple[Outcome, dict[str, Any], list[str]]:
        """What the page starts with: the accepted names, if there are any for this input."""
        (pins, forbids), accepted, notes = self.choices, None, list(self.notes)
        path = review_path(self.out, self.name)
        if path.exists():
            review = output.read_stored(path, "input_sha256", "pins", "forbids", "assignment")
            try:
                if review["input_sha256"] != self.run["input_sha256"]:
                    raise LabelerError("the input has changed since")
                chosen = self.problem.constrained(review["pins"], review["forbids"])
                accepted = self.problem.constrained(
                    (x, r) for r, x in review["assignment"].items()
                ).pins
                pins, forbids = chosen.pins, chosen.forbids
            except LabelerError as error:
                notes.append(
                    f"The names in accepted/{self.name} are kept but not shown, because {error}."
                )
        outcome = self.solved(pins, forbids)
        ranked = [edges for _, edges in outcome.answer.found]
        if accepted is not None and accepted not in ranked:  # the spec has changed, so hold them
            others = set(range(len(self.problem.scene))) - {region for _, region in accepted}
            pins, forbids = (
                accepted,
                tuple((x, r) for x in range(len(self.problem.labels)) for r in sorted(others)),
            )
            outcome, ranked = self.solved(pins, forbids), [accepted]
        rank = 0 if accepted is None else ranked.index(accepted)
        state = {
            "pins": pins,
            "forbids": forbids,
            "rank": rank,
            "accepted": accepted is not None,
            "version": self.version,
        }
        return outcome, state, notes

    def accept(self, pins: Edges, forbids: Edges, edges: Edges) -> Path:
        """The review comes last, so it never claims files that were not written."""
        problem, folder = self._under(pins, forbids), self.out / "accepted" / self.name
        for violation in violations(problem, edges):
            raise LabelerError(f"these names cannot be accepted: {violation.message}")
        names = naming.new_names(problem, edges, self.run["options"].get("keep_unnamed", False))
        files = naming.copy_of(self.document, self.run["index"], names)
        if not files:  # a raw picture has no format for names, so its regions become masks
            if problem.scene.axes != "xy":
                raise LabelerError(
                    "regions found in a raw volume cannot be saved; review a label map"
                )
            files = dict(outputs.masks(problem, edges, together=False))
        written = list(files)
        for name, content in pictures.pointed(self.document, files, folder).items():
            write(folder / name, content)
        if picture := pictures.to_bring(self.document, self.run["index"]):
            pictures.bring(picture, folder / picture.name)
            written.append(picture.name)
        for old in [path for path in folder.rglob("*") if path.is_file()]:
            if not any(os.path.samefile(old, folder / name) for name in written):
                old.unlink()

        def named(pairs: Sequence[tuple[int, int]]) -> list[list[str]]:
            return [[problem.labels[label], problem.scene.ids[region]] for label, region in pairs]

        review = {
            "format": FORMAT,
            "input": str(self.path),
            "input_sha256": self.run["input_sha256"],
            "scene": problem.scene.name,
            "pins": named(pins),
            "forbids": named(forbids),
            "assignment": problem.named(edges),
        }
        write(review_path(self.out, self.name), json_text(review))
        return folder


def review_path(out: Path, name: str) -> Path:
    return out / "reviews" / f"{name}.json"
