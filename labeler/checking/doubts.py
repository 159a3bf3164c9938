"""Doubts about whether a scene was read as it was meant: its names, and its spacing."""

from typing import NamedTuple

import numpy as np

from labeler.arrays import Array
from labeler.checking.edit import Edit, Names
from labeler.checking.names import (
    NONE,
    SPECK,
    edges_of,
    numbers_of,
    unknown_regions,
    whole_numberings,
    without_specks,
)
from labeler.checking.support import Support, better_numbering, mirrored, support_for, unrelated
from labeler.regions.measurements import measure
from labeler.regions.parts import size_of
from labeler.regions.units import PHYSICAL
from labeler.solve.problem import Problem
from labeler.spec.numberings import numberings
from labeler.spec.spelling import numbering_of

FEWEST = 4  # regions, to speak of what most of them do
SCANT = 1 / 3  # as a `Support.share`: names with less fit almost nothing
# A region's size over its label's upper bound. In 57 real maps the greatest is 0.08 to 0.91.
DWARFED, SHRUNK = 1e-3, 0.2
ADVICE = f"give the file's own table with --names, or one of {', '.join(numberings())}"


class Doubt(NamedTuple):
    rule: str  # of the violation that reports it
    message: str  # what could not be settled
    advice: str  # what would settle it
    readings: tuple[Names, ...] = ()  # the repairs that it lies between, as each would be suggested


def other_numbering(problem: Problem, given: Array) -> Doubt | None:
    """If a built-in numbering explains the numbers clearly better than the `given` labels."""
    numbers = numbers_of(problem.scene)
    if not any(number in table for table in numberings().values() for number in numbers):
        return None
    own = support_for(problem, given)
    if own.is_clear and problem.scene.names_from != "spec":
        return None
    if name := better_numbering(problem, numbers, given, own):
        return Doubt("names", f"its numbers fit the numbering {name} better", f"try --names {name}")
    return None


def fuller_numbering(problem: Problem, given: Array) -> Doubt | None:
    """Return a doubt if a built-in numbering knows all the numbers, and fits better; or no worse,
    where the spec knows only some. To mend those would mix two numberings in one copy."""
    is_partial = bool(unknown_regions(problem.scene, problem.spec))
    if not is_partial and problem.scene.names_from != "regions":
        return None
    for name, labels in whole_numberings(problem.scene, problem.spec).items():
        lead = support_for(problem, labels).score - support_for(problem, given).score
        if lead > 0 or (lead == 0 and is_partial):
            return Doubt("names", f"its numbers may be those of {name}", f"try --names {name}")
    return None


def unsupported_names(problem: Problem, given: Array, is_mending: bool) -> Doubt | None:
    """Values that are only taken for a built-in numbering's must be borne out clearly before they
    are mended. Names from a table or from the user's own spec must fit something."""
    scene, spec = problem.scene, problem.spec
    is_guess = scene.names_from == "spec" and bool(numbering_of(spec))
    if not (is_guess or (is_mending and spec.describes_pieces and scene.names_from != "regions")):
        return None
    support = support_for(problem, given)
    if is_guess and is_mending:
        return None if support.is_clear else _unclear_values(support)
    is_scant = support.share < SCANT and (is_guess or 2 * support.misfits > support.regions)
    if not is_scant or support.regions < FEWEST:
        return None
    if scene.names_from == "spec":
        return _unclear_values(support)
    message = (
        f"the table of names fits almost nothing: {support.misfits} of {support.regions} regions "
        "are outside their labels' bounds"
    )
    return Doubt("names", message, "check that the table, and the spacing, are this file's")


def unsupported_change(problem: Problem, given: Array, edit: Edit) -> Doubt | None:
    """Where values are only taken for a numbering's, each that is mended must be borne out itself.
    Many numberings start alike, so the others say nothing of it."""
    scene = problem.scene
    if not (scene.names_from == "spec" and numbering_of(problem.spec)):
        return None
    for region in sorted(unrelated(problem, given) & unrelated(problem, mirrored(problem, given))):
        id_, size = scene.ids[region], measure(scene, "size")[region]
        lost = sum(size_of(move.pixels) for move in edit.moves if move.giver == id_)
        if id_ in edit.names or lost > SPECK * size:
            message = (
                f"its value {id_} would be mended as {edit.given[id_]}, which no rule bears out"
            )
            return Doubt("names", message, ADVICE)
    return None


def _unclear_values(support: Support) -> Doubt:
    message = (
        "its values may not mean what the spec takes them for: the rules bear out "
        f"{support.confirmed} of {support.regions}, by {support.met} relations"
    )
    return Doubt("names", message, ADVICE)


def unbelievable_spacing(problem: Problem, given: Array) -> Doubt | None:
    """By the sizes that the spec bounds in physical units: all regions are tiny; or most are too
    large; or all are small, and even the largest is too small for its label."""
    bounds = {
        x.label: x
        for x in problem.conditions
        if x.measurement == "size" and x.unit.name in PHYSICAL
    }
    edges = without_specks(problem.scene, edges_of(given))
    regions = [r for x, r in edges if x in bounds and bounds[x].high < np.inf]
    if not regions:
        return None
    sizes = measure(problem.scene, "size")
    ratios = sizes[regions] / [bounds[given[region]].high for region in regions]
    largest = int(np.where(given != NONE, sizes, 0).argmax())
    is_short = largest in regions and not bounds[given[largest]].admits[largest]
    if len(regions) >= FEWEST and np.median(ratios) > 1:
        finding = "most regions are too large for their labels"
    elif len(regions) > 1 and ratios.max() < DWARFED:
        finding = "every region is over a thousand times smaller than its label allows"
    elif len(regions) >= FEWEST and ratios.max() < SHRUNK and is_short:
        finding = "all regions are small, and even the largest is too small for its label"
    else:
        return None
    advice = "correct the spacing and its unit in the file's header, or the names with --names"
    return Doubt("spacing", f"the spacing is not believable: {finding}", advice)
