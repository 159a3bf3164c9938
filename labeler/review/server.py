"""The web server. It builds every page itself and has no route that sends a file."""

import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import filelock
import flask
from werkzeug.serving import BaseWSGIServer, make_server

from labeler import limits
from labeler.batch.folder import read_stored
from labeler.batch.summary import ROWS
from labeler.disk.output import encode, safe_name
from labeler.disk.ownership import STATE
from labeler.errors import LabelerError
from labeler.report.pages import index_page, render
from labeler.review.ledger import progress
from labeler.review.preview import preview
from labeler.review.repairs import RepairSession
from labeler.review.session import Session

HOST = "127.0.0.1"
USUAL_PORT = 8765
LONGEST_TURN = 30  # seconds to wait for another server


def create_app(out: Path) -> flask.Flask:
    if not (out / ROWS).is_file():
        raise LabelerError(
            f"{out}: holds no finished batch; run labeler label or check with --out {out} first"
        )
    command = read_stored(out / ROWS, "rows").get("command", "label")
    kind: type[Session | RepairSession] = RepairSession if command == "check" else Session
    app = flask.Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 1 << 24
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

    @app.before_request
    def refuse_strangers() -> None:
        """A foreign Host is DNS rebinding; a foreign Origin is another site's page."""
        request = flask.request
        if (
            request.host.partition(":")[0] not in (HOST, "localhost")
            or request.origin not in (None, f"http://{request.host}")
            or request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        ):
            flask.abort(403)

    @app.after_request
    def harden(response: flask.Response) -> flask.Response:
        response.headers.update(
            {
                "X-Frame-Options": "DENY",
                "X-Content-Type-Options": "nosniff",
                "Cache-Control": "no-store",
            }
        )
        return response

    @app.errorhandler(LabelerError)
    def explain(error: LabelerError) -> Any:
        if flask.request.method == "POST":
            return {"error": str(error)}, 409
        return encode(
            render("message.html", title="This scene cannot be reviewed", message=error)
        ), 409

    @app.get("/")
    @app.get("/index.html")
    def index() -> bytes:
        listed = sorted(rows(), key=lambda row: row["review"] == "accepted")
        return encode(index_page(listed, command))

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

    @app.post("/<name>/<any(solve, show, decide, undo, accept):action>")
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


@contextmanager
def _among_servers(out: Path) -> Iterator[None]:
    """Two servers on one folder take turns, so that each sees the other's steps."""
    try:
        lock = filelock.FileLock(out / STATE / "review-lock").acquire(LONGEST_TURN)
    except filelock.Timeout:
        raise LabelerError(f"{out}: another labeler inspect is busy here; try again") from None
    except OSError as error:
        raise LabelerError(f"{out}: cannot write: {error.strerror}") from None
    with lock:
        yield


def open_server(out: Path, port: int | None) -> BaseWSGIServer:
    """Without a `port`, the usual one or else any that is free."""
    app = create_app(out)
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    for choice in (USUAL_PORT, 0) if port is None else (port,):
        try:
            with socket.create_server((HOST, choice)) as listener:
                return make_server(
                    HOST, listener.getsockname()[1], app, threaded=True, fd=listener.fileno()
                )
        except OSError as error:
            cause = error.strerror
    raise LabelerError(f"cannot listen on port {port}: {cause}")
