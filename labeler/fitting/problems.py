"""A scene's whole problem: the spec's rules, and its fitted costs if it has any."""

from labeler.arrays import Array
from labeler.layouts.building import build, with_renewed_lattices
from labeler.regions.scene import Scene
from labeler.solve.building import blame
from labeler.solve.problem import Problem
from labeler.spec.model import Spec


def problem_for(
    scene: Scene, spec: Spec, reserved: tuple[int, ...] = (), names: Array | None = None
) -> Problem:
    """The `reserved` regions get no label, and fitted costs do not see them. `names`, each
    region's label or -1, help fitted costs to find the scene's pose."""
    problem = build(scene, spec, costs_follow=bool(spec.costs), reserved=reserved)
    if not spec.costs:
        return problem
    from labeler.fitting.applying import apply_model
    from labeler.fitting.storage import model_of

    with blame(spec, "costs"):
        return apply_model(problem, model_of(spec), names)


def reconsidered(problem: Problem) -> Problem:
    """Return the problem with its guesses made again, in the light of its pins and forbids."""
    problem = with_renewed_lattices(problem)
    has_choices = problem.pins or problem.forbids
    return problem.cost_model.renewed(problem) if problem.cost_model and has_choices else problem
