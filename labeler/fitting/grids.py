"""Tell examples that are a grid, so that `fit` can write one rule in place of any costs."""

import re
from dataclasses import replace
from statistics import mode
from string import ascii_lowercase, ascii_uppercase
from typing import Any

import numpy as np

from labeler.disk.yaml import Origin
from labeler.fitting.examples import Examples
from labeler.layouts.building import build
from labeler.layouts.lattice import closely_filled, lattices
from labeler.regions.measurements import available, measure, positions
from labeler.regions.scene import Scene
from labeler.solve.verifier import breaches
from labeler.spec.model import Spec
from labeler.spec.reading import parse_spec
from labeler.spec.writing import plain

# As in B7, well_B07, r2c7 or 2-7.
_NAME = re.compile(r"([^\d<>]*?)([A-Za-z](?=[\W_]*\d+$)|\d+(?=\D))([^\d<>]*)(\d+)")
FEWEST, LONGEST = 6, 100  # wells in a grid; rows or columns
MOST_TRIED, AGREEING = 20, 0.9  # examples; the share of their names that must fit the grid
FULL = 0.5  # the least share of its wells that a scene fills
NEAR = 0.3  # in pitches: how far a region may be from its well
CLEARLY = 1.25  # the least ratio of two sizes, for a bound to go between them


def grid_spec(examples: Examples, base: Spec | None) -> Spec | None:
    """If the names are of rows and columns, and their regions lie so. A `base` with rules of its
    own is fitted as any other."""
    stated: dict[str, Any] = plain(base) if base else {"labels": {}}
    has_rules = any(stated["labels"].values()) or {"relations", "restrictions"} & set(stated)
    parts = [_NAME.fullmatch(label) for label in examples.labels]
    matches = [match for match in parts if match]
    if (
        has_rules
        or len(matches) < max(FEWEST, AGREEING * len(parts))
        or examples.scenes[0].axes != "xy"
    ):
        return None
    starts, rows, middles, columns = map(set, zip(*(x.groups() for x in matches), strict=True))
    families = {"row": _family(rows), "column": _family(columns)}
    if len(starts) > 1 or len(middles) > 1 or min(map(len, families.values())) < 2:
        return None
    template = f"{min(starts)}<row>{min(middles)}<column>"
    label = {"count": [0, None]} if (examples.counts > 1).mean() > 0.1 else {"optional": True}
    data = {key: value for key, value in stated.items() if key not in ("labels", "costs")}
    data |= {
        "families": {name: _brief(members) for name, members in families.items()},
        "labels": {template: label},
        "relations": [{"grid": template}],
    }
    spec = parse_spec(data, base.origin if base else Origin("the fitted spec"))
    tried = list(zip(examples.scenes, examples.truths, strict=True))[:MOST_TRIED]
    if len(matches) < len(parts):  # some wells have names of their own, such as "blank"
        own = _own_names(spec, examples.labels, tried)
        grid = [[own.get(name, name) for name in row] for row in spec.relations[0].grid]
        labels = {name: label for row in grid for name in row}
        if not labels.keys() >= set(examples.labels):
            return None
        data = {key: value for key, value in data.items() if key != "families"}
        data |= {"labels": labels, "relations": [{"grid": grid}]}
        spec = parse_spec(data, spec.origin)
    fitting = [_fitting(spec, examples.labels, *pair) for pair in tried]
    if np.concatenate(fitting).mean() < AGREEING:
        return None
    if bounds := _size_bounds(spec, len(examples.labels), tried):
        data["labels"] = {name: label | {"size": bounds} for name in data["labels"]}
        spec = parse_spec(data, spec.origin)
    size = "×".join(str(len(members)) for members in families.values())
    summary = (
        f"The examples are a grid of {size}, so that is the only relation.\n"
        "Wells may be empty, and the grid may be tilted by up to 15°, but not turned further."
    )
    return spec.written_as(data, summary)


