"""Recheck an interpretation rule by rule. It shares no code with the search, and stays simple."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, pairwise, product
from statistics import mode
from typing import NamedTuple

import numpy as np

from labeler.regions.relations import Predicate, holds
from labeler.solve.problem import Condition, Edges, Lattice, Pair, Partnering, Problem, Quota, Run

CELLS = 2000  # of a table of all pairs of regions, which take as long as one pair on its own


class Count(NamedTuple):
    """The rule that a label names so many regions."""

    label: int


class Hole(NamedTuple):
    """Labels that are missing inside a run."""

    run: Run
    missing: tuple[int, ...]
    ends: tuple[int, int]  # the present labels on either side


class LateStart(NamedTuple):
    """A numbering that begins at its label in the `first` place, and not at its first."""

    run: Run
    first: int


class Misplaced(NamedTuple):
    """A label whose region is not where the lattice has it, at the `offset` that most agree on."""

    lattice: Lattice
    label: int
    offset: int


class Breach(NamedTuple):
    """A broken hard rule, and the regions that break it. No rule stands for two rivals."""

    rule: Condition | Count | Pair | Hole | LateStart | Misplaced | Partnering | Quota | None
    regions: tuple[int, ...]


class Verifier:
    """For interpretations that use only the given regions."""

    def __init__(self, problem: Problem, regions: Iterable[int]) -> None:
        self.problem = problem
        self.regions = np.array(sorted(set(regions)), np.intp)
        self.place = {region: i for i, region in enumerate(self.regions.tolist())}
        self.tables: dict[Predicate, np.ndarray] = {}
        self.known: dict[tuple[Predicate, int, int], bool] = {}
        self.last: tuple[Edges, list[tuple[Pair, int, int, bool]]] = (), []
        self.rivals = {frozenset(pair) for pair in problem.rivals.tolist()}

    def holds(self, predicate: Predicate, r: int, s: int) -> bool:
        table = self.tables.get(predicate)
        if table is None:
            if predicate.is_slow or len(self.regions) ** 2 > CELLS * self.uses[predicate]:
                return self._holds_alone(predicate, r, s)
            table = holds(self.problem.scene, predicate, self.regions, self.regions)
            self.tables[predicate] = table
        return bool(table[self.place[r], self.place[s]])

    def _holds_alone(self, predicate: Predicate, r: int, s: int) -> bool:
        if (key := (predicate, r, s)) not in self.known:
            self.known[key] = holds(
                self.problem.scene, predicate, np.array([r]), np.array([s])
            ).item()
        return self.known[key]

    @cached_property
    def uses(self) -> Counter[Predicate]:
        """At most so many pairs of regions are asked about, for one interpretation."""
        uses, most = Counter[Predicate](), self.problem.most.tolist()
        for pair in self.problem.pairs:
            uses[pair.predicate] += most[pair.a] * most[pair.b]
        return uses

    def bound_pairs(self, edges: Edges) -> list[tuple[Pair, int, int, bool]]:
        """Each pair of regions that a relation binds, and whether it holds for them."""
        if self.last[0] != edges:
            self.last = edges, list(self._bound_pairs(edges))
        return self.last[1]

    def _bound_pairs(self, edges: Edges) -> Iterator[tuple[Pair, int, int, bool]]:
        carriers: list[list[int]] = [[] for _ in self.problem.labels]
        for label, region in edges:
            carriers[label].append(region)
        for pair in self.problem.pairs:
            if pair.a == pair.b:
                for r, s in combinations(carriers[pair.a], 2):
                    is_met = self.holds(pair.predicate, r, s) and self.holds(pair.predicate, s, r)
                    yield pair, r, s, is_met
            else:
                for r, s in product(carriers[pair.a], carriers[pair.b]):
                    yield pair, r, s, self.holds(pair.predicate, r, s)

    def breaches(self, edges: Edges) -> Iterator[Breach]:
        """Each hard rule that the names break."""
        problem = self.problem
        for label, region in edges:
            if not problem.within_bounds[label, region]:
                for condition in problem.conditions:
                    if condition.label == label and not condition.admits[region]:
                        yield Breach(condition, (region,))
        counts = Counter(label for label, _ in edges)
        for label in range(len(problem.labels)):
            if not problem.fewest[label] <= counts[label] <= problem.most[label]:
                yield Breach(Count(label), tuple(r for carried, r in edges if carried == label))
        for pair, r, s, is_met in self.bound_pairs(edges):
            if not is_met and pair.weight is None:
                yield Breach(pair, (r, s))
        carrier = dict(edges)
        reported: set[int] = set()  # runs may share labels
        for run in problem.runs:
            present = [place for place, label in enumerate(run.labels) if label in carrier]
            if run.is_rooted and present and present[0]:
                yield Breach(LateStart(run, present[0]), (carrier[run.labels[present[0]]],))
            for i, j in pairwise(present):
                missing = tuple(x for x in run.labels[i + 1 : j] if x not in run.may_skip)
                if not reported.issuperset(missing):
                    reported.update(missing)
                    hole = Hole(run, missing, (run.labels[i], run.labels[j]))
                    yield Breach(hole, tuple(carrier[label] for label in hole.ends))
        for lattice in problem.lattices:
            offsets = {e: x for e, x in lattice.offsets(edges).items() if lattice.is_on[e[1]]}
            voters = np.array([region for _, region in offsets], np.intp)
            if problem.spec.relations[lattice.rule].even:  # names are counted from its start
                voters = lattice.before_gap(voters)
            is_voter = set(voters.tolist()).__contains__
            usual = mode([x for (_, region), x in offsets.items() if is_voter(region)] or [0])
            for edge in (e for e in edges if e[0] in lattice.cell_of and offsets.get(e) != usual):
                yield Breach(Misplaced(lattice, edge[0], usual), edge[1:])
        for rule in problem.binding_partnerings:
            if lonely := self._without_partner(rule, edges):
                yield Breach(rule, lonely)
        for quota in problem.quotas:
            counted = tuple(region for label, region in edges if quota.edges[label, region])
            if len(counted) > quota.limit:
                yield Breach(quota, counted)
        for (_, r), (_, s) in combinations(edges if self.rivals else (), 2):
            if frozenset((r, s)) in self.rivals:
                yield Breach(None, (r, s))

    def _without_partner(self, rule: Partnering, edges: Edges) -> tuple[int, ...]:
        """Return the regions that are left over when as many as possible have a partner."""
        from scipy.optimize import linear_sum_assignment

        needy = np.array([r for label, r in edges if label == rule.needy], np.intp)
        offered = np.array([r for label, r in edges if label == rule.offered], np.intp)
        suits = holds(self.problem.scene, rule.predicate, needy, offered)
        suits = suits & (needy[:, None] != offered)
        is_served = suits.any(1)
        if rule.is_exclusive:
            rows, columns = linear_sum_assignment(suits, maximize=True)
            is_served = np.isin(np.arange(len(needy)), rows[suits[rows, columns]])
        return tuple(needy[~is_served].tolist())

    def cost_parts(self, edges: Edges) -> Iterator[tuple[str, tuple[int, ...], float]]:
        """Each part of the cost: its kind, the regions that it is about, and its amount."""
        problem, carrier = self.problem, dict(edges)
        for label, region in edges:
            yield "label", (region,), problem.costs[label, region]
        for pair, r, s, is_met in self.bound_pairs(edges):
            if not is_met and pair.weight:
                yield "soft relations", (r, s), pair.weight
        for chain in problem.chains:
            present = [
                (rank, carrier[label]) for rank, label in enumerate(chain) if label in carrier
            ]
            for (i, r), (j, s) in pairwise(present):
                yield "neighbours", (r, s), problem.links[min(j - i, len(problem.links)) - 1, r, s]
        yield (
            "absent labels",
            (),
            sum(x for label, x in enumerate(problem.absent.tolist()) if label not in carrier),
        )
        yield (
            "unnamed regions",
            (),
            problem.unnamed.sum() - sum(problem.unnamed[r] for _, r in edges),
        )

    def cost(self, edges: Edges) -> float:
        return float(sum(amount for _, _, amount in self.cost_parts(edges)))

    def confirm(self, edges: Edges, cost: float, tolerance: float) -> None:
        faults = [
            f"regions {breach.regions} break {breach.rule}" for breach in self.breaches(edges)
        ]
        if len({region for _, region in edges}) < len(edges):
            faults.append("a region has two labels")
        if not set(self.problem.pins) <= set(edges) or set(self.problem.forbids) & set(edges):
            faults.append("a pin or a forbid is ignored")
        if abs(self.cost(edges) - cost) > tolerance:
            faults.append(f"the cost is {self.cost(edges)}, not {cost}")
        if faults:
            raise AssertionError(f"a fault in labeler's search: {faults[0]}")


def bound_pairs(problem: Problem, edges: Edges) -> list[tuple[Pair, int, int, bool]]:
    """`Verifier.bound_pairs`, worked out once however many steps ask."""
    return _verifier(problem, edges).bound_pairs(edges)


def breaches(problem: Problem, edges: Edges) -> list[Breach]:
    return list(_verifier(problem, edges).breaches(edges))


def _verifier(problem: Problem, edges: Edges) -> Verifier:
    if (key := (Verifier, edges)) not in problem.memo:
        problem.memo[key] = Verifier(problem, (region for _, region in edges))
    verifier: Verifier = problem.memo[key]
    return verifier
