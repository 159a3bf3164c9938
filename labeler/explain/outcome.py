"""A problem with its answer, and what follows from the two. Each part is worked out on demand."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from labeler.arrays import Array
from labeler.deadline import Allowance
from labeler.explain import partnering, wording
from labeler.explain.diagnosis import why_nothing
from labeler.explain.warnings import discounts, scene_warnings, tie_warnings
from labeler.formats.document import is_placeholder
from labeler.regions.measurements import available, listed, positions
from labeler.regions.scene import Scene
from labeler.regions.units import own_unit, physical_sizes
from labeler.solve.confidence import Confidence, confidence_of
from labeler.solve.derived import declared_measurements, declared_units
from labeler.solve.problem import Edges, Problem, Remarks
from labeler.solve.solver import UNPROVEN, Answer, Status
from labeler.spec.model import Spec

FORMAT = 1
# Of a stored result. An outcome has an attribute for each.
FIELDS = (
    *("scene", "status", "regions", "interpretations", "lower_bound", "most_named", "confidence"),
    *(
        "confidence_established",
        "lowest_confidence",
        "measurements",
        "units",
        "size_unit",
        "unfamiliar",
        "pose",
        "view",
        "reason",
        "lacking",
        "partners",
        "warnings",
    ),
)


@dataclass(frozen=True)
class Interpretation:
    """One way to name the regions that meets all hard rules.

    Attributes
    ----------
    cost : float
        The lower, the better.
    assignment : dict of str to str
        Region id to label. Regions without a name are left out.
    missing : list of str
        The labels that name no region.
    measurements : dict of str to float or None
        Those that the spec declares.

    Examples
    --------
    >>> spec = {"labels": {"lid": {"size": [2, 4]}, "tray": {"size": [9, 99], "optional": True}}}
    >>> labeler.label(np.array([[7, 7, 7, 0]]), spec).interpretations[0]
    Interpretation(cost=0.0, assignment={'7': 'lid'}, missing=['tray'], measurements={})
    """

    cost: float
    assignment: dict[str, str]
    missing: list[str]
    measurements: dict[str, float | None]


@dataclass(frozen=True, eq=False)
class Outcome:
    problem: Problem
    answer: Answer
    allowance: Allowance = field(default_factory=Allowance)

    @property
    def scene(self) -> str:
        return self.problem.scene.name

    @property
    def status(self) -> Status | Literal["incomplete"]:
        return (
            "incomplete" if self.lacking or partnering.unmet(self.partners) else self.answer.status
        )

    @cached_property
    def lacking(self) -> list[dict[str, Any]]:
        """The required labels that the best interpretation lacks, and where each is expected."""
        problem, counts = self.problem, Counter(label for label, _ in self.best)
        if not self.answer.found:
            return []
        lacking, model = [], problem.cost_model
        for label, (name, rule) in enumerate(problem.spec.labels.items()):
            if counts[label] < rule.fewest:
                place = model.place_of(name) if model and rule.count[1] == 1 else None
                known = [] if place is None else self._in_input_frame(place[None])[0].tolist()
                lacking.append({"label": name} | dict(zip("xyz", known, strict=False)))
        return lacking

    @cached_property
    def partners(self) -> list[dict[str, Any]]:
        return partnering.partner_records(self.problem, self.best)

    def _in_input_frame(self, places: Array) -> Array:
        """A picture may have been turned for its segmenter."""
        if not (self.view and (frame := self.problem.scene.frame)):
            return places
        return np.linalg.solve(frame.affine[:, :2], places.T - frame.affine[:, 2:])[::-1].T

    @property
    def lower_bound(self) -> float | None:
        return self.answer.lower_bound

    @property
    def most_named(self) -> int | None:
        return self.answer.most_named

    @cached_property
    def measurements(self) -> dict[str, float | None]:
        return declared_measurements(self.problem, self.best) if self.answer.found else {}

    @cached_property
    def units(self) -> dict[str, str]:
        """Those of the regions' measurements, and of the declared ones, which win a shared name."""
        own = (name for name in self._columns if name not in ("id", "class"))
        return {x: own_unit(self.problem.scene, x) for x in own} | declared_units(self.problem)

    @property
    def unfamiliar(self) -> bool:
        return self.remarks.is_unfamiliar

    @property
    def is_cut_short(self) -> bool:
        """Whether more time might have given another answer, or its confidence."""
        return self.answer.status in UNPROVEN or not self.confidence_established

    @property
    def has_ties(self) -> bool:
        return bool(self._confidence.tied)

    @property
    def size_unit(self) -> dict[str, Any]:
        return self.problem.size_unit._asdict()

    @property
    def pose(self) -> dict[str, object] | None:
        return self.remarks.pose

    @property
    def view(self) -> dict[str, Any] | None:
        """How the picture had to be shown to the segmenter, unless as it is."""
        scene = self.problem.scene
        if not (scene.viewpoint and scene.frame and scene.frame.content):
            return None
        return scene.viewpoint._asdict() | {"box": list(scene.viewpoint.box)}

    @property
    def best(self) -> Edges:
        return self.answer.found[0][1] if self.answer.found else ()

    @property
    def remarks(self) -> Remarks:
        return self.problem.remarks(self.best if self.answer.found else None)

    @property
    def warnings(self) -> list[str]:
        return [
            *scene_warnings(self.problem, self.best if self.answer.found else None),
            *tie_warnings(self.problem, self._confidence),
        ]

    @cached_property
    def interpretations(self) -> list[Interpretation]:
        problem, ranked = self.problem, []
        for cost, edges in self.answer.found:
            present = {label for label, _ in edges}
            missing = [name for label, name in enumerate(problem.labels) if label not in present]
            ranked.append(
                Interpretation(
                    cost, problem.named(edges), missing, declared_measurements(problem, edges)
                )
            )
        return ranked

    @cached_property
    def _confidence(self) -> Confidence:
        with self.allowance.spend():
            return confidence_of(self.problem, self.answer)

    @cached_property
    def certainty(self) -> Array:
        """By region, named or not. Calibration holds only for scenes like the examples."""
        sure = self._confidence.by_region * discounts(self.problem, self.best, self.measurements)
        return np.asarray(sure / (1 + self.remarks.is_unfamiliar)).round(6)

    @property
    def confidence_established(self) -> bool:
        return self._confidence.is_established

    @cached_property
    def confidence(self) -> dict[str, float]:
        return {self.problem.scene.ids[r]: float(self.certainty[r]) for _, r in self.best}

    @property
    def lowest_confidence(self) -> float:
        return float(self.certainty.min(initial=bool(self.answer.found)))

    @cached_property
    def reason(self) -> str | None:
        if self.answer.status == "unknown":
            return "time ran out before any was found or ruled out; raise --time-limit"
        if self.status == "incomplete":
            lack = [wording.lack(self.lacking)] if self.lacking else []
            return "; ".join([*lack, *partnering.in_words(partnering.unmet(self.partners))])
        with self.allowance.spend():
            return why_nothing(self.problem) if self.answer.status == "infeasible" else None

    @cached_property
    def regions(self) -> list[dict[str, Any]]:
        columns = self._columns
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    @cached_property
    def _columns(self) -> dict[str, Any]:
        """Size and place, the input's own columns, and whatever the spec bounds."""
        scene = self.problem.scene
        wanted = [
            "size",
            *scene.axes,
            *scene.columns,
            *(c.measurement for c in self.problem.conditions),
        ]
        columns: dict[str, Any] = {"id": scene.ids, "size": [None] * len(scene)}
        for name in dict.fromkeys(wanted):
            if name in available(scene):
                columns[name] = listed(scene, name)
        columns["size"] = [x if x is None or x % 1 else int(x) for x in columns["size"]]
        if self.view:
            columns["x"], columns["y"] = self._in_input_frame(positions(scene)).T.tolist()
        if any(classes := classes_of(scene, self.problem.spec)):
            columns["class"] = classes
        return columns | physical_sizes(scene)

    def to_dict(self, source: str) -> dict[str, Any]:
        fields = {key: getattr(self, key) for key in FIELDS}
        fields["interpretations"] = [vars(entry) for entry in self.interpretations]
        return {"format": FORMAT, "input": source} | fields


def classes_of(scene: Scene, spec: Spec) -> tuple[str | None, ...]:
    """Where the input states none, its names are a detector's classes if the spec knows none."""
    names = set(filter(None, scene.names))
    if any(scene.classes) or scene.names_from != "regions" or any(map(spec.label_for, names)):
        return scene.classes
    return scene.names if any(len(x) < 3 or not is_placeholder(x) for x in names) else ()


def records(found: Any, rank: int = 0) -> list[dict[str, Any]]:
    """A row for each region. `found` is an outcome, or anything with its `FIELDS`."""
    names = found.interpretations[rank].assignment if found.interpretations or rank else {}
    confidence = found.confidence if rank == 0 else {}
    rows = [
        {"id": r["id"], "label": names.get(r["id"]), "confidence": confidence.get(r["id"])}
        for r in found.regions
    ]
    if partners := partnering.partners_by_region(found.partners if rank == 0 else []):
        rows = [row | {"partners": partners.get(row["id"])} for row in rows]
    # A column of the input that is called "confidence" gives way to ours.
    return [row | region | row for row, region in zip(rows, found.regions, strict=True)]
