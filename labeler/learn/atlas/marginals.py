"""How likely each slot is to hold each region, when none holds two and no region is in two.

Exact figures would take a permanent. These come from Sinkhorn's balancing, with the fractional
correction to its entropy that makes them exact for a swap of two.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from labeler.arrays import Array

CORRECTION = 0.5
WIDEST = 40.0  # log-odds beyond this are as good as certain


class Marginals(NamedTuple):
    assigned: Array  # [slot, region]
    false: Array  # by region
    evidence: float  # the log of the summed odds of all matchings


def marginals(log_odds: Array, rounds: int = 3) -> Marginals:
    """`log_odds` are for a region in a slot, against that region false and the slot empty."""
    odds = np.exp(log_odds.clip(-WIDEST, WIDEST))
    sharpened, by_region = odds, 1 / np.sqrt(1 + odds.sum(0))
    for _ in range(rounds):
        for _ in range(12):
            by_slot = 1 / (1 + sharpened @ by_region)
            by_region = 1 / (1 + by_slot @ sharpened)
        assigned = by_slot[:, None] * sharpened * by_region
        sharpened = odds / (1 - assigned).clip(1e-6) ** CORRECTION
    empty = (1 - assigned.sum(1)).clip(0)
    entropy = -sum(xlogy(p, p).sum() for p in (assigned, empty, by_region))
    entropy += CORRECTION * xlogy(1 - assigned, (1 - assigned).clip(1e-12)).sum()
    return Marginals(
        assigned, by_region, float((assigned * log_odds.clip(-WIDEST)).sum() + entropy)
    )
