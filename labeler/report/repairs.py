"""The data from which a page shows what a check found, and its repairs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from labeler.checking import levels
from labeler.checking.edit import Edit
from labeler.checking.reasons import Change
from labeler.checking.revising import Decisions
from labeler.explain.violations import Violation
from labeler.regions.runs import from_strips
from labeler.regions.scene import Scene
from labeler.regions.units import Unit
from labeler.report import drawing
from labeler.report.sketch import Sketch, is_volume, sketch_of

MOST_FAULTS = 200


@dataclass(frozen=True, eq=False)
class RepairView:
    """Regions are known by their place among the proposed edit's ids."""

    proposed: Edit
    unit: Unit

    @cached_property
    def _place(self) -> dict[str, int]:
        return {id_: place for place, id_ in enumerate(self.proposed.ids)}

    @cached_property
    def sketch(self) -> Sketch:
        """Of the input."""
        return self._sketch(self.proposed.scene, self.proposed.given, None)

    def _sketch(self, scene: Scene, names: Mapping[str, str | None], like: Sketch | None) -> Sketch:
        proposed = self.proposed
        changed = {*proposed.names, *(id_ for x in proposed.repairs for id_ in x.regions)}
        named = {r: x for r, id_ in enumerate(scene.ids) if (x := names.get(id_))}
        first = [region for region, id_ in enumerate(scene.ids) if id_ in changed]
        return sketch_of(scene, proposed.spec, named, first, like=like)

    def drawing(self) -> dict[str, Any]:
        scene, pieces = self.proposed.scene, [move.pixels for move in self.proposed.moves]
        data = drawing.drawing(scene, self.proposed.spec, self.unit, self.sketch, pieces)
        if pieces and not is_volume(scene):
            runs = from_strips(scene.frame.shape if scene.frame else (), pieces)
            apart = replace(scene, ids=("",) * len(pieces), runs=runs, columns={})
            paths = sketch_of(apart, self.proposed.spec, {}, like=self.sketch).paths
            data["pieces"] = [drawing.path_text(own) for own in paths.values()]
        return data

    def faults(self, violations: Sequence[Violation]) -> list[dict[str, Any]]:
        return [
            {"message": fault.message, "regions": [self._place[id_] for id_ in fault.regions]}
            for fault in violations[:MOST_FAULTS]
        ]

    def revision(
        self, revised: Edit, changes: Sequence[Change], decisions: Decisions
    ) -> dict[str, Any]:
        """`regions` are those after the changes, and `takers` has one for each piece."""
        scene, spec, place = revised.result, self.proposed.spec, self._place
        after = self._sketch(scene, revised.labels, self.sketch)
        regions = drawing.regions(scene, spec, self.unit, after)
        return {
            "regions": {place[region["id"]]: region for region in regions.values()},
            "names": {place[id_]: label for id_, label in revised.labels.items() if label},
            "takers": [place[move.taker] if move.taker else None for move in revised.moves],
            "columns": [column.title for column in levels.columns(revised)],
            "changes": [
                {
                    "key": change.key,
                    "regions": [place[id_] for id_ in change.key.regions],
                    "piece": change.move,
                    "size": drawing.size_text(change.size, self.unit),
                    "confidence": change.confidence,
                    "old": change.old,
                    "new": change.new,
                    "what": change.what,
                    "why": change.why,
                    "accepted": decisions.get(change.key),
                }
                for change in changes
            ],
        }
