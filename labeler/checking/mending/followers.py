"""Labels that are named after the two objects that they lie between, as discs are."""

import numpy as np

from labeler.checking.mending.candidates import SMALL
from labeler.checking.mending.leftovers import Shape
from labeler.checking.mending.parts import Piece, Survey
from labeler.checking.names import NONE
from labeler.regions.gaps import pixel_steps
from labeler.regions.parts import pixels, surface


def followed(survey: Survey) -> list[Shape]:
    """All named objects, with each follower's parts under the names that their neighbours give
    them. None at all if nothing changes, or if a part that has no such neighbours would then
    share its name with one that has."""
    shapes, followers, guessed = [], dict[int, list[Piece]](), set()
    for region in np.flatnonzero(survey.given != NONE).tolist():
        if not survey.rules[given := survey.given[region]].between:
            shapes.append(Shape(given, [survey.whole(region)]))
            continue
        main, *others = survey.parts(region)
        if (usual := label_between(survey, main)) is None:
            guessed.add((usual := given, region))
        followers.setdefault(usual, []).append(main)
        for part in others:
            own = label_between(survey, part) if part.size > SMALL * main.size else None
            followers.setdefault(usual if own is None else own, []).append(part)
    is_same = all(survey.given[x.region] == label for label in followers for x in followers[label])
    if is_same or any(x.region != region for label, region in guessed for x in followers[label]):
        return []
    return [*shapes, *(Shape(label, pieces) for label, pieces in followers.items())]


def label_between(survey: Survey, piece: Piece) -> int | None:
    """The one label of its kind that suits its neighbours, if there is one. With one neighbour,
    the other must be a usual label that the scene lacks."""
    labels, kind = list(survey.spec.labels), survey.rules[survey.given[piece.region]].kind
    ends = {i: x.between for i, x in enumerate(survey.rules) if x.between and x.kind == kind}
    present = {labels[x]: r for r, x in enumerate(survey.given.tolist()) if x != NONE}
    anchors = {name: present[name] for own in ends.values() for name in own if name in present}
    near = _neighbours(survey, piece, anchors)

    def suits(first: str, *others: str) -> bool:
        if len(near) != 1:
            return any({first, other} == near for other in others)
        rest = set(others) if first in near else {first} if near <= set(others) else set()
        usual = [name for name in rest if not survey.spec.labels[name].price]
        return bool(usual) and not rest & present.keys()

    suited = [label for label, own in ends.items() if suits(*own)]
    return suited[0] if len(suited) == 1 else None


def _neighbours(survey: Survey, piece: Piece, anchors: dict[str, int]) -> set[str]:
    """Of the `anchors` within the piece's radius of its centre: the nearest, and the nearest on
    the other side."""
    steps, shape = pixel_steps(survey.scene, False), survey.runs.shape
    points = pixels(piece.strip, shape) * steps
    centre = points.mean(0)
    radius, ways = np.linalg.norm(points - centre, axis=1).max(), {}
    for name, region in anchors.items():
        low, high = survey.runs.boxes[region].T * steps
        if np.linalg.norm(centre - centre.clip(low, high)) <= radius:
            offsets = surface(survey.runs[region], shape) * steps - centre
            ways[name] = offsets[np.linalg.norm(offsets, axis=1).argmin()]
    near = sorted(ways, key=lambda name: np.linalg.norm(ways[name]))
    near = [name for name in near if np.linalg.norm(ways[name]) <= radius]
    opposite = [name for name in near[1:] if ways[name] @ ways[near[0]] <= 0]
    return {*near[:1], *opposite[:1]}
