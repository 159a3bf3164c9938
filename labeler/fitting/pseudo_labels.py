"""Pseudo-labels, or self-training: name the regions that people left without a name.

Such a *blank* is either false, or a true region that nobody named. An atlas that was fitted on the
named regions tells which.
"""

from dataclasses import replace

import numpy as np

from labeler.arrays import Array
from labeler.fitting.atlas.fitting import fit_atlas
from labeler.fitting.atlas.marginals import marginals
from labeler.fitting.atlas.parts import Atlas
from labeler.fitting.atlas.registration import Registration
from labeler.fitting.examples import FEWEST_FALSE, UNKNOWN, Examples
from labeler.fitting.poses import Freedom

ROUNDS, MOST_TRIED = 12, 40  # rounds and examples; plenty to estimate one share
SURE = 0.8  # from this probability on, a blank is taken for a label, or for false
# Blanks are unnamed true regions if this share of them fit labels that their scenes lack, if they
# are as many as this share of the named regions, and if they fit by these log-odds on average.
OF_BLANKS, OF_NAMED, CLEARLY = 0.3, 0.08, 1.0


def without_blanks(examples: Examples) -> Examples:
    """With every blank taken for unknown."""
    is_blank = examples.truth == len(examples.labels)
    return replace(examples, truth=np.where(is_blank, UNKNOWN, examples.truth))


def add_pseudo_labels(
    examples: Examples, most: Array, freedom: Freedom | None, are_unknown: bool | None
) -> Examples | None:
    """The examples with their blanks named, found false or left unknown; None if all are false.
    Without `are_unknown`, the examples decide. `most` and `freedom` are for `fit_atlas`."""
    none = len(examples.labels)
    blanks, named = (examples.truth == none).sum(), examples.counts.sum()
    if not blanks or are_unknown is False or (blanks < OF_NAMED * named and not are_unknown):
        return None
    atlas = fit_atlas(without_blanks(examples), most, freedom)
    with_blanks = [i for i, truth in enumerate(examples.truths) if (truth == none).any()]
    tried = with_blanks[:: 1 + len(with_blanks) // MOST_TRIED]
    fits = {i: _fits(examples, i, atlas) for i in tried}
    shift, share, clarity = _estimate([odds for odds, _ in fits.values()])
    is_likely = share > OF_BLANKS and share * blanks > OF_NAMED * named and clarity > CLEARLY
    if not (are_unknown or is_likely):
        return None
    truth = examples.truth.copy()
    for i in with_blanks:
        odds, labels = fits.get(i) or _fits(examples, i, atlas)
        table = marginals(odds + shift).by_label(labels, none)
        truth[i, truth[i] == none] = np.where(table.max(0) > SURE, table.argmax(0), UNKNOWN)
    return replace(examples, truth=truth)


def _fits(examples: Examples, index: int, atlas: Atlas) -> tuple[Array, Array]:
    """[empty slot, blank]: how much better it fits there than anywhere. And those slots' labels."""
    scene, truth, none = examples.scenes[index], examples.truths[index], len(examples.labels)
    registration = Registration(atlas, scene, np.zeros((none, len(scene))))
    estimate = registration.register_names(np.where(truth < none, truth, -1))
    odds, is_empty = registration.score(estimate)[0], estimate.assigned.sum(1) < 0.5
    return odds[is_empty][:, truth == none], registration.label_of_copy[is_empty]


def _estimate(fits: list[Array]) -> tuple[float, float, float]:
    """By expectation and maximisation: the prior log-odds that a given blank fills a given empty
    slot, the share of blanks that fill one, and how well they do."""
    empty, blanks = np.sum([odds.shape for odds in fits], 0)
    filled, clarity = min(empty, blanks) / 2, 0.0
    for _ in range(ROUNDS):
        false = (blanks - filled) / len(fits) + FEWEST_FALSE
        shift = float(np.log((filled + 0.5) / (empty - filled + 0.5) / false))
        assigned = [marginals(odds + shift).assigned for odds in fits]
        filled = min(empty, sum(own.sum() for own in assigned))
        clarity = sum((own * odds).sum() for own, odds in zip(assigned, fits, strict=True))
    return shift, filled / blanks, clarity / max(filled, 1e-9)
