"""A problem with its answer, and what follows from the two. Each part is worked out on demand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from labeler.arrays import Array
from labeler.explain.diagnosis import why_nothing
from labeler.regions.measurements import available, measure
from labeler.solve.confidence import confidences
from labeler.solve.derived import derived
from labeler.solve.problem import Edges, Problem, Remarks
from labeler.solve.solver import Answer

FORMAT = 1


@dataclass(frozen=True)
class Interpretation:
    """One consistent way to name the regions."""

    cost: float
    assignment: dict[str, str]  # region id to label
    missing: list[str]  # the labels that name no region
    measurements: dict[str, float | None]  # those that the spec declares


@dataclass(frozen=True, eq=False)
class Outcome:
    problem: Problem
    answer: Answer

    @property
    def best(self) -> Edges:
        return self.answer.found[0][1] if self.answer.found else ()

    @cached_property
    def remarks(self) -> Remarks:
        advice, best = self.problem.advice, self.best if self.answer.found else None
        return advice.remarks(self.problem, best) if advice else Remarks()

    @property
    def warnings(self) -> list[str]:
        return [*self.problem.scene.warnings, *self.problem.warnings, *self.remarks.warnings]

    @cached_property
    def interpretations(self) -> list[Interpretation]:
        problem, listed = self.problem, []
        for cost, edges in self.answer.found:
            present = {label for label, _ in edges}
            missing = [name for label, name in enumerate(problem.labels) if label not in present]
            listed.append(
                Interpretation(cost, problem.named(edges), missing, derived(problem, edges))
            )
        return listed

    @cached_property
    def _confidences(self) -> tuple[Array, bool]:
        return confidences(self.problem, self.answer)

    @cached_property
    def certainty(self) -> Array:
        """By region, named or not. Calibration holds only for scenes like the examples."""
        return (self._confidences[0] / (1 + self.remarks.is_unfamiliar)).round(6)

    @property
    def is_confidence_established(self) -> bool:
        return self._confidences[1]

    @cached_property
    def confidence(self) -> dict[str, float]:
        return {self.problem.scene.ids[r]: float(self.certainty[r]) for _, r in self.best}

    @property
    def least_certainty(self) -> float:
        return float(self.certainty.min(initial=bool(self.answer.found)))

    @cached_property
    def reason(self) -> str | None:
        if self.answer.status == "unknown":
            return "time ran out before any was found or ruled out; raise --time-limit"
        return why_nothing(self.problem) if self.answer.status == "infeasible" else None

    @cached_property
    def regions(self) -> list[dict[str, Any]]:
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
                columns[name] = [_plain(name, value) for value in measure(scene, name).tolist()]
        if any(scene.classes):
            columns["class"] = scene.classes
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def records(self, rank: int = 0) -> list[dict[str, Any]]:
        names = self.interpretations[rank].assignment if self.answer.found or rank else {}
        confidence = self.confidence if rank == 0 else {}
        rows = [
            {"id": r["id"], "label": names.get(r["id"]), "confidence": confidence.get(r["id"])}
            for r in self.regions
        ]
        # A column of the input that is called "confidence" gives way to ours.
        return [row | region | row for row, region in zip(rows, self.regions, strict=True)]

    def to_dict(self, source: str) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "input": source,
            "scene": self.problem.scene.name,
            "status": self.answer.status,
            "regions": self.regions,
            "interpretations": [vars(entry) for entry in self.interpretations],
            "lower_bound": self.answer.lower_bound,
            "most_named": self.answer.most_named,
            "confidence": self.confidence,
            "confidence_established": self.is_confidence_established,
            "lowest_confidence": self.least_certainty,
            "measurements": self.interpretations[0].measurements if self.answer.found else {},
            "pose": self.remarks.pose,
            "reason": self.reason,
            "warnings": self.warnings,
        }


def _plain(name: str, value: float) -> float | None:
    return None if value != value else int(value) if name == "size" and value % 1 == 0 else value
