"""A scene's whole problem: the spec's rules, and its fitted costs if it has any."""

from dataclasses import replace

from labeler.regions.scene import Scene
from labeler.solve.building import blame, build
from labeler.solve.problem import Problem
from labeler.spec.model import Spec


def problem_for(scene: Scene, spec: Spec, reserved: tuple[int, ...] = ()) -> Problem:
    """The `reserved` regions get no label, and fitted costs do not see them."""
    problem = replace(build(scene, spec, costs_follow=bool(spec.costs)), reserved=reserved)
    if not spec.costs:
        return problem
    from labeler.learn.rows.costs import with_fitted_costs
    from labeler.learn.storage import read_costs

    with blame(spec, "costs"):
        return with_fitted_costs(problem, read_costs(spec.files()["costs",]))
