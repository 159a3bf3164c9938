"""Measure one scene's regions, and say which of a spec's bounds each meets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from labeler.explain import wording
from labeler.formats.document import Document
from labeler.layouts.building import build
from labeler.pipeline.reading import load_spaced, prepare_scene
from labeler.regions.measurements import available, listed
from labeler.regions.scene import Picture, Scene
from labeler.regions.units import own_unit, physical_sizes
from labeler.spec.model import Spec
from labeler.spec.writing import flow

FORMAT = 1
OWN_COLUMNS = ("id", "name", "class", "fits", "misses")


@dataclass(frozen=True, eq=False)
class Measured:
    scene: Scene
    spec: Spec | None
    segmentation: str | None = None  # the default one, if it was used, as a spec would state it

    def columns(self) -> dict[str, list[Any]]:
        scene, blank = self.scene, (None,) * len(self.scene)
        names = (
            None if x == f"value {i}" else x
            for i, x in zip(scene.ids, scene.names or blank, strict=True)
        )
        columns: dict[str, list[Any]] = {
            "id": list(scene.ids),
            "name": list(names),
            "class": list(scene.classes or blank),
        }
        for name in available(scene):
            columns[f"{name} in the input" if name in OWN_COLUMNS else name] = listed(scene, name)
        columns |= physical_sizes(scene)
        columns |= {name: own.tolist() for name, own in scene.texts.items() if name not in columns}
        return columns | (self._bounds(self.spec) if self.spec else {})

    def _bounds(self, spec: Spec) -> dict[str, list[Any]]:
        """`misses` has, for each label that a region does not fit, how it misses each bound."""
        problem = build(self.scene, spec, costs_follow=bool(spec.costs))
        misses: list[dict[str, str]] = [{} for _ in self.scene.ids]
        for rule in problem.conditions:
            name = problem.labels[rule.label]
            for region in np.flatnonzero(~rule.admits).tolist():
                how = wording.shortfall(problem, rule, region)
                how = how[6:] if how.startswith("whose ") else f"{rule.measurement} is {how}"
                misses[region][name] = "; ".join(filter(None, [misses[region].get(name), how]))
        fits = [[name for name in problem.labels if name not in own] for own in misses]
        return {"fits": fits, "misses": misses}

    def to_dict(self, source: str) -> dict[str, Any]:
        columns = self.columns()
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {
            "format": FORMAT,
            "input": source,
            "scene": self.scene.name,
            "segmentation": self.segmentation,
            "regions": rows,
            "units": {
                x: own_unit(self.scene, x)
                for x in columns
                if x not in (*OWN_COLUMNS, *self.scene.texts)
            },
            "warnings": list(self.scene.warnings),
        }


def measure_scene(
    document: Document, index: int, spec: Spec | None, spacing: tuple[float, ...] = ()
) -> Measured:
    loaded = load_spaced(document, index, spacing)
    if not isinstance(loaded, Picture) or (spec and spec.segmentation):
        return Measured(prepare_scene(loaded, spec), spec)
    from labeler.segment.proposals import default_proposal

    proposal = default_proposal(loaded)
    segmenter = proposal.spec.model_copy(update={"spacing": spec.spacing if spec else ()})
    return Measured(prepare_scene(loaded, segmenter), spec, flow(proposal.settings))
