"""An experiment's tables and its page."""

import platform
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from labeler import __version__
from labeler.disk.addresses import addresses_of
from labeler.disk.output import csv_bytes, encode
from labeler.experiment import plots
from labeler.experiment.config import FORMAT, Variant
from labeler.experiment.metrics import MEANINGS, Figure, Metrics, Records, as_rows
from labeler.experiment.planning import Plan
from labeler.report.pages import render

PLOTTED = ("accuracy", "scenes_right", "jaccard", "flagged", "mended", "seconds")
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
            v.name: _without_folders(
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


def _without_folders(setting: Any) -> Any:
    """Return a setting with only the last name of each absolute path in it."""
    if isinstance(setting, dict):
        return {key: _without_folders(value) for key, value in setting.items()}
    if isinstance(setting, list):
        return list(map(_without_folders, setting))
    is_absolute = isinstance(setting, str) and Path(setting).is_absolute()
    return Path(setting).name if is_absolute else setting


def tables(records: Records, metrics: Metrics, errors: list[dict[str, Any]]) -> dict[str, bytes]:
    columns = [
        "variant",
        "scene",
        "repeat",
        "status",
        *dict.fromkeys(n for figures in metrics.values() for n in figures),
        "source",
        "error",
    ]
    scenes = (
        {
            "variant": variant,
            **record,
            **record["medians"],
            **{n: part / whole for n, (part, whole) in record["shares"].items() if whole},
        }
        for variant, own in records.items()
        for record in own
    )
    return {
        "metrics.csv": csv_bytes(["variant", "metric", *Figure._fields], as_rows(metrics)),
        "scenes.csv": csv_bytes(columns, [*errors, *scenes]),
    }


def _cell(name: str, figure: Figure | None, cap: int) -> tuple[str, str]:
    if figure is None:
        return "", ""
    n = f"n = {figure.scenes:,}"
    if name.startswith("after_"):
        count = f"{figure.value:,.0f}" if figure.value < 1e7 else f"{figure.value:.1e}"
        return count + " or more" * (figure.value == cap), n
    return f"{figure.value:.3f}", f"{figure.low:.3f}–{figure.high:.3f}, {n}"


def page(
    title: str,
    records: Records,
    metrics: Metrics,
    details: list[dict[str, Any]],
    words: dict[str, list[str]],
) -> bytes:
    """`details` gives each variant's name, labels, confusions and worst scenes; `words` the
    verdict, the failures and the errors."""
    names = list(
        dict.fromkeys(name for figures in metrics.values() for name in figures if ":" not in name)
    )
    bins = {
        v: np.sum([r["bins"] for r in own], axis=0)
        for v, own in records.items()
        if own and "bins" in own[0]
    }
    with warnings.catch_warnings(action="ignore"):  # about letters that the font lacks
        pictures = (
            [
                (
                    "The variants compared",
                    plots.comparison(metrics, [n for n in PLOTTED if n in names]),
                )
            ]
            if names
            else []
        )
        pictures += (
            [("Is the confidence honest? On the dotted line, it is", plots.reliability(bins))]
            if bins
            else []
        )
        for detail in details[:24]:
            answers = [answer for record in records[detail["name"]] for answer in record["answers"]]
            detail["confusion"] = plots.confusion(answers, detail["labels"])
    for detail in details:
        figures = metrics[detail["name"]].items()
        detail["overlaps"] = {
            n.removeprefix("jaccard:"): f for n, f in figures if n.startswith("jaccard:")
        }
    caps = {v: records[v][0]["task"].trials[0].variant.settings.count_up_to for v in metrics}
    table = {
        variant: {name: _cell(name, figures.get(name), caps[variant]) for name in names}
        for variant, figures in metrics.items()
    }
    names.sort(key=[*MEANINGS, *names].index)
    return encode(
        render(
            "experiment.html",
            title=title,
            metrics=names,
            table=table,
            plots=pictures,
            variants=details,
            meanings=MEANINGS,
            **words,
        )
    )
