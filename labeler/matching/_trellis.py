"""Exact sums over all matchings, by the forward-backward algorithm (Rabiner, 1989).

The columns choose their rows one after another. A state is what the choices so far leave open to
the later columns, and choices that leave the same lead to one state. So a chain has few states,
and a complete graph one for each set of rows, as in the expansion of a permanent by its minors.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from labeler.matching._model import Array, Model

MOST_CELLS = 25_000_000  # of states, over all layers; they take about a third of a second
MOST_RELATED_EDGES = 2500  # the table of costs between them then takes 25 MB


class Layer(NamedTuple):
    """The choices of one column, as arcs from a state before it to a state after it."""

    tails: Array
    heads: Array
    rows: Array
    costs: Array


class States(NamedTuple):
    extra: Array  # [state, edge of a later column]: what it now costs more; inf if it is ruled out
    counts: Array  # [state, row]
    used: Array  # [state, restriction]


@dataclass(frozen=True, eq=False)
class Trellis:
    rows: int
    layers: list[Layer]

    def log_chance(self, rows: Array) -> float:
        """The logarithm of the share of the matching in which the columns take these `rows`."""
        state, total = 0, 0.0
        for row, layer, chances in zip(rows.tolist(), self.layers, self._chances, strict=True):
            arc = np.flatnonzero((layer.tails == state) & (layer.rows == row))[0]
            state, total = layer.heads[arc], total + np.log(max(chances[arc], 1e-300))
        return total

    def marginals(self) -> Array:
        """[row, column]: the share of the weight of all matchings in which the two go together."""
        shares = np.zeros((self.rows, len(self.layers)))
        reached: Array = np.ones(1)
        for column, (layer, chances) in enumerate(zip(self.layers, self._chances, strict=True)):
            flow = reached[layer.tails] * chances
            shares[:, column] = np.bincount(layer.rows, flow, self.rows)
            reached = np.bincount(layer.heads, flow)
        return shares

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        """[sample, column]: its row. The samples are independent."""
        rows, states = np.empty((count, len(self.layers)), int), np.zeros(count, int)
        for column, (layer, chances) in enumerate(zip(self.layers, self._chances, strict=True)):
            ends = np.append(0, chances.cumsum())  # the arcs from one state are side by side
            draws = ends[layer.tails.searchsorted(states)] + rng.uniform(1e-7, 1 - 1e-7, count)
            arcs = ends.searchsorted(draws) - 1
            rows[:, column], states = layer.rows[arcs], layer.heads[arcs]
        return rows

    @cached_property
    def _chances(self) -> list[Array]:
        """The backward pass. By layer, the chance of each arc once its tail is reached."""
        chances, to_go = [], np.zeros(self.layers[-1].heads.max() + 1)
        widths = [1, *(layer.heads.max() + 1 for layer in self.layers[:-1])]
        for layer, width in zip(self.layers[::-1], widths[::-1], strict=True):
            totals, least = layer.costs + to_go[layer.heads], np.full(width, np.inf)
            np.minimum.at(least, layer.tails, totals)
            weights = np.exp(np.where(np.isinf(least), 0, least)[layer.tails] - totals)
            sums = np.bincount(layer.tails, weights, width).clip(1)
            chances.append(weights / sums[layer.tails])
            to_go = least - np.log(sums)
        return chances[::-1]


def build_trellis(model: Model) -> Trellis | None:
    """None if it would be too large. It is smallest when like columns are side by side.

    The model must have a column, and a matching.
    """
    columns, rows = np.nonzero(np.isfinite(model.costs.T))  # the edges, column after column
    is_related = bool(model.pairs) or len(model.rivals) > 0
    if is_related and len(rows) > MOST_RELATED_EDGES:
        return None
    between = _costs_between(model, rows, columns) if is_related else None
    counted = np.zeros((len(rows), len(model.restrictions)), np.int32)
    for number, (edges, _) in enumerate(model.restrictions):
        counted[:, number] = edges[rows, columns]
    states = States(
        np.zeros((1, len(rows)), np.float32),
        np.zeros((1, len(model.most)), np.int32),
        np.zeros((1, len(model.restrictions)), np.int32),
    )
    _rule_out_full(model, states, rows, counted)
    starts = columns.searchsorted(np.arange(model.costs.shape[1] + 1)).tolist()
    layers, cells = [], 0
    for column, (start, end) in enumerate(pairwise(starts)):
        tails, choices = np.nonzero(np.isfinite(states.extra[:, : end - start]))
        cells += len(tails) * (len(rows) - end + len(model.most) + 10)
        if cells > MOST_CELLS:
            return None
        edges = start + choices
        taken = rows[edges]
        costs = model.costs[taken, column] + states.extra[tails, choices]
        costs -= model.absent[taken] * (states.counts[tails, taken] == 0)
        states = States(
            states.extra[tails, end - start :],
            states.counts[tails],
            states.used[tails] + counted[edges],
        )
        states.counts[np.arange(len(tails)), taken] += 1
        if between is not None:
            states.extra[:] += between[edges, end:]
        _rule_out_full(model, states, rows[end:], counted[end:])
        room = _room(states, rows[end:])
        kept = np.flatnonzero(_may_finish(model, states.counts, room, len(starts) - 2 - column))
        _forget_spent_counts(model, states.counts, room)
        states, heads = _merge(states, kept)
        layers.append(Layer(tails[kept], heads, taken[kept], costs[kept]))
    return Trellis(len(model.most), layers)


def _costs_between(model: Model, rows: Array, columns: Array) -> Array:
    """[edge, edge]: what it costs to take both."""
    between = np.zeros((len(rows), len(rows)), np.float32)
    edges_of = [np.flatnonzero(rows == row) for row in range(len(model.most))]
    for a, b, table, weight in model.pairs:
        first, second = edges_of[a][:, None], edges_of[b]
        places = model.places[a, columns[first]], model.places[b, columns[second]]
        between[first, second] += np.where(model.tables[table][places], 0, weight / (1 + (a == b)))
    is_taking = rows < len(model.most) - 1
    for one, other in model.rivals:
        between[np.ix_(is_taking & (columns == one), is_taking & (columns == other))] = np.inf
    return between + between.T


def _rule_out_full(model: Model, states: States, rows: Array, counted: Array) -> None:
    """In place, for the rows and restrictions that can take no more. `rows` are by later edge."""
    states.extra[(states.counts >= model.most)[:, rows]] = np.inf
    for number, (_, limit) in enumerate(model.restrictions):
        states.extra[np.outer(states.used[:, number] >= limit, counted[:, number] > 0)] = np.inf


def _room(states: States, rows: Array) -> Array:
    """[state, row]: how many later columns may still take it."""
    room, order = np.zeros_like(states.counts), rows.argsort(kind="stable")
    if len(rows):
        present, starts = np.unique(rows[order], return_index=True)
        is_open = np.isfinite(states.extra)[:, order]
        room[:, present] = np.add.reduceat(is_open, starts, 1, np.int32)
    return room


def _may_finish(model: Model, counts: Array, room: Array, columns_left: int) -> Array:
    """By state: false if it is plain already that no matching passes through it."""
    needed = np.maximum(model.fewest - counts, 0)
    may_finish: Array = (needed <= room).all(1) & (needed.sum(1) <= columns_left)
    for run, (members, is_needed) in enumerate(model.runs):
        is_taken = counts[:, members] > 0
        has_begun = (is_taken.cumsum(1) > 0) | (run in model.rooted)
        is_inside = has_begun & (is_taken[:, ::-1].cumsum(1)[:, ::-1] > 0)
        may_finish &= ~(is_inside & is_needed & ~is_taken & (room[:, members] == 0)).any(1)
    return may_finish


def _forget_spent_counts(model: Model, counts: Array, room: Array) -> None:
    """In place. A count that can no longer matter gets one fixed value, so that states merge."""
    enough, is_in_run = np.maximum(model.fewest, 1), np.zeros(len(model.most), bool)
    for members, _ in model.runs:
        is_in_run[members] = True
    is_spent = (counts >= enough) & (counts + room <= model.most)
    np.copyto(counts, enough, "unsafe", where=is_spent | ((room == 0) & ~is_in_run))


def _merge(states: States, kept: Array) -> tuple[States, Array]:
    """The distinct ones among the `kept` states, and which of those each of them is."""
    words = np.hstack([states.extra.view(np.int32), states.counts, states.used])[kept]
    keys = np.ascontiguousarray(words).view(f"V{4 * words.shape[1]}").ravel().tolist()
    numbers: dict[bytes, int] = {}
    heads = np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)
    distinct = np.empty(len(numbers), int)
    distinct[heads] = kept
    return States(*(part[distinct] for part in states)), heads
