"""A scene's whole problem: the spec's rules, and its fitted costs if it has any."""

from labeler.regions.scene import Scene
from labeler.solve.building import blame, build
from labeler.solve.problem import Problem
from labeler.spec.model import Spec


def problem_for(scene: Scene, spec: Spec) -> Problem:
    if not spec.costs:
        return build(scene, spec)
    from labeler.learn.costs import with_fitted_costs
    from labeler.learn.storage import read_costs

    problem = build(scene, spec, costs_follow=True)
    with blame(spec, "costs"):
        return with_fitted_costs(problem, read_costs(spec.files()["costs",]))
