"""An experiment's tables and its page."""

import platform
from collections.abc import Collection, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from labeler import __version__
from labeler.disk.addresses import addresses_of
from labeler.disk.output import csv_bytes, encode
from labeler.experiment import failures
from labeler.experiment.columns import without_folders
from labeler.experiment.config import FORMAT, Variant
from labeler.experiment.figures import figures_of
from labeler.experiment.metrics import MEANINGS, Figure, is_median
from labeler.experiment.planning import Plan
from labeler.experiment.study import Study
from labeler.report.embedding import data_url
from labeler.report.pages import render

Links = dict[str, dict[str, dict[str, Any]]]  # by variant and link, the record of a scene
LIBRARIES = ("numpy", "scipy", "scikit-image", "scikit-learn", "onnxruntime", "pillow")


def provenance(variants: Sequence[Variant], plan: Plan) -> bytes:
    resolved = {
        "format": FORMAT,
        "versions": {
            "labeler": __version__,
            "python": platform.python_version(),
            **{n: version(n) for n in LIBRARIES},
        },
        "variants": {
            v.name: without_folders(
                v.settings.model_dump(mode="json", by_alias=True, exclude={"variants", "grid"})
                | {"spec_changes": v.changes}
            )
            for v in variants
        },
        "sha256": {
            address.path: plan.hashes[str(path)]
            for path, address in addresses_of(map(Path, plan.hashes)).items()
        },
    }
    return encode(yaml.safe_dump(resolved, sort_keys=False, allow_unicode=True))


def tables(study: Study) -> dict[str, bytes]:
    """Each setting that varies is a column, after the others."""
    settings = list(next(iter(study.columns.values())))
    metrics = dict.fromkeys(name for figures in study.metrics.values() for name in figures)
    scenes = ["variant", "scene", "repeat", "status", *metrics, "source", "error"]
    listed = {
        "metrics.csv": (["variant", "metric", *Figure._fields], study.metric_rows()),
        "scenes.csv": ([*scenes, "cause", "mistakes", "broken"], study.errors + study.scene_rows()),
        "rules.csv": (["variant", "rule", "scenes", "of", "section", "holds"], study.rule_rows),
    }
    return {name: csv_bytes([*own, *settings], rows) for name, (own, rows) in listed.items()}


def _cell(name: str, figure: Figure | None, cap: int) -> tuple[str, str]:
    if figure is None:
        return "", ""
    n = f"n = {figure.scenes:,}"
    if is_median(name) and not name.endswith("seconds"):
        count = f"{figure.value:,.0f}" if figure.value < 1e7 else f"{figure.value:.1e}"
        return count + " or more" * (name.startswith("after_") and figure.value == cap), n
    return f"{figure.value:.3f}", f"{figure.low:.3f}–{figure.high:.3f}, {n}"


def report(title: str, study: Study, links: Links, files: Collection[str]) -> dict[str, bytes]:
    """Return report.html, and the figures that it shows. It links to those of the other `files`."""
    drawn, metrics = figures_of(study), study.metrics
    names = [name for name in MEANINGS if any(name in own for own in metrics.values())]
    table = {
        x.name: {n: _cell(n, metrics[x.name].get(n), x.settings.count_up_to) for n in names}
        for contest in study.contests
        for x in contest.ranked
    }
    pictures = [x._asdict() | {"url": data_url(x.png, "image/png")} for x in drawn]
    details = [_details(study, name, own) for name, own in links.items() if own]
    page = render(
        "experiment.html",
        title=title,
        metrics=names,
        table=table,
        columns=study.columns,
        plots=pictures,
        variants=details,
        meanings=MEANINGS,
        files=files,
        **study.words,
    )
    formats = {f"figures/{x.name}.{y}": getattr(x, y) for x in drawn for y in ("png", "pdf")}
    return formats | {"report.html": encode(page)}


def _details(study: Study, variant: str, worst: dict[str, dict[str, Any]]) -> dict[str, Any]:
    records, figures = study.records[variant], study.metrics[variant].items()
    return {
        "name": variant,
        "confused": failures.confusions(records),
        "causes": failures.causes(records),
        "rules": [row for row in study.rule_rows if row["variant"] == variant],
        "worst": [(x["scene"], link, failures.mistakes(x)) for link, x in worst.items()],
        "overlaps": {x.removeprefix("jaccard:"): y for x, y in figures if x.startswith("jaccard:")},
    }
