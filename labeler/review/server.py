"""The server of a review. It builds every page itself and has no route that sends a file."""

import threading
from contextlib import AbstractContextManager
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import flask

from labeler import limits
from labeler.batch.folder import read_stored
from labeler.batch.summary import ROWS, with_thumbnails
from labeler.disk.locks import locked
from labeler.disk.output import encode, safe_name
from labeler.disk.ownership import STATE
from labeler.errors import LabelerError
from labeler.report.pages import index_page
from labeler.review.ledger import progress
from labeler.review.preview import preview
from labeler.review.repairs import RepairSession
from labeler.review.serving import guarded_app
from labeler.review.session import Session

LONGEST_TURN = 30  # seconds to wait for another server


def create_app(out: Path) -> flask.Flask:
    if not (out / ROWS).is_file():
        raise LabelerError(
            f"{out}: holds no finished batch; run labeler label or check with --out {out} first"
        )
    command = read_stored(out / ROWS, "rows").get("command", "label")
    kind: type[Session | RepairSession] = RepairSession if command == "check" else Session
    app = guarded_app()
    ceilings, lock = limits.current(), threading.RLock()

    def rows() -> list[dict[str, Any]]:
        listed, reviews = read_stored(out / ROWS, "rows")["rows"], progress(out, kind.record_path)
        return [row | {"review": reviews.get(row["folder"])} for row in listed]

    @lru_cache(maxsize=2)  # each may hold a whole CT
    def opened(name: str, modified: int) -> Session | RepairSession:
        return kind(out, name)

    def modified(name: str) -> int:
        record = kind.record_path(out, name)
        if name != safe_name(name) or not record.is_file():
            flask.abort(404)
        return record.stat().st_mtime_ns

    def session(name: str) -> Session | RepairSession:
        with lock:
            return opened(name, modified(name))

    @app.get("/")
    @app.get("/index.html")
    def index() -> bytes:
        listed = sorted(rows(), key=lambda row: row["review"] == "accepted")
        return encode(index_page(with_thumbnails(out, listed), command))

    @app.get("/<name>/report.html")
    def scene(name: str) -> bytes:
        modified(name)
        opened.cache_clear()  # the spec may have changed
        with limits.changed(ceilings):
            if page := preview(kind, out, name):
                return encode(page)
            with lock:
                return encode(session(name).page())

    @app.get("/<name>/slice/<int:axis>/<int:index>")
    def sharp_slice(name: str, axis: int, index: int) -> flask.Response:
        with limits.changed(ceilings):
            plane = session(name).subject.plane(axis, index) or flask.abort(404)
        return flask.Response(plane, mimetype="application/octet-stream")

    @app.get("/<name>/next")
    def following(name: str) -> Any:
        listed = rows()
        here = next((i for i, row in enumerate(listed) if row["folder"] == name), -1)
        later = (
            r
            for r in listed[here + 1 :] + listed[: max(here, 0)]
            if r["review"] != "accepted" and r["status"] != "error"
        )
        row = next(later, None)
        return flask.redirect(f"/{quote(row['folder'])}/report.html" if row else "/index.html")

    @app.post("/<name>/<any(why, left):action>")
    def ask(name: str, action: str) -> dict[str, Any]:
        """It changes nothing and may take seconds, so it holds up no step."""
        body = flask.request.get_json()
        with limits.changed(ceilings):
            question = session(name).questions.get(action)
            if not question or not isinstance(body, dict):
                flask.abort(404)
            return question(body)

    @app.post("/<name>/<any(solve, show, decide, shift, undo, accept):action>")
    def act(name: str, action: str) -> dict[str, Any]:
        body = flask.request.get_json()
        with lock, _among_servers(out), limits.changed(ceilings):
            found = session(name)
            found.subject.check_input()
            if not isinstance(body, dict) or body.get("version") != found.subject.version:
                raise LabelerError("the scene or its spec has changed; load the page again")
            seen = found.ledger().state()["seen"]
            if body.get("seen", seen) != seen:
                raise LabelerError("this scene was changed in another tab; load the page again")
            return (found.actions.get(action) or flask.abort(404))(body)

    return app


def _among_servers(out: Path) -> AbstractContextManager[None]:
    """Two servers on one folder take turns, so that each sees the other's steps."""
    busy = f"{out}: another labeler inspect is busy here, so try again"
    return locked(out / STATE / "review-lock", busy, LONGEST_TURN)
