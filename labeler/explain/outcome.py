"""An outcome in words and records: the fields of a result."""

from collections import Counter
from functools import cached_property
from typing import Any, Literal

import numpy as np

from labeler.arrays import Array
from labeler.explain import partnering, wording
from labeler.explain.competition import likelier_names, tie_warnings
from labeler.explain.diagnosis import why_nothing
from labeler.explain.doubtful import doubtful_measurements
from labeler.explain.warnings import scene_warnings
from labeler.formats.document import is_placeholder
from labeler.regions.measurements import available, listed, positions
from labeler.regions.scene import Scene
from labeler.regions.units import own_unit, physical_sizes
from labeler.solve.derived import declared_units
from labeler.solve.outcome import Outcome
from labeler.solve.solver import Status
from labeler.spec.model import Spec

FORMAT = 1
# Of a stored result. An outcome has an attribute for each.
FIELDS = (
    *("scene", "status", "regions", "interpretations", "lower_bound", "most_named", "confidence"),
    *(
        "probabilities",
        "readings",
        "confidence_established",
        "lowest_confidence",
        "measurements",
        "doubtful",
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


class ExplainedOutcome(Outcome):
    """An outcome with its status, reasons and warnings, and with its regions as users see them."""

    @property
    def status(self) -> Status | Literal["incomplete"]:
        """What is lacking from an unproven answer may only not have been found yet."""
        is_short = self.lacking or partnering.unmet(self.partners)
        return "incomplete" if is_short and self.answer.status == "optimal" else self.answer.status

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

    @cached_property
    def doubtful(self) -> dict[str, str]:
        return doubtful_measurements(self)

    @cached_property
    def units(self) -> dict[str, str]:
        """Those of the regions' measurements, and of the declared ones, which win a shared name."""
        own = (name for name in self._columns if name not in ("id", "class"))
        return {x: own_unit(self.problem.scene, x) for x in own} | declared_units(self.problem)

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
        turn, inverted, box, mirrored = scene.viewpoint
        view = {"turn": turn, "inverted": inverted, "box": list(box)}
        return view | {"mirrored": True} if mirrored else view

    @property
    def warnings(self) -> list[str]:
        return [
            *scene_warnings(self.problem, self.best if self.answer.found else None),
            *tie_warnings(self.problem, self.best, self._confidence),
            *likelier_names(self.problem, self.best, self.table),
        ]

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
        texts = {name: own.tolist() for name, own in scene.texts.items() if name not in columns}
        return columns | physical_sizes(scene) | texts

    def to_dict(self, source: str) -> dict[str, Any]:
        fields = {key: getattr(self, key) for key in FIELDS}
        for key in ("interpretations", "readings"):
            fields[key] = [vars(entry) for entry in fields[key]]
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
    for row in rows:
        row["probabilities"] = wording.odds(found.probabilities.get(row["id"], {})) or None
    if partners := partnering.partners_by_region(found.partners if rank == 0 else []):
        rows = [row | {"partners": partners.get(row["id"])} for row in rows]
    # A column of the input that is called "confidence" gives way to ours.
    return [row | region | row for row, region in zip(rows, found.regions, strict=True)]
