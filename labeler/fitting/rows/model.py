"""The network for rows as a cost model: its probabilities price names, and links along a chain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.fitting.cost_model import (
    HIGHEST_COST,
    USUAL_SLOPE,
    Costs,
    Query,
    Training,
    probe_scene,
)
from labeler.fitting.rows.frozen.features import View, describe
from labeler.fitting.rows.frozen.layout import Layouts, layouts_of
from labeler.fitting.rows.frozen.network import Weights, forward
from labeler.fitting.rows.ranks import quantiles_of, with_ranks
from labeler.regions.scene import Scene

FAR_LINK = 4.0  # in nats, the further cost of a link to a region that was no candidate
WORK_A_PAIR = 50  # of regions, in the units of the limit on pairs
WEIGHT_KEY = "weight_"


class CostWeights(NamedTuple):
    """The weights and prices that make a sum of costs a calibrated negative log-probability."""

    label: float = 0.55
    link: float = 0.35
    gap: float = 0.2
    absent: float = 1.0
    unnamed: float = 1.0


@dataclass(frozen=True, eq=False)
class RowNetwork:
    """The network's `CostModel`."""

    labels: tuple[str, ...]
    chains: tuple[tuple[int, ...], ...]
    mirror: tuple[int, ...]  # each label's name once x is flipped, and "none" last; or empty
    view: View
    weights: Weights
    quantiles: Array  # see `ranks`; the view has a column without a name for each
    cost_weights: CostWeights = CostWeights()  # noqa: RUF009
    reject_threshold: float = 0.0  # a further price of each name, in a scene that has the columns
    # For a scene that lacks them, whose names would else seem surer for want of that price.
    bare_calibration: tuple[float, float] = (USUAL_SLOPE, 0.0)

    @classmethod
    def fit(cls, training: Training) -> Self:
        from labeler.fitting.rows.training import choose_view, train_network

        examples, structure = training.examples, training.structure
        quantiles = quantiles_of(examples.layouts)
        view = choose_view(examples, structure.axis, len(quantiles))
        mirror = () if structure.mirror is None else tuple(structure.mirror.tolist())
        weights = train_network(training, view, quantiles)
        return cls(examples.labels, structure.chains, mirror, view, weights, quantiles)

    def refit(self, training: Training) -> Self:
        """Train on, which is quicker than a new fit and keeps what was tuned for this one valid."""
        from labeler.fitting.rows.training import train_network

        return replace(
            self, weights=train_network(training, self.view, self.quantiles, self.weights)
        )

    def has_columns(self, scene: Scene) -> bool:
        return bool(set(self.view.columns) & set(scene.columns))

    def costs(self, query: Query) -> list[Costs]:
        """A label that was added to the spec after fitting is judged like no label at all."""
        problem, seen, weight = query.problem, query.seen, self.cost_weights
        count, is_priced = len(problem.scene), not problem.most_labels
        limits.check("pairs", WORK_A_PAIR * count**2, problem.scene.source)
        seen_names, seen_links = self._judge(query.scene)
        table, links = np.zeros((len(query.own), count)), np.zeros((len(seen_links), count, count))
        table[:, seen] = weight.label * seen_names[query.own]
        table[:-1] += self.reject_threshold * self.has_columns(problem.scene)
        table[-1] = (table[-1] + weight.unnamed) * is_priced
        links[:, seen[:, None], seen] = weight.link * seen_links
        links[1:] += weight.gap
        is_unpriced = np.array([label.absent is None for label in problem.spec.labels.values()])
        single = {name: i for i, name in enumerate(problem.labels) if problem.most[i] == 1}
        chains = tuple(tuple(single.get(self.labels[x], -1) for x in c) for c in self.chains)
        return [Costs(table, weight.absent * is_priced * is_unpriced, chains, links)]

    def _judge(self, scene: Scene) -> tuple[Array, Array]:
        """[label or none, region] and [gap, region, region], as negative log-probabilities.
        Where the labels are symmetric, they are averaged with those of the mirror image."""
        if (key := ("network", id(self.weights))) not in scene.cache:
            layouts = self._layouts(scene)
            names, links = self._run(layouts)
            if self.mirror:
                layouts.flip(np.array([0]))
                other_names, other_links = self._run(layouts)
                other_links = other_links.swapaxes(1, 2) if self.view.axis == 0 else other_links
                names, links = (
                    (names + other_names[list(self.mirror)]) / 2,
                    (links + other_links) / 2,
                )
            scene.cache[key] = names, links, self.weights  # which keeps their id from being reused
        names, links, _ = scene.cache[key]
        return names, links

    def _layouts(self, scene: Scene) -> Layouts:
        layouts = layouts_of([scene], self.view.dimensions, self.view.columns)
        return with_ranks(layouts, self.quantiles)

    def _run(self, layouts: Layouts) -> tuple[Array, Array]:
        features = describe(layouts, self.view)
        count, output = len(features.regions), forward(self.weights, features)
        listed = -output.links[:, :-1].reshape(*features.successors.shape, -1)
        links = np.empty((listed.shape[2], count, count))
        links[:] = FAR_LINK - output.links[:, -1:]
        region, candidate = np.nonzero(features.successors >= 0)
        links[:, region, features.successors[region, candidate]] = listed[region, candidate].T
        links[:, np.arange(count), np.arange(count)] = np.inf
        names = -output.labels.T.astype(float)
        return np.fmin(names, HIGHEST_COST).clip(0), np.fmin(links, HIGHEST_COST).clip(0)

    def store(self) -> dict[str, Any]:
        view = self.view
        return {
            "labels": np.array(self.labels, str),
            "chain_lengths": np.array([len(chain) for chain in self.chains], int),
            "chain_labels": np.array([label for chain in self.chains for label in chain], int),
            "mirror": np.array(self.mirror, int),
            "axes": [view.dimensions, view.axis],
            "unit": view.unit,
            "uses": [view.has_extent, view.has_size, view.has_silhouette],
            "columns": np.array(view.columns, str),
            "mix": self.cost_weights,
            "quantiles": self.quantiles,
            "wariness": self.reject_threshold,
            "bare_calibration": self.bare_calibration,
            **{
                WEIGHT_KEY + name: w.astype(np.float16) if w.ndim == 2 else w
                for name, w in self.weights.items()
            },
        }

    @classmethod
    def load(cls, stored: Mapping[str, Array]) -> Self | None:
        keys = [key for key in stored if key.startswith(WEIGHT_KEY)]
        if not keys:
            return None

        def listed(key: str) -> tuple[Any, ...]:
            return tuple(stored[key].tolist())

        (dimensions, axis), (extent, size, silhouette) = listed("axes"), listed("uses")
        chains = np.split(stored["chain_labels"], stored["chain_lengths"].cumsum())[:-1]
        slope, offset = stored.get("bare_calibration", stored["calibration"]).tolist()
        network = cls(
            listed("labels"),
            tuple(tuple(chain.tolist()) for chain in chains),
            listed("mirror"),
            View(
                dimensions, axis, float(stored["unit"]), extent, size, silhouette, listed("columns")
            ),
            {key.removeprefix(WEIGHT_KEY): stored[key].astype(np.float32) for key in keys},
            stored.get("quantiles", np.empty((0, 0))),
            CostWeights(*listed("mix")),
            float(stored.get("wariness", 0)),
            (slope, offset),
        )
        members, labels = listed("chain_labels"), len(network.labels)
        output = forward(network.weights, describe(network._layouts(probe_scene()), network.view))
        numbers = *listed("mix"), *listed("calibration"), network.reject_threshold, slope, offset
        if (
            output.labels.shape[1] != labels + 1
            or len(set(members) & set(range(labels))) < len(members)
            or sorted(network.mirror) not in ([], list(range(labels + 1)))
            or not np.isfinite([*output.labels[0], *numbers]).all()
            or min(network.cost_weights[:4]) < 0
        ):
            raise ValueError("its arrays do not agree")
        return network
