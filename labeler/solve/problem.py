"""A scene and a spec as plain arrays, over labels in the spec's order and the scene's regions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import mode
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError, suggest
from labeler.regions.measurements import measure_near
from labeler.regions.relations import Predicate
from labeler.regions.scene import Scene
from labeler.regions.units import BARE, Unit
from labeler.spec.model import Spec

Edge: TypeAlias = tuple[int, int]  # label, region
Edges: TypeAlias = tuple[Edge, ...]  # an interpretation, sorted
Choices: TypeAlias = Mapping[str, object] | Iterable[tuple[str, object]]
ROW = 1 << 16  # the number of a lattice's cell or node is its row times this, plus its column


def rows_and_columns(numbers: Array) -> tuple[Array, Array]:
    rows = (numbers + ROW // 2) // ROW
    return rows, numbers - rows * ROW


@dataclass(frozen=True, eq=False)
class Condition:
    """One bound of a label, in the scene's units, or its class."""

    label: int
    measurement: str
    admits: Array
    low: float = -np.inf
    high: float = np.inf
    unit: Unit = BARE  # that the spec states it in

    def values(self, scene: Scene) -> Array:
        """Return by region what the bound compares with its ends."""
        return measure_near(scene, self.measurement, self.low, self.high)


@dataclass(frozen=True)
class Pair:
    """One relation between two labels. An order gives many."""

    rule: int  # its place among the spec's relations
    a: int
    b: int
    predicate: Predicate
    weight: float | None  # None is hard


@dataclass(frozen=True)
class Partnering:
    """Each region with the `needy` label stands in a relation to one with the `offered` label."""

    rule: int  # its place among the spec's relations
    needy: int
    offered: int
    predicate: Predicate
    is_exclusive: bool  # no two share a partner
    is_hard: bool


@dataclass(frozen=True, eq=False)
class Quota:
    """One restriction."""

    rule: int
    edges: Array  # [label, region]
    limit: int


@dataclass(frozen=True)
class Run:
    """No label of these is missing between two that are present, unless it may be skipped."""

    rule: int  # its place among the spec's relations
    labels: tuple[int, ...]
    may_skip: frozenset[int]
    is_rooted: bool = False  # nor before the first that is present: it is a numbering


@dataclass(frozen=True, eq=False)
class Lattice:
    """A grid or an even run. Its labels have cells, and the regions lie at nodes; the one is the
    other moved by an *offset*, which is the same for all."""

    rule: int  # its place among the spec's relations
    labels: Array
    cells: Array  # by its label
    nodes: Array  # by region, the nearest
    is_on: Array  # by region: it is near enough to that
    misses: Array  # by region: how far it is from that, in pitches
    costs: Array  # by region, of that miss
    offset: int | None = None  # None leaves it to the search

    @cached_property
    def cell_of(self) -> dict[int, int]:
        return dict(zip(self.labels.tolist(), self.cells.tolist(), strict=True))

    def offsets(self, edges: Edges) -> dict[Edge, int]:
        """That each of those asks for, if its label is one of these."""
        own = (edge for edge in edges if edge[0] in self.cell_of)
        return {(x, r): self.cell_of[x] - int(self.nodes[r]) for x, r in own}

    def before_gap(self, regions: Array) -> Array:
        """Of an even run: those of the `regions` that lie before the first node that they skip."""
        own = regions[self.is_on[regions]]
        own = own[self.nodes[own].argsort()]
        return np.asarray(np.split(own, np.flatnonzero(np.diff(self.nodes[own]) > 1) + 1)[0])

    def admits(self) -> Array:
        """[its label, region], or by region while the offset is open."""
        if self.offset is None:
            return self.is_on
        return np.asarray((self.cells[:, None] == self.nodes + self.offset) & self.is_on)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One way in which a guess may fall: a lattice, a pose, or that there is none."""

    evidence: float  # as a logarithm; in a `Guess`, of its share
    words: str  # that warn of it as a rival
    lattice: Lattice | None = None
    expected: int = 0  # names, which its evidence counts on
    costs: Array | None = None  # of a pose: [label and then none, region]
    absent: Array | float = 0.0  # by label
    marginals: Array | None = None  # that those costs came from
    transform: Any = None  # what it stands for, in its maker's terms

    @property
    def is_null(self) -> bool:
        """Whether it says "this is not here"."""
        return self.lattice is None and self.costs is None

    @property
    def may_lead(self) -> bool:
        """Whether it may give the names. A fixed window only casts doubt on a fuller one."""
        return not self.is_null and (self.lattice is None or self.lattice.offset is None)


class Guess(NamedTuple):
    """What had to be guessed about some labels. The first hypothesis is the one in force."""

    labels: Array
    hypotheses: tuple[Hypothesis, ...]


class Remarks(NamedTuple):
    warnings: tuple[str, ...] = ()
    is_unfamiliar: bool = False  # the costs were not made for such a scene
    pose: dict[str, object] | None = None  # that the costs hold for


class AppliedCostModel(Protocol):
    """What the maker of a problem's costs knows beyond them."""

    @property
    def may_lack_parts(self) -> bool:
        """Whether a required label is better left out than forced on some region."""

    def place_of(self, label: str) -> Array | None:
        """Where in the scene it is expected."""

    def renewed(self, problem: "Problem") -> "Problem":
        """With the costs made again, in the light of its pins and forbids."""

    def surest(self, agreed: Array) -> float:
        """The most confidence that it can vouch for, given the shares of a scene's names."""

    def remarks(self, problem: "Problem", edges: Edges | None) -> Remarks:
        """On the best interpretation, if there is one."""


