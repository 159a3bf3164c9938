"""A spec in the making: a person names regions, and each scene so named is an example."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from secrets import token_hex
from typing import Any

from labeler.errors import LabelerError
from labeler.explain.outcome import ExplainedOutcome
from labeler.fitting.fitting import fit
from labeler.fitting.grids import well_names
from labeler.formats.document import Reading, is_placeholder
from labeler.pipeline.inputs import Input
from labeler.pipeline.job import Job
from labeler.pipeline.labelling import label_scene
from labeler.pipeline.reading import prepare_scene
from labeler.regions.scene import Picture, Scene
from labeler.segment.proposals import proposals
from labeler.spec.model import Spec
from labeler.spec.saving import save_spec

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
        if number in self.step.examples or not (outcome := self.outcome(number)):
            return self.step.examples.get(number, {})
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
        self._take(Step(self.step.segmenter, {number: names}))

    def choose_segmenter(self, choice: int) -> None:
        """Other outlines are other regions, so the names go. They come back with `undo`."""
        if choice != self.step.segmenter:
            self._take(Step(choice))

    def recover_names(self) -> None:
        """Go back to the last step that has names, if a change of segmenter took unsaved ones."""
        named = [n for n, step in enumerate(self.steps) if any(step.examples.values())]
        if named and not self.saved and self.step.segmenter != self.steps[named[-1]].segmenter:
            self.steps = self.steps[: named[-1] + 1]

    def undo(self) -> None:
        self.steps = self.steps[:-1] or self.steps

    def save(self) -> list[Path]:
        if not self.spec:
            raise LabelerError("Name some region first.")
        spec = self.spec.made_from(self.inputs[number].absolute for number in self.step.examples)
        written, self.saved = save_spec(spec, self.out), self.step
        return written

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
