"""In a sentence, why a scene has no interpretation."""

import numpy as np

from labeler.explain import wording
from labeler.explain.conflict import QuickXplain
from labeler.explain.rules import describe
from labeler.solve.problem import Problem
from labeler.solve.search.ranking import Stop

TIME_LIMIT = 2.0
MOST_RULES = 5


def why_nothing(problem: Problem) -> str:
    """For a problem that is proven infeasible."""
    if reason := shortage(problem):
        return reason
    try:
        conflict = QuickXplain(problem, TIME_LIMIT).conflict()
    except Stop:
        return "the rules cannot all hold; labeler explain takes longer to find which"
    listed = [describe(problem, rule) for rule in conflict[:MOST_RULES]]
    if len(conflict) > MOST_RULES:
        listed.append(f"and {len(conflict) - MOST_RULES} more rules, which labeler explain lists")
    return "these cannot all hold: " + "; ".join(listed)


def shortage(problem: Problem) -> str | None:
    """If the bounds alone leave some labels too few regions."""
    if not len(problem.scene) and problem.fewest.any():
        needed = [
            name for name, fewest in zip(problem.labels, problem.fewest, strict=True) if fewest
        ]
        return f"no region was found, but the spec needs {wording.listing(needed)}"
    starved = np.flatnonzero(problem.within_bounds.sum(1) < problem.fewest)
    if len(starved):
        others = [problem.labels[label] for label in starved[1:]]
        also = f" ({wording.listing(others)} cannot be filled either)" if others else ""
        return _starved(problem, int(starved[0])) + also
    return _competition(problem)


def _starved(problem: Problem, label: int) -> str:
    name, ids, fitting = problem.labels[label], problem.scene.ids, problem.within_bounds[label]
    found = [ids[region] for region in np.flatnonzero(fitting)]
    needs = f"{name} needs {problem.fewest[label]} regions, but "
    if fitting.all():
        return f"{needs}the scene has {len(ids)}"
    conditions = [condition for condition in problem.conditions if condition.label == label]
    misses = np.array([wording.misses(problem, condition) for condition in conditions])
    nearest = int(np.where(fitting, np.inf, misses.sum(0)).argmin())
    worst = conditions[misses[:, nearest].argmax()]
    if worst.measurement == "class":
        kinds = " or ".join(problem.spec.labels[name].classes) or name
        return f"{name} needs {'more regions' if found else 'a region'} of class {kinds}"
    if found:
        start = f"{needs}its bounds admit only {wording.regions(found)}; the next nearest"
    else:
        start = f"no region is within {name}'s {worst.measurement} bounds; the nearest"
    text = f"{start} is region {ids[nearest]}, {wording.shortfall(problem, worst, nearest)}"
    # The nearest may well be another label's, and the one that was meant further off.
    spare = np.flatnonzero(~problem.within_bounds.any(0))
    if len(spare) and nearest not in spare:
        other = int(spare[misses.sum(0)[spare].argmin()])
        if (worst := conditions[misses[:, other].argmax()]).measurement not in ("class", "kind"):
            shortfall = wording.shortfall(problem, worst, other)
            text += f"; of those that fit no other label, region {ids[other]}, {shortfall}"
    return text


def _competition(problem: Problem) -> str | None:
    """Hall's condition: the labels that alternating paths reach from an exposed one."""
    from labeler.matching import maximum_matching

    rows = np.repeat(np.arange(len(problem.labels)), problem.fewest)
    matching = maximum_matching(problem.within_bounds[rows])
    if (matching >= 0).all():
        return None
    labels, grown = np.empty(0, int), rows[matching < 0][:1]
    while len(grown) > len(labels):
        labels = grown
        reached = problem.within_bounds[labels].sum(0) > 0
        grown = np.union1d(labels, rows[(matching >= 0) & reached[matching]])
    ids = [problem.scene.ids[region] for region in np.flatnonzero(reached)]
    return (
        f"{wording.listing([problem.labels[label] for label in labels])} need "
        f"{problem.fewest[labels].sum()} regions, but compete for {len(ids)}: "
        f"{wording.regions(ids)}"
    )