@dataclass(frozen=True, eq=False)
class Problem:
    scene: Scene
    spec: Spec
    conditions: tuple[Condition, ...]
    fewest: Array
    most: Array
    pairs: tuple[Pair, ...]
    quotas: tuple[Quota, ...]
    rivals: Array
    most_labels: bool
    costs: Array  # [label, region], whether or not that is an edge
    absent: Array  # by label
    unnamed: Array  # by region
    # Fitted costs between a chain's present labels that follow one another: links[g, r, s] if
    # region s has the label g + 1 places after r's. The last g stands for all longer gaps.
    chains: tuple[tuple[int, ...], ...] = ()  # -1 holds the place of a label that the spec lacks
    links: Array = field(default_factory=lambda: np.zeros((1, 0, 0)))
    runs: tuple[Run, ...] = ()
    lattices: tuple[Lattice, ...] = ()
    partnerings: tuple[Partnering, ...] = ()
    needs_partners: bool = False  # the hard partnerings bind the search, and are not just reported
    guesses: tuple[Guess, ...] = ()
    allowed: Array | None = None  # [label, region]: what is false here, other rules rule out anyway
    reserved: tuple[int, ...] = ()  # regions that only a pin can name: they are something else
    # Hints, which change how soon the answer is found and not what it is: likely answers; and
    # cliques of rivals, each with about what it gains an interpretation to use one of them.
    hints: tuple[Edges, ...] = ()
    cliques: tuple[tuple[Array, float], ...] = ()
    pins: Edges = ()
    forbids: Edges = ()
    calibration: tuple[float, float] | None = None  # slope and offset on the log-odds
    cost_model: AppliedCostModel | None = None
    warnings: tuple[str, ...] = ()
    memo: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def remarks(self, edges: Edges | None) -> Remarks:
        """What its fitted model, if any, says of an interpretation or of there being none."""
        if (key := (Remarks, edges)) not in self.memo:
            self.memo[key] = self.cost_model.remarks(self, edges) if self.cost_model else Remarks()
        remarks: Remarks = self.memo[key]
        return remarks

    @property
    def may_be_incomplete(self) -> bool:
        return bool((self.cost_model or self.lattices) and self.fewest.any())

    @property
    def binding_partnerings(self) -> list[Partnering]:
        return [rule for rule in self.partnerings if rule.is_hard and self.needs_partners]

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.spec.labels)

    @cached_property
    def within_bounds(self) -> Array:
        """[label, region]"""
        within = np.ones(self.costs.shape, bool)
        for condition in self.conditions:
            within[condition.label] &= condition.admits
        return within

    @cached_property
    def edges(self) -> Array:
        """The paper's bipartite graph, less what pins and forbids rule out."""
        edges = self.within_bounds & (self.most > 0)[:, None]
        if self.allowed is not None:
            edges &= self.allowed
        for lattice in self.lattices:
            edges[lattice.labels] &= lattice.admits()
        if self.reserved:
            edges[:, sorted(set(self.reserved) - {region for _, region in self.pins})] = False
        for label, region in self.pins:
            edges[np.arange(len(edges)) != label, region] = False
        for edge in self.forbids:
            edges[edge] = False
        return np.asarray(edges)

    @cached_property
    def size_unit(self) -> Unit:
        """The one in which most of the spec's bounds on size are stated."""
        stated = [c.unit for c in self.conditions if c.measurement == "size"]
        return mode([unit for unit in stated if unit.name != "median"] or [BARE])

    def named(self, edges: Edges) -> dict[str, str]:
        """Region id to label."""
        return {self.scene.ids[region]: self.labels[label] for label, region in edges}

    def by_region(self, edges: Edges, none: int = -1) -> Array:
        """Each region's label, or `none`."""
        labels = np.full(len(self.scene), none)
        labels[[region for _, region in edges]] = [label for label, _ in edges]
        return labels

    def edge(self, label: str, region: object) -> Edge:
        if label not in self.spec.labels:
            hint = suggest(label, self.labels)
            raise LabelerError(f'{self.spec.origin.name}: has no label "{label}"{hint}')
        if str(region) not in self.scene.ids:
            hint = suggest(str(region), self.scene.ids[:1000])
            raise LabelerError(f'{self.scene.source}: has no region "{region}"{hint}')
        return self.labels.index(label), self.scene.ids.index(str(region))

    def with_choices(self, pins: Choices = (), forbids: Choices = ()) -> "Problem":
        def edges(choices: Choices, known: Edges) -> Edges:
            pairs = choices.items() if isinstance(choices, Mapping) else choices
            return tuple(sorted({*known, *(self.edge(str(a), b) for a, b in pairs)}))

        return replace(self, pins=edges(pins, self.pins), forbids=edges(forbids, self.forbids))

    def with_overruling_choices(self, pins: Edges, forbids: Edges) -> "Problem":
        """Under a reviewer's choices. They have seen the region, so a pin overrules its bounds."""
        conditions = [replace(c, admits=c.admits.copy()) for c in self.conditions]
        for condition in conditions:
            condition.admits[[region for label, region in pins if label == condition.label]] = True
        return replace(
            self,
            conditions=tuple(conditions),
            allowed=None if pins else self.allowed,
            pins=pins,
            forbids=forbids,
        )

    def costless(self) -> "Problem":
        """The same consistent interpretations, of any size, all for free."""
        return replace(
            self,
            most_labels=False,
            costs=np.zeros_like(self.costs),
            absent=np.zeros_like(self.absent),
            unnamed=np.zeros_like(self.unnamed),
            pairs=tuple(pair for pair in self.pairs if pair.weight is None),
            chains=(),
        )
