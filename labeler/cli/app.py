"""The table of commands."""

from typing import Annotated

import typer

from labeler import __version__
from labeler.cli import check, explain, fit, inspect, label, measure, new, run, spec

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"labeler {__version__}")
        raise typer.Exit


@app.callback()
def labeler(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Name the regions of a segmented image.

    Exit status: 0 done; 1 some scene has no complete and proven interpretation, is unfamiliar, or
    fails its check; 2 a wrong call or an unreadable input; 130 interrupted.
    """


for command in (
    measure.measure,
    new.new,
    label.label,
    check.check,
    explain.explain,
    fit.fit,
    run.run,
    inspect.inspect,
    label.demo,
):
    app.command()(command)
app.add_typer(spec.app, name="spec")
