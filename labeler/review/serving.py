"""What labeler's web servers share: they listen on this machine alone, refuse other sites, and want
the token in the address that they print."""

import logging
import secrets
import socket
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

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
        is_own = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        if (
            request.host.partition(":")[0] not in (HOST, "localhost")
            or request.origin not in (None, f"http://{request.host}")
            or not (is_own or _is_token(request.args.get("token")))
        ):
            flask.abort(403)

    @app.after_request
    def harden(response: flask.Response) -> flask.Response:
        response.headers.update(
            {
                "X-Frame-Options": "DENY",
                "X-Content-Type-Options": "nosniff",
                "Cache-Control": "no-store",
                "Referrer-Policy": "same-origin",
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


def _is_token(offered: str | None) -> bool:
    token = flask.current_app.config.get("TOKEN", "")
    return bool(offered and secrets.compare_digest(encode(offered), encode(token)))


def _require_token(app: flask.Flask, port: int) -> str:
    """Make the `app` refuse requests without a new token, and return that. Any account on this
    machine can reach the port. A browser shows the token once, and then keeps it in a cookie."""
    token = app.config["TOKEN"] = secrets.token_urlsafe(24)
    cookie = f"labeler-{port}"  # all ports of a host share their cookies

    @app.before_request
    def refuse_without_token() -> Any:
        request = flask.request
        if _is_token(request.args.get("token")) or _is_token(request.cookies.get(cookie)):
            return None
        message = "Open the whole address that labeler printed when it started, with its token."
        if request.method == "POST":
            return {"error": message}, 403
        return render("message.html", title="This page needs its token", message=message), 403

    @app.after_request
    def keep_token(response: flask.Response) -> flask.Response:
        if _is_token(flask.request.args.get("token")):
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return response

    return token


class Listening(NamedTuple):
    server: BaseWSGIServer
    address: str  # with the token


@contextmanager
def opened_in_browser(address: str) -> Iterator[None]:
    """Open the `address` by way of a private file, since all accounts see a command's words."""
    with TemporaryDirectory() as folder:
        page = Path(folder, "labeler.html")
        page.write_text(f'<meta http-equiv="refresh" content="0;url={address}">')
        webbrowser.open(page.as_uri())
        yield


def listen(app: flask.Flask, port: int | None) -> Listening:
    """Bind a server for the `app`. Without a `port`, it takes the usual one or any that is free."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    for choice in (USUAL_PORT, 0) if port is None else (port,):
        try:
            with socket.create_server((HOST, choice)) as listener:
                bound = listener.getsockname()[1]
                address = f"http://{HOST}:{bound}/?token={_require_token(app, bound)}"
                server = make_server(HOST, bound, app, threaded=True, fd=listener.fileno())
                return Listening(server, address)
        except OSError as error:
            cause = error.strerror
    raise LabelerError(f"cannot listen on port {port}: {cause}")
