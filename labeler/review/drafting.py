"""A spec in the making: a person names regions, and each scene so named is an example."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from secrets import token_hex
from typing import Any

from labeler.disk.ownership import ASIDE
from labeler.errors import LabelerError
from labeler.explain.outcome import ExplainedOutcome
from labeler.fitting.fitting import fit
from labeler.fitting.grids import well_names
from labeler.formats.document import Reading, decoding, is_placeholder
from labeler.pipeline.inputs import Input
from labeler.pipeline.job import Job
from labeler.pipeline.labelling import label_scene
from labeler.pipeline.reading import prepare_scene
from labeler.regions.scene import Picture, Scene
from labeler.review import resuming
from labeler.segment.proposals import Proposal, proposals
from labeler.spec.model import Spec
from labeler.spec.saving import text_of, write_spec

TIME_LIMIT = 5.0
Named = Mapping[int, str]  # by region


@dataclass(frozen=True, eq=False)
class Step:
    """All that the person has decided so far. Scenes are known by their place in the list."""

    segmenter: int = 0
    examples: Mapping[int, Named] = field(default_factory=dict)
    typed: frozenset[tuple[int, int]] = frozenset()  # scene and region; the rest were left as found
    token: str = field(default_factory=token_hex)  # by which a page says what it shows


class Drafting:
    """`command` is the one that labels the inputs with the spec at `out`."""

    def __init__(self, inputs: Sequence[Input], reading: Reading, out: Path, command: str) -> None:
        self.inputs, self.reading, self.out, self.command = inputs, reading, out, command
        self.steps: list[Step] = [Step()]
        self.lock = threading.RLock()  # held by whoever works on it
        self.saved: Step | None = None
        self.has_written = False
        self._continued: bytes | None = None  # the spec on disk, if this work has all that it holds
        self._loaded = lru_cache(maxsize=2)(self._load)
        self._scenes = lru_cache(maxsize=32)(self._segment)
        self._specs = lru_cache(maxsize=4)(self._fit)
        self._outcomes = lru_cache(maxsize=64)(self._label)
        self.first = next((n for n in range(len(inputs)) if self._can_load(n)), 0)
        first = self._loaded(self.first)
        self.proposals = proposals(first) if isinstance(first, Picture) else []
        # A detector's classes are worth learning from, and must not keep a region from a new name.
        names = () if isinstance(first, Picture) or first.classes else filter(None, first.names)
        self.names_as_class = not all(map(is_placeholder, names))
        self.notes: list[str] = []
        if out.is_file() and resuming.path_beside(out).is_file():
            with decoding(resuming.path_beside(out), "file of examples"):
                self._resume()

    @property
    def step(self) -> Step:
        return self.steps[-1]

    @property
    def spec(self) -> Spec | None:
        """None until some region has a name."""
        return self._specs(self.step)

    @property
    def has_unsaved_names(self) -> bool:
        return self.step is not self.saved and any(self.step.examples.values())

    def scene(self, number: int) -> Scene:
        return self._scenes(number, self.step.segmenter)

    def outcome(self, number: int) -> ExplainedOutcome | None:
        """What the spec makes of the scene."""
        return self._outcomes(number, self.step)

    def names(self, number: int) -> Named:
        """Those of an example, or else those that the spec gives."""
        return self.step.examples.get(number) or self._found(number, self.step)

    def unkept(self) -> list[str]:
        """Return in words each clicked name, or "no name", that the spec does not give back."""
        step, told = self.step, []
        for number, region in sorted(x for x in step.typed if x[0] in step.examples):
            name, found = step.examples[number].get(region), self._found(number, step).get(region)
            if name != found:
                where = f"region {self.scene(number).ids[region]} of {self.inputs[number].scene}"
                told.append(f"{where} gets {found or 'no name'}, not {name or 'no name'}")
        return told

    def changes(self, number: int) -> list[str]:
        """Return in words what the last step changed in the names that the spec gives a scene."""
        if len(self.steps) < 2 or self.steps[-2].segmenter != self.step.segmenter:
            return []
        before, now = (self._found(number, step) for step in self.steps[-2:])
        pairs = ((before.get(r), now.get(r)) for r in sorted(before.keys() | now.keys()))
        return [f"{old or 'no name'} → {new or 'no name'}" for old, new in pairs if old != new]

    def _found(self, number: int, step: Step) -> Named:
        if not (outcome := self._outcomes(number, step)):
            return {}
        return {region: outcome.problem.labels[label] for label, region in outcome.best}

    def name(self, number: int, regions: Sequence[int], text: str) -> None:
        """An empty `text` takes the names away, and a # in it counts the regions. The name leaves
        a region that only the spec gave it to, if it is no shared one."""
        names, step, spec = dict(self.names(number)), self.step, self.spec
        for count, region in enumerate(regions, 1):
            name = text.replace("#", str(count))
            if spec and name in spec.labels and spec.labels[name].count[1] == 1:
                names = {r: x for r, x in names.items() if x != name or (number, r) in step.typed}
            names[region] = name
        examples = {**step.examples, number: {r: name for r, name in names.items() if name}}
        typed = step.typed | {(number, region) for region in regions}
        self._take(Step(step.segmenter, {n: own for n, own in examples.items() if own}, typed))

    def name_as_grid(self, number: int) -> None:
        if not (names := well_names(self.scene(number))):
            raise LabelerError("These regions do not lie on a grid.")
        step, own = self.step, self.step.examples.get(number, {})
        names |= {region: own.get(region, "") for scene, region in step.typed if scene == number}
        names = {region: name for region, name in names.items() if name}
        self._take(Step(step.segmenter, {**step.examples, number: names}, step.typed))

    def choose_segmenter(self, choice: int) -> None:
        """Other outlines are other regions, so the names go. They come back with `undo`."""
        if choice != self.step.segmenter:
            self._continued = None
            self._take(Step(choice))

    def recover_names(self) -> None:
        """Go back to the last step that has names, if a change of segmenter took unsaved ones."""
        named = [n for n, step in enumerate(self.steps) if any(step.examples.values())]
        if named and self.step.segmenter != self.steps[named[-1]].segmenter:
            self.steps = self.steps[: named[-1] + 1]

    def undo(self) -> None:
        self.steps = self.steps[:-1] or self.steps

    def save(self) -> list[Path]:
        if not self.spec:
            raise LabelerError("Name some region first.")
        spec = self.spec.made_from(self.inputs[number].absolute for number in self.step.examples)
        examples = [
            resuming.example(
                self.inputs[n], self.scene(n), names, {r for x, r in self.step.typed if x == n}
            )
            for n, names in self.step.examples.items()
        ]
        segmentation = self._settings(self.step.segmenter).get("segmentation")
        kept = resuming.to_bytes(text_of(spec, self.out), segmentation, examples)
        is_own = self.out.is_file() and self.out.read_bytes() == self._continued
        written = write_spec(spec, self.out, {resuming.path_beside(self.out).name: kept}, is_own)
        self.saved, self.has_written, self._continued = self.step, True, self.out.read_bytes()
        return written

    def _resume(self) -> None:
        """Start from the examples of the spec that is to be written."""
        segmentation, stored, self.notes = resuming.read(self.out)
        offered = [proposal.settings for proposal in self.proposals]
        if segmentation and offered and segmentation not in offered:
            self.proposals.append(Proposal(f"as in {self.out.name}", segmentation))
            offered.append(segmentation)
        segmenter = offered.index(segmentation) if segmentation in offered else 0
        examples, typed = dict[int, Named](), set[tuple[int, int]]()
        for example in stored:
            number, names = resuming.place_of(example, list(self.inputs)), dict[int, str]()
            if number is not None and self._can_load(number):
                names, own = resuming.recognised(example, self._scenes(number, segmenter))
                examples |= {number: names} if names else {}
                typed |= {(number, region) for region in own}
            if lost := len(example["names"]) - len(names):
                self.notes.append(
                    f"{lost} of the names in {example['scene']} no longer apply, since their "
                    f"regions are not among these inputs. To save moves them to {ASIDE}."
                )
        if examples:
            self.steps = [Step(segmenter, examples, frozenset(typed))]
            self.saved, self.first = self.step, next(iter(examples))
            self._continued = None if self.notes else self.out.read_bytes()

    def _take(self, step: Step) -> None:
        """Unless no spec can be made of it."""
        self._specs(step)
        self.steps.append(step)

    def _settings(self, segmenter: int) -> dict[str, Any]:
        settings: dict[str, Any] = {"names_as_class": True} if self.names_as_class else {}
        return settings | (
            {"segmentation": self.proposals[segmenter].settings} if self.proposals else {}
        )

    def _can_load(self, number: int) -> bool:
        with suppress(LabelerError):
            return self._loaded(number) is not None
        return False

    def _load(self, number: int) -> Scene | Picture:
        return self.inputs[number].document(self.reading).load(self.inputs[number].index)

    def _segment(self, number: int, segmenter: int) -> Scene:
        reader = Spec.model_validate({"labels": {"region": {}}} | self._settings(segmenter))
        return replace(prepare_scene(self._loaded(number), reader), names=(), names_from="regions")

    def _fit(self, step: Step) -> Spec | None:
        scenes = []
        for number, names in step.examples.items():
            scene = self._scenes(number, step.segmenter)
            scenes.append(replace(scene, names=tuple(map(names.get, range(len(scene))))))
        if not scenes:
            return None
        labels = dict.fromkeys(name for own in step.examples.values() for name in own.values())
        base = Spec.model_validate({"labels": labels} | self._settings(step.segmenter))
        return fit(scenes, base, as_template=True)

    def _label(self, number: int, step: Step) -> ExplainedOutcome | None:
        if not (spec := self._specs(step)):
            return None
        scene = self._scenes(number, step.segmenter)
        scene = scene.in_millimetres() if scene.axes == "xyz" else scene
        return label_scene(scene, Job(spec, top=1, time_limit=TIME_LIMIT))
