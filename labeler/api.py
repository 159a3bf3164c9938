"""Label one scene from Python."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from labeler import limits as ceilings
from labeler.arrays import Array
from labeler.audit.respect import labelling_problem
from labeler.errors import LabelerError
from labeler.explain.explanation import explain
from labeler.explain.outcome import Interpretation, Outcome
from labeler.formats import npy
from labeler.formats.document import Document
from labeler.formats.labelmap import LabelMap
from labeler.formats.names import locate_table, read_table
from labeler.formats.opening import open_document
from labeler.limits import TIME_LIMIT
from labeler.loading import load_scene, reading_for, scene_index
from labeler.regions.measurements import outlines
from labeler.solve.problem import Choices
from labeler.solve.solver import Status, solve
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec


class Result:
    """What `label` found. In a notebook it shows its overlay and its table."""

    def __init__(self, outcome: Outcome, source: str) -> None:
        self._outcome, self._source = outcome, source

    @property
    def status(self) -> Status:
        """optimal (the list is proven), feasible (time ran out), infeasible (proven) or unknown."""
        return self._outcome.answer.status

    @property
    def interpretations(self) -> list[Interpretation]:
        """Best first."""
        return self._outcome.interpretations

    @property
    def confidence(self) -> dict[str, float]:
        """From 0 to 1, for each region that the best interpretation names."""
        return self._outcome.confidence

    @property
    def confidence_established(self) -> bool:
        """False if time ran out first. The confidences are then too low rather than too high."""
        return self._outcome.is_confidence_established

    @property
    def lower_bound(self) -> float | None:
        """It is proven that no interpretation costs less; under most-labels, none that names as
        many regions as the best one. It is the best one's cost, unless time ran out."""
        return self._outcome.answer.lower_bound

    @property
    def pose(self) -> dict[str, object] | None:
        """How the scene stands against the examples of a fitted spec that searches over poses:
        its `turn` in degrees (in 3-D about an `axis`), whether it is `mirrored`, its `scale` and
        its `centre`. The status then holds for this pose."""
        return self._outcome.remarks.pose

    @property
    def reason(self) -> str | None:
        """Why there is no interpretation, if there is none."""
        return self._outcome.reason

    @property
    def warnings(self) -> list[str]:
        """What was passed over or assumed in the input."""
        return self._outcome.warnings

    def records(self, rank: int = 0) -> list[dict[str, Any]]:
        """One plain mapping a region, as ``pandas.DataFrame`` takes them."""
        return self._outcome.records(rank)

    def label_array(self, rank: int = 0) -> Array:
        """An array of the input's shape: each label's `value`, or else its position in the spec
        from 1, and 0 elsewhere. Where regions overlap, the smaller is on top."""
        problem, found = self._outcome.problem, self._outcome.answer.found
        values = problem.spec.values()
        edges = found[rank][1] if found or rank else ()
        painted = {region: values[problem.labels[label]] for label, region in edges}
        return outlines(problem.scene)[1].paint(painted, np.min_scalar_type(max(values.values())))

    def explain(
        self,
        label: str | None = None,
        region: object = None,
        *,
        time_limit: float | None = TIME_LIMIT,
    ) -> str:
        """Why each label is where it is; given a label and a region, why or why not that one."""
        return explain(self._outcome, label, None if region is None else str(region), time_limit)

    def to_dict(self) -> dict[str, Any]:
        """What ``labeler label --json`` prints."""
        return self._outcome.to_dict(self._source)

    def __repr__(self) -> str:
        found = self.interpretations
        return f"<Result {self.status}: {found[0].assignment if found else self.reason}>"

    def _repr_html_(self) -> str:
        from labeler.report.pages import notebook_page

        return notebook_page(self._outcome)


def label(
    source: str | os.PathLike[str] | Array,
    spec: str | os.PathLike[str] | Mapping[str, Any] | Spec,
    top: int | None = 10,
    strategy: str = "prune",
    *,
    kind: str | None = None,
    image: str | os.PathLike[str] | None = None,
    scene: str | None = None,
    pins: Choices = (),
    forbids: Choices = (),
    time_limit: float | None = TIME_LIMIT,
    limits: Mapping[str, int] | None = None,
    names: str | os.PathLike[str] | None = None,
) -> Result:
    """Rank the interpretations of one scene. Bad input raises LabelerError.

    `source` is an array, a file, or a folder of masks; `scene` picks one of a file's several.
    `spec` is a path, a built-in name, a mapping, or what `load_spec` returned. ``top=None`` lists
    all. `pins` and `forbids` map labels to region ids, or are (label, id) pairs. The other
    arguments are the command line's ``--as``, ``--image``, ``--time-limit``, ``--limit`` and
    ``--names``.
    """
    with ceilings.changed(limits):
        spec = load_spec(spec)
        table = read_table(locate_table(os.fspath(names)), spec.label_for) if names else None
        reading = reading_for(spec, kind, Path(image) if image else None, table=table)
        document: Document
        if isinstance(source, str | os.PathLike):
            name = os.fspath(source)
            document = open_document(Path(name), reading)
        elif kind in (None, "image", "labels", "binary"):
            name, by_index = "array", kind == "labels" or not (kind or reading.segments)
            document = LabelMap(Path(name), reading, npy.wrap(np.asarray(source), name, by_index))
        else:
            raise LabelerError(f'an array is of the kind image, labels or binary, not "{kind}"')
        loaded = load_scene(document, scene_index(document, scene, name), spec)
        problem = labelling_problem(loaded, spec).constrained(pins, forbids).reconsidered()
        return Result(Outcome(problem, solve(problem, top, strategy, time_limit)), name)
