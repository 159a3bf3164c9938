"""Label one scene: state its problem, and search it in time."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from labeler import deadline
from labeler.checking.flips import AXES
from labeler.checking.names import NONE, edges_of, given_labels, other_structures
from labeler.checking.priors import with_priors
from labeler.errors import LabelerError
from labeler.explain import wording
from labeler.explain.outcome import ExplainedOutcome
from labeler.explain.warnings import assumed_values
from labeler.fitting.problems import problem_for, reconsidered
from labeler.pipeline.job import Job
from labeler.regions.relations import ANATOMICAL, axis_of
from labeler.regions.scene import Scene
from labeler.solve.building import state_rules
from labeler.solve.problem import Choices, Condition, Problem
from labeler.solve.solver import UNPROVEN, Answer, solve_in_part
from labeler.spec.model import Spec

CLEARLY_CHEAPER = 3.0  # in units of cost: about twenty times as likely


def label_scene(scene: Scene, job: Job) -> ExplainedOutcome:
    """Confidence and reasons are worked out when asked for, in what is left of the time."""
    spec = job.rules
    with deadline.within(job.time_limit):
        try:
            stated = state_problem(scene, spec, job.pins, job.forbids)
            problem, answer = solve_in_part(stated, job.top, job.strategy)
            if answer.found and scene.assumed_axes:
                _refuse_assumed_axes(problem, answer, job)
        except deadline.OutOfTime:  # in the search for a lattice, a pose, or the way an axis runs
            problem = state_rules(scene, spec, costs_follow=True)
            return ExplainedOutcome(problem, Answer("unknown", ()), deadline.Allowance(0))
        return ExplainedOutcome(problem, answer, deadline.Allowance(deadline.left()))


def _refuse_assumed_axes(problem: Problem, answer: Answer, job: Job) -> None:
    """Raise if other names would fit as well, were some assumed axes to run the other way. Names
    that the input had already do not rest on those axes."""
    scene, (cost, best) = problem.scene, answer.found[0]
    used = {axis_of(x.kind) for x in problem.spec.relations if x.kind in ANATOMICAL}
    axes = scene.assumed_axes
    if scene.frame is None or set(best) <= set(edges_of(given_labels(scene, problem.spec))):
        return
    doubtful = [axis for axis in axes if axis in used]
    for flipped in (x for n in range(len(doubtful)) for x in combinations(doubtful, n + 1)):
        signs = np.where(np.isin(range(3), flipped), -1, 1)[:, None]
        other = replace(
            scene, frame=replace(scene.frame, affine=scene.frame.affine * signs), memo={}
        )
        rival = solve_in_part(state_problem(other, problem.spec, job.pins, job.forbids), 1)[1]
        for own, edges in rival.found:
            more = (len(edges) - len(best)) * problem.most_labels
            if edges != best and (more, -own) > (0, -cost - CLEARLY_CHEAPER):
                raise LabelerError(
                    f"{scene.source}: its names would be a guess, since others fit as well if its "
                    f"{AXES[flipped[0]]} axis runs the other way; it {axes[flipped[0]]}"
                )
        if rival.status in UNPROVEN:
            raise deadline.OutOfTime


def state_problem(scene: Scene, spec: Spec, pins: Choices = (), forbids: Choices = ()) -> Problem:
    """Structures that the spec does not know get no label.

    Only where it knows no name at all, and needs those regions, does it name them; a copy of the
    input then still keeps their own names.
    """
    others, uses_names = (
        other_structures(scene, spec),
        spec.names_as_evidence or spec.names_as_class,
    )
    if others or uses_names:
        problem = _with_given_names(scene, spec, others)
    else:
        problem = problem_for(scene, spec)
    if not spec.names_as_class and any(relation.each for relation in spec.relations):
        problem = _keeping_classes(problem)
    return reconsidered(problem.with_choices(pins, forbids)) if pins or forbids else problem


def _keeping_classes(problem: Problem) -> Problem:
    """A detector's helmet is no person, even if the spec gives the two no bounds."""
    scene, spec = problem.scene, problem.spec
    stated = replace(scene, names=scene.classes if any(scene.classes) else scene.names)
    given, paired = (
        given_labels(stated, spec),
        {x for r in spec.relations if r.each for x in r.labels},
    )
    own = [label for label, name in enumerate(problem.labels) if name in paired]
    if not np.isin(given, own).any():
        return problem
    is_open = np.array([not name for name in stated.names])
    conditions = (Condition(label, "class", (given == label) | is_open) for label in own)
    scene = replace(scene, classes=stated.names)
    return replace(problem, scene=scene, conditions=(*problem.conditions, *conditions))


def _with_given_names(scene: Scene, spec: Spec, others: list[int]) -> Problem:
    given, warnings = given_labels(scene, spec), assumed_values(scene, spec)
    is_needed = (given == NONE).all() and any(x.fewest for x in spec.labels.values())
    problem = problem_for(scene, spec, () if is_needed else tuple(others))
    if others:
        names = wording.listing(list(dict.fromkeys(scene.names[r] or "" for r in others)), 3)
        fate = "a copy keeps their own names" if is_needed else "they are left alone"
        warnings.append(
            f"{scene.source}: the spec does not know {names}, so {fate}; "
            "--names none ignores the input's names"
        )
    if spec.names_as_evidence:
        problem = with_priors(problem, given)
        if (given == NONE).all():
            warnings.append(f"{scene.source}: this spec only corrects names, and knows none here")
    return replace(problem, warnings=(*problem.warnings, *warnings))
