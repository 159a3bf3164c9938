"""Mend a scene, round after round, until another check would find nothing to change."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from labeler import deadline
from labeler.checking.mending.candidates import Candidates, candidates_of
from labeler.checking.mending.choosing import Choice, choose
from labeler.checking.mending.dust import dusted
from labeler.checking.mending.followers import followed
from labeler.checking.mending.halves import add_halves
from labeler.checking.mending.holes import part_beside_holes
from labeler.checking.mending.leftovers import Shape, only_notable, settled
from labeler.checking.mending.parts import Survey
from labeler.checking.names import NONE, as_named
from labeler.regions import contact, cropping
from labeler.regions.parts import fingerprint
from labeler.regions.runs import from_strips
from labeler.regions.scene import Scene
from labeler.solve import verifier
from labeler.solve.problem import Problem
from labeler.solve.verifier import Breach, Count

ROUNDS = 5
TIDYING = 0.7  # of the time that is left, for a later round; the rest is for telling the repair
MOST_SUSPECTS = 40  # with more, a spec that says nothing of pieces is met by renaming alone


@dataclass(frozen=True, eq=False)
class Mended:
    scene: Scene  # the input's own, if nothing is to change
    status: str
    problem: Problem  # of its regions
    is_tidy: bool  # or else time ran out in a later round
    two_in_one: list[int]  # the labels of the objects that are left with the shape of two
    choice: Choice | None  # of the first search that changed something


@dataclass(frozen=True, eq=False)
class Round:
    scene: Scene  # after it
    choice: Choice
    two_in_one: list[int] = field(default_factory=list)


def mend(survey: Survey, problem: Problem) -> Mended:
    """`problem` is that of the regions as given. The first round is a whole, proven repair. Each
    later one is a check of the copy so far, and may run out of time."""
    spec, scene, first, is_tidy = survey.spec, survey.scene, None, True
    last = _round(survey)
    for _ in range(ROUNDS - 1):
        if last.scene is scene:
            break
        scene = last.scene
        if first is None and last.choice.problem:
            first = last.choice
        problem = as_named(scene, spec)[0]
        try:
            with deadline.within(max(0, TIDYING * deadline.left() - deadline.GRACE)):
                last = _round(Survey(scene, spec))
        except deadline.OutOfTime:
            is_tidy = False
            break
    return Mended(scene, last.choice.status, problem, is_tidy, last.two_in_one, first)


def _round(survey: Survey) -> Round:
    """Sweep up dust and specks, search, and let the followers follow. What leaves a scene as it is
    is remembered, since its copy is checked next."""
    spec, given = survey.spec, survey.scene
    shapes = (fingerprint(survey.runs[region]) for region in range(len(given)))
    key = Round, id(spec), frozenset(zip(survey.given.tolist(), shapes, strict=True))
    if key in given.memo:
        known: Round = given.memo[key]
        return replace(known, scene=given)
    # Ties then fall the same way, whatever the values.
    survey = Survey(given.select(np.lexsort([-survey.sizes, survey.given])), spec)
    ordered = survey.scene
    if (swept := dusted(survey)) is not ordered:
        survey = Survey(swept, spec)
    if spec.describes_pieces and (specks := _specks(survey)):
        survey = Survey(_without(survey, specks), spec)
    done = _search(survey)
    if any(x.between for x in survey.rules) and (own := followed(last := Survey(done.scene, spec))):
        done = replace(done, scene=_scene(last, own))
    if done.scene is ordered:
        given.memo[key] = done = Round(given, Choice([], done.choice.status), done.two_in_one)
    return done


def _search(survey: Survey) -> Round:
    problem, edges = as_named(survey.scene, survey.spec)
    breaches = verifier.breaches(problem, edges)
    if not (survey.spec.describes_pieces or breaches):
        return Round(survey.scene, Choice([], "optimal"))
    found = candidates_of(survey, _suspects(survey, breaches))
    part_beside_holes(found, breaches)
    add_halves(found, survey, breaches)
    is_plain = len(found.flaws) == len(found.pieces) == len(edges) and not breaches
    if is_plain and all(met for *_, met in verifier.bound_pairs(problem, edges)):
        labels = survey.given[[piece.region for piece in found.pieces]]
        choice = Choice([(x, frozenset([i])) for i, x in enumerate(labels)], "optimal")
    else:
        choice = choose(survey, found, problem, breaches)
    uncut = [x for x, own in choice.objects if any(map(own.issuperset, found.two_in_one.values()))]
    if choice.status == "optimal":
        result = settled(survey, found, choice)
        if result.is_sound and (shapes := only_notable(survey, result)):
            return Round(_scene(survey, shapes), choice, uncut)
    return Round(survey.scene, Choice([], choice.status), uncut)


def _specks(survey: Survey) -> list[int]:
    """Those at the frame may be tips of objects beyond it, unless some speck is out of place."""
    specks, is_cut = survey.specks(), cropping.is_cut(survey.scene) & survey.spec.may_be_cut
    if not is_cut[specks].any():
        return specks
    problem, edges = as_named(survey.scene, survey.spec)
    blamed = {region for breach in verifier.breaches(problem, edges) for region in breach.regions}
    for pair, *ends, is_met in verifier.bound_pairs(problem, edges):
        if not is_met and pair.predicate.kind == "meets" and not is_cut[ends].all():
            blamed.update(ends)
    return specks if blamed & set(specks) else [speck for speck in specks if not is_cut[speck]]


def _without(survey: Survey, specks: list[int]) -> Scene:
    """Each joins an object that it touches, or is dropped."""
    found, objects = Candidates(), []
    for region in np.flatnonzero(survey.given != NONE).tolist():
        if region in specks:
            found.leftovers += survey.parts(region)
        else:
            (number,) = found.add_pieces([survey.whole(region)])
            objects.append((survey.given[region], frozenset([number])))
    return _scene(survey, settled(survey, found, Choice(objects, "optimal")).shapes)


def _suspects(survey: Survey, breaches: list[Breach]) -> Collection[int]:
    """Among the regions whose labels need not be connected: those that break a rule and those that
    touch them; all, if some label has too few."""
    named = np.flatnonzero(survey.given != NONE).tolist()
    known = np.array([region for region in named if not survey.is_connected(region)])
    blamed = sorted({region for breach in breaches for region in breach.regions} & set(known))
    if not (breaches and len(known)):
        return ()
    if any(isinstance(breach.rule, Count) for breach in breaches) and len(known) <= MOST_SUSPECTS:
        return list(known.tolist())
    if not blamed:
        return ()
    contacts = contact.touching(survey.runs.select(blamed), survey.runs.select(known))
    contacts *= survey.kind[blamed, None] == survey.kind[known]
    suspects = {*blamed, *known[contacts.any(0)].tolist()}
    return suspects if len(suspects) <= MOST_SUSPECTS else ()


def _heirs(survey: Survey, shapes: list[Shape]) -> dict[int, int]:
    """For each shape, the region whose id it keeps: one that gave it pixels and had its name, or
    else the one that gave it most."""
    claims = sorted(
        (survey.given[region] != shape.label, -shape.share(region), number, region)
        for number, shape in enumerate(shapes)
        for region in {piece.region for piece in shape.pieces}
        if shape.share(region) > shape.share(shape.origin()) / 10
    )
    heirs: dict[int, int] = {}
    for *_, number, region in claims:
        if number not in heirs and region not in heirs.values():
            heirs[number] = region
    return heirs


def _scene(survey: Survey, shapes: list[Shape]) -> Scene:
    scene, labels, heirs = survey.scene, list(survey.spec.labels), _heirs(survey, shapes)
    spare = (id_ for number in count(1) if (id_ := f"new {number}") not in scene.ids)
    others = np.flatnonzero(survey.given == NONE).tolist()
    regions = {r: (scene.ids[r], scene.names[r], survey.runs[r]) for r in others}
    for number, shape in enumerate(shapes):
        id_ = scene.ids[heirs[number]] if number in heirs else next(spare)
        regions[heirs.get(number, len(scene) + number)] = (
            id_,
            labels[shape.label],
            shape.outline().strip,
        )
    rows = [regions[place] for place in sorted(regions)]
    origins = [x if x < len(scene) else shapes[x - len(scene)].origin() for x in sorted(regions)]
    return replace(
        scene.select(origins),
        ids=tuple(id_ for id_, _, _ in rows),
        names=tuple(name for _, name, _ in rows),
        runs=from_strips(survey.runs.shape, [strip for _, _, strip in rows]),
    )
