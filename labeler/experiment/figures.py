"""Choose the figures that an experiment calls for, and make files of them."""

import io
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure as Plot

from labeler.disk.output import Namer
from labeler.experiment import plots
from labeler.experiment.study import Study

COMPARED = ("f1", "accuracy", "precision", "jaccard", "flagged", "mended")
MOST_COMPARED, MOST_SWEEPS, MOST_MAPS = 30, 6, 3  # variants in one figure; figures
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # names are users' text
    "pdf.fonttype": 42,  # which journals ask for
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}


class Drawn(NamedTuple):
    name: str  # of its files
    caption: str
    variant: str | None  # if it is about one alone
    png: bytes
    pdf: bytes


Planned = tuple[str, str, str | None, Plot]  # name, caption, variant, plot


def figures_of(study: Study) -> list[Drawn]:
    if not study.metrics:
        return []
    namer = Namer()
    # The warnings are about letters that the font lacks.
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(action="ignore"):
        return [
            Drawn(namer(name), caption, variant, _saved(plot, "png"), _saved(plot, "pdf"))
            for own in (_of_settings, _of_variants, _of_names)
            for name, caption, variant, plot in own(study)
        ]


def _saved(plot: Plot, kind: str) -> bytes:
    stream = io.BytesIO()
    plot.savefig(
        stream, format=kind, dpi=150, metadata={"CreationDate": None} if kind == "pdf" else {}
    )
    return stream.getvalue()


def _shown(study: Study) -> list[str]:
    """Return the metric that decides, and those that the config asks for."""
    names = dict.fromkeys([study.contests[0].metric, *study.variants[0].settings.metrics])
    return [x for x in names if x and any(x in own for own in study.metrics.values())]


def _of_settings(study: Study) -> Iterator[Planned]:
    """Yield the metrics against each swept setting, and a heat map for two that are crossed."""
    shown, metrics = _shown(study), study.metrics
    values = {name: study.columns[name] for name in metrics}
    winner = values[study.contests[0].ranked[0].name]
    swept = [key for key in winner if len({repr(own[key]) for own in values.values()}) > 1]
    sweeps = ((key, lines) for key in swept if (lines := _lines(values, key, swept)))
    for key, lines in islice(sweeps, MOST_SWEEPS) if shown else ():
        first = _others(winner, key, swept)
        ordered = dict(sorted(lines.items(), key=lambda line: line[0] != first))
        plot = plots.sweep(
            key, ordered if len(lines) > len(plots.COLOURS) else lines, metrics, shown
        )
        yield f"by {key}", f"Against {key}, with 95% intervals", None, plot
    maps = 0
    for pair in combinations(swept, 2) if shown else ():
        rest = [key for key in swept if key not in pair]
        cells = {
            (own[pair[0]], own[pair[1]]): metrics[name][shown[0]].value
            for name, own in values.items()
            if all(own[key] == winner[key] for key in rest) and shown[0] in metrics[name]
        }
        rows, columns = ({cell[side] for cell in cells} for side in (0, 1))
        if min(len(rows), len(columns)) > 1 and len(cells) == len(rows) * len(columns):
            caption = (
                f"{shown[0]} by {pair[0]} and {pair[1]}"
                + ", as the winner has the rest" * bool(rest)
            )
            yield (
                f"by {pair[0]} and {pair[1]}",
                caption,
                None,
                plots.heat_map(pair, cells, shown[0]),
            )
            if (maps := maps + 1) == MOST_MAPS:
                return


def _others(values: dict[str, Any], key: str, swept: list[str]) -> str:
    return ", ".join(f"{x}={values[x]}" for x in swept if x != key and values[x] is not None)


def _lines(values: dict[str, dict[str, Any]], key: str, swept: list[str]) -> plots.Lines:
    """Return the sets of variants that differ in that setting alone."""
    lines: plots.Lines = defaultdict(dict)
    for name, own in values.items():
        lines[_others(own, key, swept)][own[key]] = name
    return {others: line for others, line in lines.items() if len(line) > 1}


def _of_variants(study: Study) -> Iterator[Planned]:
    ranked = [variant.name for contest in study.contests for variant in contest.ranked]
    best = {name: study.metrics[name] for name in ranked[:MOST_COMPARED]}
    names = dict.fromkeys([*_shown(study)[:1], *COMPARED])
    if known := [name for name in names if any(name in own for own in best.values())]:
        caption = "The variants compared" if len(best) == len(ranked) else "The best variants"
        yield "variants", caption, None, plots.comparison(best, known)
    timed = {
        x: study.metrics[x] for x in ranked if {"accuracy", "seconds"} <= set(study.metrics[x])
    }
    if len(timed) > 1:
        yield "accuracy by time", "Accuracy against time", None, plots.against_time(timed)


def _of_names(study: Study) -> Iterator[Planned]:
    named = {x.name: study.records[x.name] for x in study.foremost}
    bins = {x: np.sum([y["bins"] for y in own], 0) for x, own in named.items() if "bins" in own[0]}
    if bins:
        caption = "How often names of each confidence are right; on the dotted line, it is honest"
        yield "confidence", caption, None, plots.reliability(bins)
    for name, own in named.items():
        if answers := [answer for record in own for answer in record.get("answers", ())]:
            labels = list(study.loosenings[name].spec.spec.labels)
            yield f"confusions of {name}", "Confusions", name, plots.confusion(answers, labels)
