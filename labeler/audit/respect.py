"""What `label` does about the names that its input has."""

from dataclasses import replace

from labeler.audit.evidence import priced
from labeler.audit.names import NONE, given_labels, numbering_of, other_structures
from labeler.explain import wording
from labeler.learn.alternative import alternative_warnings
from labeler.learn.problems import problem_for
from labeler.regions.scene import Scene
from labeler.solve.problem import Problem
from labeler.spec.model import Spec
from labeler.spec.reading import score_doubts


def labelling_problem(scene: Scene, spec: Spec) -> Problem:
    """Structures that the spec does not know get no label.

    Only where it knows no name at all, and needs those regions, does it name them; a copy of the
    input then still keeps their own names.
    """
    others, warnings = other_structures(scene, spec), []
    if not others and not spec.names_as_evidence:
        return with_spec_warnings(problem_for(scene, spec), spec, spec.names_as_class)
    given = given_labels(scene, spec)
    is_needed = not (given != NONE).any() and any(x.fewest for x in spec.labels.values())
    problem = problem_for(scene, spec, () if is_needed else tuple(others))
    if others:
        names = wording.listing(list(dict.fromkeys(scene.names[r] or "" for r in others)), 3)
        fate = "a copy keeps their own names" if is_needed else "they are left alone"
        warnings.append(
            f"{scene.source}: the spec does not know {names}, so {fate}; "
            "--names none ignores the input's names"
        )
    if spec.names_as_evidence:
        problem = priced(problem, given)
        if (given == NONE).all():
            warnings.append(f"{scene.source}: this spec only corrects names, and knows none here")
    problem = with_spec_warnings(problem, spec, spec.names_as_evidence)
    return replace(problem, warnings=(*problem.warnings, *warnings))


def with_spec_warnings(problem: Problem, spec: Spec, are_names_used: bool) -> Problem:
    """With the warnings about how the `spec` suits the scene, which every command gives."""
    scene = problem.scene
    warnings = [*score_doubts(spec), *alternative_warnings(scene, spec)]
    if are_names_used and scene.names_from == "spec" and (given_labels(scene, spec) != NONE).any():
        whose = f", which are those of {name}" if (name := numbering_of(spec)) else ""
        warnings.append(
            f"{scene.source}: has no table of names, so its values were taken for the spec's"
            f"{whose}; --names says what they mean"
        )
    return replace(problem, warnings=(*problem.warnings, *warnings)) if warnings else problem
