"""Pages that carry all they need, so they work offline and can be mailed."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import numpy as np
from markupsafe import Markup

from labeler.disk.output import encode
from labeler.explain.outcome import ExplainedOutcome, records
from labeler.regions.scene import Scene
from labeler.report import greys, reasons, view
from labeler.report.drawing import drawing, size_text
from labeler.report.embedding import data_url
from labeler.report.overlay import overlay_png
from labeler.report.plates import plates
from labeler.report.sketch import Sketch, sketch
from labeler.spec.model import Spec

HERE = Path(__file__).parent
MOST_ROWS = 20_000
MOST_LETTERS, LEAST_FOR_GREYS = 4_800_000, 500_000  # of a volume's data, so that its page is 5 MB


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(HERE / "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, auto_reload=False, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {}
    environment.filters["quote"] = lambda text: quote(encode(text))
    environment.globals["style"] = _style
    environment.globals["import_map"] = _import_map
    return environment


@cache
def _style(name: str) -> Markup:
    return Markup((HERE / f"static/{name}.css").read_text("utf-8"))


@cache
def _import_map(first: str, stage: str = "") -> Markup:
    """A JavaScript module and all that it imports, as data URLs, since a page opened from disk may
    load no files. `stage` is the module that is imported under that name."""
    imports, wanted = {}, [first]
    while wanted:
        if (name := wanted.pop()) not in imports:
            source = (HERE / f"static/{stage if name == 'stage' else name}.js").read_text("utf-8")
            imports[name] = data_url(source.encode(), "text/javascript")
            wanted += re.findall(r'^import .* from "(\w+)";$', source, re.MULTILINE)
    return Markup(json.dumps({"imports": imports}))


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def page_of(
    template: str,
    scene: Scene,
    spec: Spec,
    data: dict[str, Any],
    warnings: Sequence[str],
    earlier: Path | None = None,
) -> str:
    """A volume's picture is slow to read, so it is taken from an `earlier` page of the scene."""
    packed = None
    if (volume := data["drawing"]["volume"]) and scene.picture:
        room = max(LEAST_FOR_GREYS, MOST_LETTERS - len(json.dumps(data)))
        packed = _embedded(earlier, "greys") or greys.pack(
            scene.picture(), np.array(volume["steps"]), room
        )
    name = spec.name or Path(spec.origin.name).stem
    heading = {"title": scene.name, "spec": name, "warnings": warnings}
    return render(template, **heading, data=data | {"heading": heading}, greys=packed)


def reopen(template: str, earlier: Path, review: dict[str, Any]) -> str | None:
    """An `earlier` page of a volume once more, for review. This version must have made it."""
    data = _embedded(earlier, "data")
    shapes = data and data["drawing"]
    if not (shapes and shapes["volume"] and len(shapes["regions"]) == shapes["regionCount"]):
        return None
    packed = _embedded(earlier, "greys")
    return render(template, **data["heading"], data=data | {"review": review}, greys=packed)


def _embedded(page: Path | None, name: str) -> Any:
    pattern = f'<script type="application/json" id="{name}">([^<]*)</script>'
    with suppress(OSError, ValueError):
        if found := page and re.search(pattern, page.read_text("utf-8")):
            return json.loads(found[1])
    return None


def scene_page(
    outcome: ExplainedOutcome,
    drawn: Sketch,
    warnings: Sequence[str],
    review: dict[str, Any] | None = None,
    earlier: Path | None = None,
    index: str | None = None,
) -> str:
    """`index` is the page that lists the scenes, if that is not a batch's."""
    problem = outcome.problem
    shapes = drawing(problem.scene, problem.spec, problem.size_unit, drawn)
    data = {
        "drawing": shapes | {"single": (problem.most == 1).tolist(), "plates": plates(problem)},
        "solution": view.solution(outcome, drawn),
        "rules": reasons.rules(problem, drawn),
        "review": review,
        "index": index,
    }
    return page_of("scene.html", problem.scene, problem.spec, data, warnings, earlier)


def index_page(rows: Sequence[dict[str, Any]], command: str = "label") -> str:
    """A row may say in `review` how far that has come, and in `link` where its page is."""
    shown = rows[:MOST_ROWS]
    return render("index.html", title="Scenes", rows=shown, total=len(rows), command=command)


def notebook_page(outcome: ExplainedOutcome) -> str:
    overlay = data_url(overlay_png(outcome, sketch(outcome)), "image/png")
    rows = [record for record in records(outcome) if record["label"]]
    unit = outcome.problem.size_unit
    sizes = [size_text(row["size"], unit) for row in rows]
    return render("notebook.html", overlay=overlay, rows=rows[:200], sizes=sizes, outcome=outcome)
