"""The server of `labeler new`."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import flask

from labeler import limits
from labeler.disk.output import encode
from labeler.errors import LabelerError
from labeler.fitting.grids import well_names
from labeler.formats.document import given_name
from labeler.layouts.lines import lines_of
from labeler.regions.scene import Scene
from labeler.regions.units import BARE
from labeler.report.drawing import drawing
from labeler.report.embedding import picture_url
from labeler.report.overlay import overlay
from labeler.report.pages import page_of
from labeler.report.sketch import Sketch, sketch, sketch_of_ids
from labeler.review.drafting import Drafting
from labeler.review.serving import guarded_app
from labeler.review.subject import plane_of
from labeler.spec.model import Spec
from labeler.spec.saving import text_of

Body = dict[str, Any]
MOST_OTHERS, THUMBNAIL = 24, (480, 480)
MOST_TOLD = 3  # names, in one notice
ROOM_FOR_NAMES, LONGEST_NAME = 10, 200  # letters


def create_app(drafting: Drafting) -> flask.Flask:
    app, lock, ceilings = guarded_app(), drafting.lock, limits.current()

    @lru_cache(maxsize=4)
    def sketched(scene: Scene) -> Sketch:
        return sketch_of_ids(scene, ROOM_FOR_NAMES)

    @contextmanager
    def turn(number: int) -> Iterator[None]:
        if number >= len(drafting.inputs):
            flask.abort(404)
        with lock, limits.changed(ceilings):
            yield

    @app.get("/")
    def start() -> Any:
        return flask.redirect(
            flask.url_for("page", number=drafting.first, token=flask.request.args.get("token"))
        )

    @app.get("/<int:number>/")
    def page(number: int) -> bytes:
        with turn(number):
            scene, blank = (
                drafting.scene(number),
                Spec.model_construct(labels={}, name=drafting.out.name),
            )
            later = [*range(number + 1, len(drafting.inputs)), *range(number)][:MOST_OTHERS]
            data = _state(drafting, number) | {
                "drawing": drawing(scene, blank, BARE, sketched(scene)),
                "segmenters": [proposal.title for proposal in drafting.proposals],
                "wells": list(well_names(scene).values()),
                "order": lines_of(scene, tuple(range(len(scene)))).rank.tolist(),
                "others": [(other, drafting.inputs[other].scene) for other in later],
            }
            return encode(
                page_of("new.html", scene, blank, data, [*drafting.notes, *scene.warnings])
            )

    @app.get("/<int:number>/slice/<int:axis>/<int:index>")
    def sharp_slice(number: int, axis: int, index: int) -> flask.Response:
        with turn(number):
            plane = plane_of(drafting.scene(number), axis, index) or flask.abort(404)
        return flask.Response(plane, mimetype="application/octet-stream")

    @app.get("/<int:number>/glance")
    def glance(number: int) -> Body:
        with turn(number):
            try:
                return _glance(drafting, number)
            except LabelerError as error:
                return {"text": str(error)}

    @app.post("/<int:number>/<any(name, grid, segment, undo, save):action>")
    def act(number: int, action: str) -> Body:
        body = flask.request.get_json()
        with turn(number):
            if not isinstance(body, dict) or body.get("seen") != drafting.step.token:
                raise LabelerError("The names were changed in another tab; load the page again.")
            told = _act(drafting, number, action, body)
            return _state(drafting, number) | {"told": told}

    return app


def _act(drafting: Drafting, number: int, action: str, body: Body) -> str:
    """Returns what to tell the person."""
    if action == "save":
        return f"Saved {' and '.join(map(str, drafting.save()))}. Next, run: {drafting.command}"
    if action == "undo":
        drafting.undo()
    elif action == "grid":
        drafting.name_as_grid(number)
    elif action == "segment":
        drafting.choose_segmenter(*_places([body.get("choice")], len(drafting.proposals)))
    else:
        name = body.get("name")
        if not (isinstance(name, str) and name.isprintable() and len(name) <= LONGEST_NAME):
            raise LabelerError(f"A name is one line of at most {LONGEST_NAME} letters.")
        regions = _places(body.get("regions"), len(drafting.scene(number)))
        drafting.name(number, regions, given_name(name.strip()) or "")
    return ""


def _places(stated: Any, count: int) -> list[int]:
    if not (isinstance(stated, list) and all(type(x) is int and 0 <= x < count for x in stated)):
        raise LabelerError("The request names something that the scene lacks.")
    return stated


def _state(drafting: Drafting, number: int) -> Body:
    """`found` is what the spec makes of the scene: by region, a name and its confidence."""
    spec, outcome, step = drafting.spec, drafting.outcome(number), drafting.step
    found = {
        region: (outcome.problem.labels[label], outcome.certainty[region])
        for label, region in (outcome.best if outcome else ())
        if outcome
    }
    notes = [*filter(None, [outcome.reason]), *outcome.remarks.warnings] if outcome else []
    if unkept := drafting.unkept():
        notes.insert(0, f"The spec cannot keep all that you named: {_some(unkept)}.")
    return {
        "review": {"seen": step.token, "steps": len(drafting.steps) - 1},
        "segmenter": step.segmenter,
        "names": drafting.names(number),
        "found": found,
        "isExample": number in step.examples,
        "isSaved": not drafting.has_unsaved_names,
        "labels": list(spec.labels) if spec else [],
        "notes": notes,
        "yaml": text_of(spec, drafting.out) if spec else "",
    }


def _glance(drafting: Drafting, number: int) -> Body:
    if not (outcome := drafting.outcome(number)):
        return {"text": ""}
    picture = overlay(outcome, sketch(outcome))
    picture.thumbnail(THUMBNAIL)
    parts = [f"{len(outcome.best)} of {len(outcome.problem.scene)} regions named"]
    parts += ["an example"] * (number in drafting.step.examples)
    parts += [
        outcome.reason or f"lowest confidence {min(outcome.confidence.values(), default=0):.2f}"
    ]
    return {
        "picture": picture_url(picture, "jpeg", quality=80),
        "text": "; ".join(parts),
        "changes": _some(drafting.changes(number)),
    }


def _some(texts: list[str]) -> str:
    more = len(texts) - MOST_TOLD
    return "; ".join(texts[:MOST_TOLD]) + f"; and {more} more" * (more > 0)
