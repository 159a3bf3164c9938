"""The hypotheses of a grid or an even run: which lattice, which window in it, or none at all."""

from collections.abc import Iterator
from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.layouts.evidence import LARGER, Filling, Window, oddness
from labeler.layouts.steps import pinned_steps, step_places
from labeler.regions.measurements import available, measure, positions
from labeler.regions.relations import COMPARISONS, Predicate, holds
from labeler.solve.problem import ROW, Hypothesis, Lattice, Problem

# Unless the spec says, a region may miss its node by so many times what most do; within limits.
SLACK, MOST, TOLERANCES = 2.3, 0.85, (0.25, 0.4)
STEP_TOLERANCE = 0.3  # in steps of an even run; a stray has a half
NOT_HERE = -3.0  # the log-odds that a scene lacks the layout that its spec expects
PIN = 5.0  # in nats: how much each pin speaks against that
LUCK, MOST_LUCK = 2.0, 17.0  # in nats: what a lattice gains by its choice of each stray, and of all
AS_FULL = 0.9  # of a grid's regions: a second grid with so many is as good
FEWEST_TO_DOUBT = 4  # things; fewer fit any lattice, and none
MOST_WINDOWS = 8  # of a larger grid, that are weighed one by one
ALIKE = 0.9  # of the regions: two lattices that give so many the same nodes are one


class Pins(NamedTuple):
    regions: Array
    cells: Array  # [pin, (row, column)]


class Rated(NamedTuple):
    """A lattice's hypothesis, and what its evidence came from."""

    own: Hypothesis
    filling: Filling
    window: Window  # the fullest
    nodes: Array  # of the candidates


