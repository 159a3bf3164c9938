"""A colour for each label, such that neighbours differ."""

from collections.abc import Mapping

import numpy as np

from labeler.regions.measurements import outlines
from labeler.regions.scene import Scene
from labeler.spec.model import Spec

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#e69f00", "#56b4e9", "#009e73", "#f0e442", "#cc79a7", "#d55e00", "#3d8fd1")
# A volume's objects have more neighbours. Those that follow one another here are far apart.
FOR_VOLUMES = (
    *("#e69f00", "#56b4e9", "#ff5c5c", "#3ddc84", "#c98bff", "#f0e442"),
    *("#4169ff", "#ff9ecb", "#00a396", "#b5651d", "#d8f3ff", "#d633a8"),
)
MOST_NAMED = 300  # regions, for their places to count
IN_RUN, TIED, NEAR = 100, 20, 1  # what it costs for two labels to share a colour


def for_volume(scene: Scene, spec: Spec, names: Mapping[int, str]) -> tuple[str, ...]:
    """By label. A name keeps its colour before and after a repair, so that a shift shows."""
    place = {label: i for i, label in enumerate(spec.labels)}
    clash = np.zeros((len(place), len(place)))
    if scene.runs is not None and 0 < len(names) <= MOST_NAMED:
        labels = [place[name] for name in names.values()]
        low, high = np.moveaxis(outlines(scene)[1].boxes[list(names)], -1, 0)
        clash[np.ix_(labels, labels)] = NEAR * (
            (low[:, None] <= high) & (low <= high[:, None])
        ).all(2)
    for rule in spec.relations:
        row = [place[label] for label in rule.run or rule.order]
        for apart in (1, 2, 3):
            clash[row[:-apart], row[apart:]] = IN_RUN / apart
        if rule.a and rule.b and rule.wording in ("meets", "touches"):
            clash[place[rule.a], place[rule.b]] = max(TIED, clash[place[rule.a], place[rule.b]])
    clash, chosen, count = np.maximum(clash, clash.T), list[int](), len(FOR_VOLUMES)
    for label, row_of_clashes in enumerate(clash):
        in_turn = (np.arange(count) - (chosen[-1] + 1 if chosen else 0)) % count / (2 * count)
        chosen.append(int((np.bincount(chosen, row_of_clashes[:label], count) + in_turn).argmin()))
    return tuple(FOR_VOLUMES[colour] for colour in chosen)
