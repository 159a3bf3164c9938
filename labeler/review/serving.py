"""What labeler's web servers share: they listen on this machine alone, and refuse other sites."""

import logging
import socket
from typing import Any

import flask
from werkzeug.serving import BaseWSGIServer, make_server

from labeler.disk.output import encode
from labeler.errors import LabelerError
from labeler.report.pages import render

HOST = "127.0.0.1"
USUAL_PORT = 8765


def guarded_app() -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 1 << 24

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
            render("message.html", title="This scene cannot be shown", message=error)
        ), 409

    return app


def listen(app: flask.Flask, port: int | None) -> BaseWSGIServer:
    """Without a `port`, the usual one or else any that is free."""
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