class LatticeRule:
    """A grid or an even run, with the `labels` of its cells and the regions that are candidates."""

    def __init__(self, problem: Problem, rule: int, labels: Array, candidates: Array) -> None:
        self.problem, self.rule, self.labels, self.candidates = problem, rule, labels, candidates
        self.relation = relation = problem.spec.relations[rule]
        self.shape = np.array(np.shape(relation.grid) if relation.grid else (1, len(labels)))
        self.cells = np.indices(tuple(self.shape)).reshape(2, -1).T
        self.has_room = bool(relation.grid) and problem.most[labels].max() > 1  # in each cell
        place = {label: i for i, label in enumerate(labels.tolist())}
        pinned = np.array([(r, place[x]) for x, r in problem.pins if x in place], int).reshape(
            -1, 2
        )
        self.is_stretched = False  # to meet pins that no reading of a run's steps meets
        self.pins = Pins(pinned[:, 0], self.cells[pinned[:, 1]])

    def hypotheses(self) -> list[Hypothesis]:
        """Return those of each distinct lattice that the pins allow, and that there is none."""
        tried = self._grids() if self.relation.grid else self._runs()
        allowed = [x for x in tried if self._meets_pins(x[0])] or tried[:1]
        rated = [self._rated(places, fitted) for places, fitted, _ in allowed]
        # A run's readings stretch it differently, so only their doubts can be compared.
        levels = (x.own.evidence for x in (rated if self.relation.grid else rated[:1] * len(rated)))
        floor = 0 if self.relation.grid else allowed[0][2]
        rated = [
            x._replace(own=replace(x.own, evidence=level - doubt + floor))
            for x, level, (_, _, doubt) in zip(rated, levels, allowed, strict=True)
        ]
        best, *others = sorted(rated, key=lambda x: -x.own.evidence)
        found, seen = self._with_windows(best.own, best.filling, best.window), [best.nodes]
        found += self._second_grid(best)
        for other in others:
            if not (self.relation.grid and any(_are_alike(other.nodes, x) for x in seen)):
                found, seen = [*found, other.own], [*seen, other.nodes]
        if best.filling.things >= FEWEST_TO_DOUBT:
            strays = best.filling.things - len(best.filling.nodes)
            chance = NOT_HERE + min(LUCK * strays, MOST_LUCK) - PIN * len(self.pins.regions)
            words = f"{self.relation}: its regions lie about as they would by chance"
            found.append(Hypothesis(chance, words))
        if self.is_stretched:  # which of the steps between the pins is double, nothing says
            found.append(Hypothesis(best.own.evidence, self._rival))
        return found

    def _rated(self, places: Array, fitted: Array) -> Rated:
        """Return the lattice that gives all regions those `places`, judged by the `fitted` ones."""
        tolerance = self._tolerance(fitted)
        filling = Filling(fitted, _misses(fitted) <= tolerance, 1 + bool(self.relation.grid))
        window, equals = filling.fullest(self.shape)
        lattice, evidence = self._lattice(places, tolerance), filling.evidence(window) + log(equals)
        own = Hypothesis(evidence, self._rival, lattice, self._held(lattice, window))
        return Rated(own, filling, window, lattice.nodes[self.candidates])

    def _second_grid(self, best: Rated) -> Iterator[Hypothesis]:
        """Yield a grid among the regions that the `best` leaves over, if it is about as full. Which
        of two such the spec means has nothing to do with which is the neater."""
        from labeler.layouts.lattice import closely_filled, lattices

        lattice, enough = best.own.lattice, AS_FULL * best.own.expected
        assert lattice
        is_held = np.isin(best.nodes, (self.cells + best.window.corner) @ [ROW, 1])
        left = self.candidates[~(is_held & lattice.is_on[self.candidates])]
        is_open = self.relation.grid and not (self.has_room or len(self.pins.regions))
        if is_open and len(left) >= max(enough, FEWEST_TO_DOUBT):
            everywhere, count = positions(self.problem.scene)[:, :2], len(left)
            tried = lattices(np.concatenate([everywhere[left], everywhere]), count, self.shape)
            places = max(tried, key=lambda x: closely_filled(x[:count], self.shape))
            second = self._rated(places[count:], places[:count])
            is_full = second.filling.count(second.window) >= enough
            if is_full and second.own.evidence > max(MOST_LUCK, best.own.evidence / 2):
                other = second.own.lattice
                assert other
                other = replace(other, is_on=other.is_on & np.isin(range(len(everywhere)), left))
                words = f"{self.relation}: the scene holds another such grid; a pin decides"
                expected = self._held(other, second.window)
                yield Hypothesis(best.own.evidence, words, other, expected)

    @property
    def _rival(self) -> str:
        if self.relation.grid:
            return f"{self.relation}: another lattice fits nearly as well; a pin decides"
        return (
            f"{self.relation}: a step is neither single nor double, so the names beyond it may be "
            "one off"
        )

    def _with_windows(self, own: Hypothesis, filling: Filling, window: Window) -> list[Hypothesis]:
        """Return a lattice's hypothesis, and those of the windows that the search passes over since
        they name fewer: an outer region may be a stray, or the scene's grid larger than the spec's.
        """
        if len(self.pins.regions) or filling.things < FEWEST_TO_DOUBT:
            return [own]
        rivals = []
        for other in filling.beside(window):
            line = "row" if other.corner[0] != window.corner[0] else "column"
            words = f"an outer {line} has so few regions that they may be strays; a pin decides"
            rivals.append(self._at(own, other, filling.evidence(other), words))
        larger = filling.grown(window)
        if (outside := filling.count(larger) - filling.count(window)) > 1:
            shifts = np.indices(tuple(larger.shape - self.shape + 1)).reshape(2, -1).T
            each = filling.evidence(larger) + LARGER - log(len(shifts))
            windows = [Window(larger.corner + shift, self.shape) for shift in shifts]
            fewer = [x for x in windows if filling.count(x) < filling.count(window)]
            words = f"{outside} regions lie on its lattice, but outside it; a pin decides"
            rivals += [self._at(own, other, each, words) for other in fewer[:MOST_WINDOWS]]
            if len(fewer) > MOST_WINDOWS:
                rest = each + log(len(fewer) - MOST_WINDOWS)
                rivals.append(Hypothesis(rest, f"{self.relation}: {words}"))
            as_full = each + log(max(1, len(windows) - len(fewer)))
            assert own.lattice
            lattice = _levelled(own.lattice) if as_full > own.evidence else own.lattice
            own = replace(own, evidence=float(np.logaddexp(own.evidence, as_full)), lattice=lattice)
        return [own, *rivals]

    def _at(self, own: Hypothesis, window: Window, evidence: float, words: str) -> Hypothesis:
        assert own.lattice
        lattice = replace(own.lattice, offset=-int(window.corner @ [ROW, 1]))
        expected = self._held(lattice, window)
        return Hypothesis(evidence, f"{self.relation}: {words}", lattice, expected)

    def _held(self, lattice: Lattice, window: Window) -> int:
        """Return how many regions the grid could name in that window."""
        nodes = lattice.nodes[self.candidates[lattice.is_on[self.candidates]]]
        held = nodes[np.isin(nodes, (self.cells + window.corner) @ [ROW, 1])]
        return len(held if self.has_room else np.unique(held))

    def _meets_pins(self, places: Array) -> bool:
        offsets = self.pins.cells - places[self.pins.regions].round()
        return bool((offsets == offsets[:1]).all())

    def _tolerance(self, places: Array) -> float:
        """Return how far a region may miss its node, in pitches."""
        if self.relation.tolerance or self.has_room or not self.relation.grid:
            return self.relation.tolerance or (1 if self.has_room else STEP_TOLERANCE)
        near = (misses := _misses(places))[misses < TOLERANCES[1]]
        return float(np.clip(SLACK * np.quantile(near, MOST) if len(near) else 0, *TOLERANCES))

    def _lattice(self, places: Array, tolerance: float) -> Lattice:
        """A region costs its squared miss, in tolerances. Where a cell holds several, it is free.
        A pinned region is at its nearest node, however far that is."""
        misses, nodes = _misses(places), places.round().astype(np.int64) @ [ROW, 1]
        is_on = misses <= tolerance
        is_on[self.pins.regions] = True
        costs = np.square(misses / tolerance).clip(max=1) * (not self.has_room)
        return Lattice(self.rule, self.labels, self.cells @ [ROW, 1], nodes, is_on, misses, costs)

    def _grids(self) -> list[tuple[Array, Array, float]]:
        """Return for each lattice the places of all regions, those of the points that it was fitted
        to, and what speaks against it, in nats."""
        from labeler.layouts.lattice import lattices, piece_centres, through_pins

        scene, (rows, columns) = self.problem.scene, self.shape.tolist()
        everywhere = positions(scene)[:, :2]
        points = everywhere[self.candidates]
        if self.has_room:
            sizes = measure(scene, "size") if "size" in available(scene) else np.ones(len(scene))
            sizes = np.nan_to_num(sizes[self.candidates], nan=1).clip(1e-9)
            points = piece_centres(points, sizes, (rows, columns))
        both, count = np.concatenate([points, everywhere]), len(points)
        tried = list(lattices(both, count, self.shape))
        if not any(self._meets_pins(places[count:]) for places in tried):
            tried += through_pins(both, count, everywhere[self.pins.regions], self.pins.cells)
        return [(x[count:], x[:count], oddness(points, x[:count])) for x in tried]

    def _runs(self) -> list[tuple[Array, Array, float]]:
        """As `_grids`, for each reading of the steps."""

        def placed(along: Array, doubt: float) -> tuple[Array, Array, float]:
            places = np.zeros((len(self.problem.scene), 2))
            places[self.candidates, 1] = along
            return places, places[self.candidates], doubt

        readings = list(step_places(positions(self.problem.scene)[self.candidates]))
        sign = self._direction(readings[0][0])
        tried = [placed(sign * along, doubt) for along, doubt in readings]
        if not any(self._meets_pins(places) for places, _, _ in tried):
            places, pins = tried[0][0][:, 1], self.pins
            along = pinned_steps(places[self.candidates], places[pins.regions], pins.cells[:, 1])
            tried.append(placed(along, 0.0))
            self.is_stretched = True
        return tried

    def _direction(self, along: Array) -> int:
        """Return -1 if the run goes against those places. It goes the way that some order of its
        labels says; else down, or to the right."""
        scene, own = self.problem.scene, self.candidates
        if len(own) < 2:
            return 1
        first, last = own[[along.argmin()]], own[[along.argmax()]]
        for wording, is_in_order in self._orders():
            return 1 if holds(scene, Predicate(wording), first, last).item() == is_in_order else -1
        is_upward = scene.axes == "xyz" and np.ptp(positions(scene)[own], axis=0).argmax() == 2
        return -1 if is_upward else 1

    def _orders(self) -> Iterator[tuple[str, bool]]:
        """Yield each comparison between the run's labels, and whether it lists them as it does."""
        place = {name: i for i, name in enumerate(self.relation.run)}
        for other in self.problem.spec.relations:
            shared = [place[name] for name in other.labels if name in place]
            if other.wording in COMPARISONS and len(shared) > 1:
                yield other.wording, shared[0] < shared[1]


def _misses(places: Array) -> Array:
    return np.asarray(np.linalg.norm(places - places.round(), axis=1))


def _levelled(lattice: Lattice) -> Lattice:
    """Return it with the nearest region of each node free. In a larger grid than the spec's,
    how neatly the outer rows lie says nothing about which of them are meant."""
    node = np.unique(lattice.nodes, return_inverse=True)[1]
    least = np.full(len(node), np.inf)
    np.minimum.at(least, node, lattice.costs)
    return replace(lattice, costs=lattice.costs - least[node])


def _are_alike(nodes: Array, others: Array) -> bool:
    """Whether the two give most regions the same nodes, but for an offset."""
    counts = np.unique(nodes - others, return_counts=True)[1]
    return bool(counts.max(initial=0) >= ALIKE * len(nodes))
