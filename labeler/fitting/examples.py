"""Labelled scenes as arrays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labeler.arrays import Array
from labeler.disk.text import natural
from labeler.errors import LabelerError
from labeler.fitting.rows.frozen.layout import Layouts, layouts_of
from labeler.regions.measurements import EXTENTS
from labeler.regions.scene import Scene
from labeler.spec.model import Spec
from labeler.spec.sides import parted

ENOUGH_FOR_SLIPS = 30  # among so many examples, a name that occurs once is a slip
FEWEST_FALSE = 0.3  # regions that a scene is expected to have, even if no example has one
MOST_REGIONS = 1000  # in a scene; the network looks at all pairs
# As a truth: there is no such region, or nobody said. The number of labels stands for false.
UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Examples:
    scenes: Sequence[Scene]
    labels: tuple[str, ...]
    columns: tuple[str, ...]
    layouts: Layouts
    truth: Array  # [scene, region]
    ignored: tuple[str, ...]  # names that are no label

    @cached_property
    def counts(self) -> Array:
        """[scene, label]"""
        size = len(self.labels) + 1
        return np.array([np.bincount(row[row >= 0], minlength=size)[:-1] for row in self.truth])

    @property
    def truths(self) -> list[Array]:
        """By scene and region."""
        return [row[: len(scene)] for row, scene in zip(self.truth, self.scenes, strict=True)]

    def only(self, chosen: Array) -> "Examples":
        layouts = self.layouts[chosen]
        truth = self.truth[chosen, : layouts.present.shape[1]]
        return replace(self, scenes=[self.scenes[i] for i in chosen], layouts=layouts, truth=truth)

    def carriers(self, values: Array) -> Array:
        """[scene, label, ...]: the value of the one region with each label, or NaN."""
        table = np.full((*self.counts.shape, *values.shape[2:]), np.nan)
        scene, region = np.nonzero((self.truth >= 0) & (self.truth < len(self.labels)))
        table[scene, self.truth[scene, region]] = values[scene, region]
        table[self.counts != 1] = np.nan
        return table


def _without_bare_values(scene: Scene) -> Scene:
    """A value that a label map's table lacks is called "value 5", which is no name to learn."""
    if scene.names_from == "regions":
        return scene
    pairs = zip(scene.ids, scene.names, strict=False)
    return replace(scene, names=tuple(None if x == f"value {id_}" else x for id_, x in pairs))


def _refuse_guessed_sides(scene: Scene) -> None:
    """A spec would turn the guess into a rule, and exchange the sides of volumes that are right."""
    is_placed = scene.frame is not None and scene.frame.is_placed
    if is_placed and "x" in scene.assumed and any(parted(name)[0] for name in scene.names if name):
        why = scene.assumed["x"]
        raise LabelerError(f"{scene.source}: left and right cannot be learned, since it {why}")


def collect_examples(scenes: Sequence[Scene], base: Spec | None) -> Examples:
    """The scenes that carry labels, which are the `base`'s if there is one. Raises if none."""
    named = [scene for scene in map(_without_bare_values, scenes) if any(scene.names)]
    if scenes and not named:
        raise LabelerError(
            f"{scenes[0].source}: no input carries labels to learn from; for folders "
            "of masks, use --as masks, and for label maps --names or a --spec with values"
        )
    for scene in named:
        _refuse_guessed_sides(scene)
    seen = Counter(name for scene in named for name in set(scene.names) if name)
    if base:
        meanings = {name: base.label_for(name) for name in seen}
        labels = tuple(base.labels)
        if seen and not any(meanings.values()):
            raise LabelerError(
                f'{base.origin.name}: has none of the examples\' labels, such as "{min(seen)}"'
            )
    else:
        fewest = 2 if len(named) >= ENOUGH_FOR_SLIPS else 1
        meanings = {name: name if count >= fewest else None for name, count in seen.items()}
        labels = tuple(sorted(filter(None, meanings.values()), key=natural))
    named = [scene for scene in named if any(meanings[name] for name in scene.names if name)]
    if not named:
        raise LabelerError("there is no example with labels to learn from")
    for scene in named:
        if scene.axes != named[0].axes:
            raise LabelerError(f"{scene.source}: is {len(scene.axes)}-D, unlike {named[0].source}")
        if len(scene) > MOST_REGIONS:
            raise LabelerError(
                f"{scene.source}: has {len(scene)} regions; fitting takes {MOST_REGIONS} at most"
            )
    common = Counter(name for scene in named for name in scene.columns)
    geometric = ("x", "y", "z", "size", *EXTENTS)
    columns = tuple(
        n
        for n, c in common.items()
        if 2 * c > len(named) and n not in geometric and not n.startswith("bbox-")
    )
    layouts = layouts_of(named, len(named[0].axes), columns)
    index = {name: labels.index(label) for name, label in meanings.items() if label}
    truth = np.full(layouts.present.shape, UNKNOWN)
    for row, scene in zip(truth, named, strict=True):
        row[: len(scene)] = [index.get(name or "", len(labels)) for name in scene.names]
    ignored = tuple(sorted(set(seen) - set(index), key=natural))
    return Examples(named, labels, columns, layouts, truth, ignored)
