"""labeler inspect."""

from pathlib import Path
from typing import Annotated

import typer

from labeler.cli import options as o
from labeler.cli.terminal import say


def inspect(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The --out folder of labeler label or check.")
    ],
    port: o.Port = None,
    limits: o.Limits = None,
) -> None:
    """Review and correct a batch in the browser."""
    from labeler.review.server import create_app
    from labeler.review.serving import listen

    with o.limited(limits):
        server, address = listen(create_app(folder), port)
    say(f"Open {address} in a browser. Ctrl-C stops the server.")
    server.serve_forever()  # which swallows Ctrl-C, and returns for no other reason
    raise typer.Exit(130)
