"""Pages that carry all they need, so they work offline and can be mailed."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from markupsafe import Markup

from labeler.disk.output import encode
from labeler.explain.outcome import Outcome, records
from labeler.report import view
from labeler.report.overlay import overlay_png
from labeler.report.sketch import Sketch, sketch

HERE = Path(__file__).parent
MOST_ROWS = 20_000


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(HERE / "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, auto_reload=False, trim_blocks=True
    )
    environment.filters["quote"] = lambda text: quote(encode(text))
    environment.globals["style"] = Markup((HERE / "static/style.css").read_text("utf-8"))
    environment.globals["import_map"] = _import_map
    return environment


@cache
def _import_map(*modules: str) -> Markup:
    """JavaScript modules as data URLs, since a page opened from disk may load no files."""
    sources = {name: (HERE / f"static/{name}.js").read_bytes() for name in modules}
    return Markup(
        json.dumps(
            {"imports": {n: view.data_url(s, "text/javascript") for n, s in sources.items()}}
        )
    )


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def scene_page(
    outcome: Outcome, drawn: Sketch, review: dict[str, Any] | None = None, notes: Sequence[str] = ()
) -> str:
    data = {
        "drawing": view.drawing(outcome, drawn),
        "solution": view.solution(outcome, drawn),
        "review": review,
    }
    problem = outcome.problem
    spec = problem.spec.name or Path(problem.spec.origin.name).stem
    return render(
        "scene.html",
        title=problem.scene.name,
        spec=spec,
        warnings=[*notes, *outcome.warnings],
        data=data,
    )


def index_page(rows: Sequence[dict[str, Any]]) -> str:
    return render("index.html", title="Scenes", rows=rows[:MOST_ROWS], total=len(rows))


def notebook_page(outcome: Outcome) -> str:
    overlay = view.data_url(overlay_png(outcome, sketch(outcome)), "image/png")
    rows = [record for record in records(outcome) if record["label"]]
    return render("notebook.html", overlay=overlay, rows=rows[:200], outcome=outcome)
