"""labeler spec."""

import json
from typing import Annotated

import typer

from labeler.cli import options as o
from labeler.cli.terminal import complain, say

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="List, show and validate specs."
)


@app.command("list")
def list_() -> None:
    """List the built-in specs, with the terms of their use."""
    from labeler.spec.model import BUILTIN
    from labeler.spec.reading import builtin_names, load_spec

    for name in builtin_names():
        spec = load_spec(BUILTIN / f"{name}.yaml")
        say(f"{name:13}{spec.description.split('. ')[0].rstrip('.')}\n{'':13}Terms: {spec.terms}")


@app.command()
def show(name: Annotated[str, typer.Argument(metavar="NAME")]) -> None:
    """Print a spec, as a start for your own."""
    from labeler.disk.text import read_text
    from labeler.spec.reading import locate

    say("\n".join(read_text(locate(name), "spec-bytes").content.splitlines()))


@app.command()
def validate(file: Annotated[str, typer.Argument(metavar="FILE")], limits: o.Limits = None) -> None:
    """Check a spec and its fitted costs."""
    from labeler.spec.reading import load_spec, spec_warnings

    with o.limited(limits):
        spec = load_spec(file)
        if spec.costs:
            from labeler.fitting.storage import model_of

            model_of(spec)
    for warning in spec_warnings(spec):
        complain(warning, "warning")
    say(
        f"{file}: valid; labels {len(spec.labels)}, relations {len(spec.relations)}, "
        f"restrictions {len(spec.restrictions)}"
    )


@app.command()
def schema() -> None:
    """Print the JSON Schema of specs, for editors."""
    from labeler.spec.writing import json_schema

    print(json.dumps(json_schema(), indent=2))
