"""Marginals of a matching: how likely each slot is to hold each region, when none holds two and
no region is in two.

Exact figures would take a permanent. These come from Sinkhorn's balancing (Sinkhorn 1964), with a
fractional correction to its entropy (Chertkov and Yedidia 2013) that is exact for a swap of two.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from labeler.arrays import Array

CORRECTION = 0.5  # halfway from plain balancing to the Bethe approximation
SWEEPS = 12  # of balancing, between two corrections
WIDEST = 40.0  # log-odds beyond this are as good as certain


class Marginals(NamedTuple):
    assigned: Array  # [slot, region]
    false: Array  # by region
    evidence: float  # the log of the summed odds of all matchings

    def by_label(self, label_of_slot: Array, labels: int) -> Array:
        """[label and then false, region]"""
        return np.vstack([sum_rows(self.assigned, label_of_slot, labels), self.false])


def sum_rows(table: Array, group_of_row: Array, groups: int) -> Array:
    if np.array_equal(group_of_row, np.arange(groups)):
        return table
    return np.asarray((group_of_row == np.arange(groups)[:, None]) @ table)


def marginals(log_odds: Array, rounds: int = 3) -> Marginals:
    """`log_odds` are for a region in a slot, against that region false and the slot empty."""
    odds = np.exp(log_odds.clip(-WIDEST, WIDEST))
    sharpened, by_region = odds, 1 / np.sqrt(1 + odds.sum(0))
    for _ in range(rounds):
        for _ in range(SWEEPS):
            by_slot = 1 / (1 + sharpened @ by_region)
            by_region = 1 / (1 + by_slot @ sharpened)
        assigned = by_slot[:, None] * sharpened * by_region
        sharpened = odds / (1 - assigned).clip(1e-6) ** CORRECTION
    empty = (1 - assigned.sum(1)).clip(0)
    entropy = -sum(xlogy(p, p).sum() for p in (assigned, empty, by_region))
    entropy += CORRECTION * xlogy(1 - assigned, (1 - assigned).clip(1e-12)).sum()
    evidence = (assigned * log_odds.clip(-WIDEST)).sum() + entropy
    return Marginals(assigned, by_region, float(evidence))
