"""The web server. It builds every page itself and has no route that sends a file."""

import logging
import socket
import threading
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import flask
from werkzeug.serving import BaseWSGIServer, make_server

from labeler import limits
from labeler.batch.folder import read_stored
from labeler.batch.summary import ROWS
from labeler.disk.output import encode, safe_name
from labeler.errors import LabelerError
from labeler.report import view
from labeler.report.pages import index_page, render, scene_page
from labeler.review.session import Session

HOST = "127.0.0.1"
USUAL_PORT = 8765


def create_app(out: Path) -> flask.Flask:
    if not (out / ROWS).is_file():
        raise LabelerError(
            f"{out}: holds no finished batch; run labeler label with --out {out} first"
        )
    read_stored(out / ROWS, "rows")
    app = flask.Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 1 << 24
    ceilings, lock = limits.current(), threading.Lock()

    def rows() -> list[dict[str, Any]]:
        listed = read_stored(out / ROWS, "rows")["rows"]
        accepted = {path.stem for path in (out / "reviews").glob("*.json")}
        return [row | {"accepted": row["folder"] in accepted} for row in listed]

    @lru_cache(maxsize=4)
    def opened(name: str, modified: int) -> Session:
        with limits.changed(ceilings):
            return Session(out, name)

    def session(name: str, afresh: bool = False) -> Session:
        result = out / name / "result.json"
        if name != safe_name(name) or not result.is_file():
            flask.abort(404)
        if afresh:
            opened.cache_clear()
        found = opened(name, result.stat().st_mtime_ns)
        found.check_input()
        return found

    def posted(name: str, *keys: str) -> tuple[Any, ...]:
        body, found = flask.request.get_json(), session(name)
        if not isinstance(body, dict) or body.get("version") != found.version:
            raise LabelerError("the scene or its spec has changed; load the page again")
        return found, *(found.edges(body.get(key)) for key in keys)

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
        return encode(index_page(sorted(rows(), key=lambda row: row["accepted"])))

    @app.get("/<name>/report.html")
    def scene(name: str) -> bytes:
        found = session(name, afresh=True)
        outcome, state, notes = found.opening()
        return encode(scene_page(outcome, found.sketch, state, notes))

    @app.get("/<name>/next")
    def following(name: str) -> Any:
        listed = rows()
        here = next((i for i, row in enumerate(listed) if row["folder"] == name), -1)
        later = (
            r
            for r in listed[here + 1 :] + listed[: max(here, 0)]
            if not r["accepted"] and r["status"] != "error"
        )
        row = next(later, None)
        return flask.redirect(f"/{quote(row['folder'])}/report.html" if row else "/index.html")

    @app.post("/<name>/solve")
    def solve(name: str) -> dict[str, Any]:
        found, pins, forbids = posted(name, "pins", "forbids")
        return view.solution(found.solved(pins, forbids), found.sketch)

    @app.post("/<name>/accept")
    def accept(name: str) -> dict[str, Any]:
        found, *choices = posted(name, "pins", "forbids", "edges")
        with lock:
            return {"saved": found.accept(*choices).relative_to(out).as_posix()}

    return app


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