def _size_bounds(spec: Spec, none: int, tried: list[tuple[Scene, Any]]) -> list[float | None]:
    """Return the bounds that keep out what lies in an empty well and has no name, if that is
    clearly smaller or larger than all that has one."""
    named, refused = list[float](), list[float]()
    for scene, truth in (pair for pair in tried if "size" in available(pair[0])):
        lattice, sizes = build(replace(scene, names=()), spec).lattices[0], measure(scene, "size")
        is_filled = np.isin(lattice.nodes, lattice.nodes[truth < none])
        named += sizes[truth < none].tolist()
        refused += sizes[(truth == none) & lattice.is_on & ~is_filled].tolist()
    below = [(x * min(named)) ** 0.5 for x in refused if CLEARLY * x < min(named)]
    above = [(x * max(named)) ** 0.5 for x in refused if x > CLEARLY * max(named)]
    bounds = max(below, default=None), min(above, default=None)
    return [x and float(f"{x:.2g}") for x in bounds] if below or above else []


def _own_names(
    spec: Spec, labels: tuple[str, ...], tried: list[tuple[Scene, Any]]
) -> dict[str, str]:
    """Return by well of the grid the name that an example gives it, if that is no well's name."""
    found = {}
    for scene, truth in tried:
        problem = build(replace(scene, names=()), spec)
        lattice, named = problem.lattices[0], np.flatnonzero(truth < len(labels)).tolist()
        usual = [r for r in named if labels[truth[r]] in spec.labels]
        edges = tuple(problem.edge(labels[truth[r]], scene.ids[r]) for r in usual)
        offset = mode(lattice.offsets(edges).values() or [0])
        for region in sorted(set(named) - set(usual)):
            for well in lattice.labels[lattice.cells == lattice.nodes[region] + offset].tolist():
                found[problem.labels[well]] = labels[truth[region]]
    return found if len(set(found.values())) == len(found) else {}


def _family(members: set[str]) -> list[str]:
    """From the least to the greatest, with those between; none if they are of mixed sorts."""
    for letters in (ascii_uppercase, ascii_lowercase):
        if members <= set(letters):
            return list(letters[letters.index(min(members)) : letters.index(max(members)) + 1])
    if not all(member.isdecimal() and len(member) < 9 for member in members):
        return []
    numbers, width = list(map(int, members)), min(map(len, members))
    every = range(min(numbers), min(max(numbers), min(numbers) + LONGEST) + 1)
    written = [f"{number:0{width}}" for number in every]
    return written if members <= set(written) else []


def _brief(members: list[str]) -> str | list[str]:
    is_plain = all(member.isdecimal() and member == str(int(member)) for member in members)
    return f"{members[0]}..{members[-1]}" if is_plain else members


def _fitting(spec: Spec, labels: tuple[str, ...], scene: Scene, truth: Any) -> list[bool]:
    """For each named region, whether it is where the grid has its name."""
    problem, named = build(replace(scene, names=()), spec), np.flatnonzero(truth < len(labels))
    edges = tuple(sorted(problem.edge(labels[truth[r]], scene.ids[r]) for r in named))
    blamed = {region for breach in breaches(problem, edges) for region in breach.regions}
    return [region not in blamed for region in named.tolist()]


def well_names(scene: Scene) -> dict[int, str]:
    """A1, A2 and so on, by region, if the scene looks like a grid; otherwise none."""
    if len(scene) < FEWEST or scene.axes != "xy":
        return {}
    room = np.full(2, 2 * round(len(scene) ** 0.5))
    tried = lattices(positions(scene), len(scene), room)
    places = max(tried, key=lambda own: closely_filled(own, room))
    misses = np.linalg.norm(places - places.round(), axis=1)
    own = np.flatnonzero(misses < NEAR)
    own = own[misses[own].argsort()]
    nodes, first = np.unique(places[own].round().astype(int), axis=0, return_index=True)
    if len(nodes) < max(FEWEST, AGREEING * len(scene)):
        return {}
    nodes -= nodes.min(0)
    shape = nodes.max(0) + 1
    if shape.min() < 2 or shape[0] > len(ascii_uppercase) or len(nodes) < FULL * shape.prod():
        return {}
    names = (f"{ascii_uppercase[row]}{column + 1}" for row, column in nodes)
    return dict(zip(own[first].tolist(), names, strict=True))
