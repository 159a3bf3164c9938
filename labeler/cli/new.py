"""labeler new."""

import os
import shlex
import signal
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from labeler.cli import options as o
from labeler.cli.terminal import say
from labeler.errors import LabelerError


def new(
    source: Annotated[
        Path, typer.Argument(metavar="INPUT", help="A picture or a segmented scene, or a folder.")
    ],
    out: Annotated[Path, typer.Option(metavar="SPEC.yaml", help="The spec to write.")],
    kind: o.Kind = None,
    image: o.Image = None,
    names: o.Names = None,
    port: o.Port = None,
    limits: o.Limits = None,
) -> None:
    """Name one scene's regions in the browser, and get a spec for the others."""
    from labeler.api.arguments import many_inputs
    from labeler.api.measuring import reading_of
    from labeler.review.drafting import Drafting
    from labeler.review.drafting_routes import create_app
    from labeler.review.serving import listen, opened_in_browser
    from labeler.spec.saving import check_target

    check_target(out)
    if not os.access(next(x for x in out.absolute().parents if x.exists()), os.W_OK):
        raise LabelerError(f"{out}: cannot be written, so the names would be lost; choose another")
    options = {"--spec": out, "--as": kind, "--image": image, "--names": names, "--out": "labelled"}
    words = (str(word) for pair in options.items() if pair[1] for word in pair)
    command = shlex.join(["labeler", "label", str(source), *words])
    with o.limited(limits):
        reading = reading_of(None, kind, image, names)
        drafting = Drafting(list(many_inputs([source], reading, None)), reading, out, command)
        server, address = listen(create_app(drafting), port)
        for name in {"SIGTERM", "SIGHUP", "SIGQUIT"} & signal.Signals.__members__.keys():
            signal.signal(signal.Signals[name], signal.default_int_handler)  # saves as Ctrl-C does
        say(f"Open {address} in a browser. Ctrl-C stops the server.")
        with opened_in_browser(address) if o.has_desktop() else nullcontext():
            server.serve_forever()  # which swallows Ctrl-C, and returns for no other reason
        drafting.lock.acquire()  # for good: a request that is at work when Python ends aborts it
        drafting.recover_names()
        if drafting.has_unsaved_names:
            drafting.save()
    if drafting.saved:
        done = "Wrote" if drafting.has_written else "Nothing has changed in"
        say(f"\n{done} {out}. Next: {command}")
    raise typer.Exit(0 if drafting.saved else 130)
