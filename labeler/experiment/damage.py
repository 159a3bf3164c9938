"""Put a segmenter's typical faults into a true label map, to see whether `check` mends them.

Faults happen to the labels in the spec's runs, or else in its orders. Among labels of a kind that
is in none, such as the lobes of the lungs, any two count as neighbours.
"""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions import contact, parts
from labeler.regions.gaps import pixel_steps
from labeler.regions.measurements import outlines
from labeler.regions.runs import Strip, from_mask, from_strips
from labeler.regions.scene import Scene
from labeler.spec.model import Spec
from labeler.spec.sides import twins

FAULTS = ("island", "split", "merge", "part", "other_side", "swap", "sides", "level", "drift")
DRIFT = (0.3, 0.7, 1, 1, 1, 0.7, 0.3)  # of each object in turn, the share under the next name
FEWEST_PIXELS = 50


class Damage:
    """One scene. Each fault is a method, which does nothing if the scene lacks what it needs."""

    def __init__(
        self, scene: Scene, spec: Spec, kind: str | None, rng: np.random.Generator
    ) -> None:
        self.scene, self.spec, self.rng, self.runs = scene, spec, rng, outlines(scene)[1]
        self.steps = pixel_steps(scene, False)
        labels = [spec.label_for(name or "") for name in scene.names]
        self.others = [region for region, label in enumerate(labels) if not label]
        self.truth: dict[str, Strip] = {
            label: parts.join([self.runs[r] for r, x in enumerate(labels) if x == label])
            for label in filter(None, labels)
        }
        self.drawn: dict[str, list[Strip]] = {label: [s] for label, s in self.truth.items()}
        chains = [r.run for r in spec.relations if r.run] or [
            r.order for r in spec.relations if r.order
        ]
        if not chains:
            raise LabelerError(f'{spec.origin.name}: faults need a "run" or an "order"')
        longest = {c for c in chains if not any(set(c) < set(other) for other in chains)}
        usual = (
            [x for x in c if x in self.truth or not spec.labels[x].price] for c in sorted(longest)
        )
        way = rng.choice([1, -1])
        self.all_chains = [chain[::way] for chain in usual]
        self.chains = [c for c in self.all_chains if kind in (None, spec.labels[c[0]].kind)]
        if not self.chains:
            akin = (label for label, rule in spec.labels.items() if rule.kind == kind)
            self.chains = [list(pair) for pair in permutations(akin, 2)]

    def result(self) -> Scene:
        drawn = {label: strips for label, strips in self.drawn.items() if strips}
        strips = [*map(parts.join, drawn.values()), *(self.runs[r] for r in self.others)]
        return replace(
            self.scene,
            ids=tuple(str(number + 1) for number in range(len(strips))),
            names=(*drawn, *(self.scene.names[r] for r in self.others)),
            runs=from_strips(self.runs.shape, strips),
            memo={},
        )

    def _is_there(self, label: str) -> bool:
        return label in self.truth and parts.size_of(self.truth[label]) >= FEWEST_PIXELS

    def _one(self, choices: list[tuple[str, str]]) -> list[tuple[str, str]]:
        present = [(a, b) for a, b in choices if self._is_there(a) and self._is_there(b)]
        return [present[self.rng.integers(len(present))]] if present else []

    def _neighbours(self) -> list[tuple[str, str]]:
        return self._one([pair for chain in self.chains for pair in pairwise(chain)])

    def _rename(self, moves: dict[str, str]) -> None:
        self.drawn = {}
        for label, strip in self.truth.items():
            self.drawn.setdefault(moves.get(label, label), []).append(strip)

    def _give(self, label: str, taker: str, share: float, direction: Array) -> None:
        """The share of the object that lies furthest in a direction."""
        strip = self.truth[label]
        points = parts.pixels(strip, self.runs.shape)
        along = points * self.steps @ direction
        is_given = along > np.quantile(along, 1 - share) if share < 1 else along == along
        self.drawn[label] = [other for other in self.drawn[label] if other is not strip]
        for name, chosen in ((label, points[~is_given]), (taker, points[is_given])):
            if len(chosen):
                self.drawn.setdefault(name, []).append(parts.strip_of(chosen, self.runs.shape))

    def _direction(self, label: str, towards: str | None = None) -> Array:
        """For a long object, along it. Otherwise any; or roughly towards another."""
        points = parts.pixels(self.truth[label], self.runs.shape) * self.steps
        variances, axes = np.linalg.eigh(np.cov(points.T, bias=True))
        if variances[-1] > 5 * variances[-2]:
            return np.asarray(axes[:, -1] * self.rng.choice([1, -1]))
        direction = self.rng.normal(size=len(self.steps))
        if towards in self.truth:
            there = parts.pixels(self.truth[towards], self.runs.shape).mean(0) * self.steps
            offset = there - points.mean(0)
            direction = offset / np.linalg.norm(offset) + 0.4 * direction
        return direction

    def island(self) -> None:
        """A cube of a fiftieth of an object's size, in free space far from it."""
        for label, _ in self._neighbours():
            points, shape = parts.pixels(self.truth[label], self.runs.shape), self.runs.shape
            side = (len(points) * self.steps.prod()) ** (1 / len(shape))
            cube = np.ceil(side * 0.02 ** (1 / len(shape)) / self.steps).astype(int).clip(2, shape)
            for corner in self.rng.integers(0, shape - cube + 1, (200, len(shape))):
                strip = from_mask(np.ones(cube, bool), corner.tolist(), shape)
                is_far = (
                    np.linalg.norm((points - corner) * self.steps, axis=1).min()
                    > 2.5 * side + 30 * self.steps.min()
                )
                if is_far and not contact.touching(from_strips(shape, [strip]), self.runs).any():
                    self.drawn[label].append(strip)
                    return

    def split(self) -> None:
        """A part takes the nearest name of its run that the scene does not use."""
        for label, _ in self._neighbours():
            chain = next(chain for chain in self.chains if label in chain)
            free = [other for other in chain if other not in self.truth]
            free = free or [
                x
                for x, rule in self.spec.labels.items()
                if x not in self.truth and rule.kind == self.spec.labels[label].kind
            ]
            if free:
                place = {other: i for i, other in enumerate(chain)}
                taker = min(free, key=lambda x: abs(place.get(x, len(chain)) - place[label]))
                self._give(label, taker, self.rng.uniform(0.3, 0.5), self._direction(label))

    def merge(self) -> None:
        self._rename(dict(self._neighbours()))

    def part(self) -> None:
        for a, b in self._neighbours():
            self._give(a, b, self.rng.uniform(0.15, 0.45), self._direction(a, b))

    def other_side(self) -> None:
        members = {label for chain in self.chains for label in chain}
        for a, b in self._one([x for x in twins(self.spec).items() if x[0] in members]):
            self._give(a, b, self.rng.uniform(0.15, 0.45), self._direction(a))

    def swap(self) -> None:
        for a, b in self._neighbours():
            self._rename({a: b, b: a})

    def sides(self) -> None:
        self._rename(twins(self.spec))

    def level(self) -> None:
        """Every name moves one place on. The last has nowhere to go, and so names two objects."""
        self._rename({a: b for chain in self.chains for a, b in pairwise(chain)})

    def drift(self) -> None:
        """The names slide by one place and back again, and so do those of what meets them."""
        chains = [[x for x in chain if self._is_there(x)] for chain in self.chains]
        chain = max(chains, key=len, default=[])
        chain = [x for x in chain if self.spec.labels[x].core] or chain
        if len(chain) < len(DRIFT) + 2:
            return
        start = self.rng.integers(1, len(chain) - len(DRIFT))
        shares = dict(zip(chain[start:], DRIFT, strict=False))
        for rule in self.spec.relations:
            if rule.wording == "meets" and rule.a and rule.b in shares:
                shares.setdefault(rule.a, shares[rule.b or ""])
        following = {a: b for chain in self.all_chains for a, b in pairwise(chain)}
        for label, share in shares.items():
            if self._is_there(label) and label in following:
                taker = following[label]
                self._give(label, taker, share, self._direction(label, taker))


def inject_fault(
    fault: str, scene: Scene, spec: Spec, kind: str | None, rng: np.random.Generator
) -> Scene:
    damage = Damage(scene, spec, kind, rng)
    getattr(damage, fault)()
    return damage.result()
