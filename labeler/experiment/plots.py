"""The pictures in an experiment's report."""

import io
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure as Plot

from labeler.experiment.metrics import Figure
from labeler.report.embedding import data_url

MARKERS = "os^Dv<>PX*"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_SMALL: dict[str, Any] = {"size": 8, "color": "#57606a", "va": "center"}


def _png(plot: Plot) -> str:
    stream = io.BytesIO()
    plot.savefig(stream, format="png", dpi=100)
    return data_url(stream.getvalue(), "image/png")


@matplotlib.rc_context({"text.parse_math": False})
def comparison(metrics: dict[str, dict[str, Figure]], names: Sequence[str]) -> str:
    """A panel for each metric, a row for each variant."""
    plot = Plot((3 + 2.8 * len(names), 1 + 0.3 * len(metrics)), layout="constrained")
    for axes, name in zip(
        plot.subplots(1, len(names), sharey=True, squeeze=False)[0], names, strict=True
    ):
        for row, figures in enumerate(metrics.values()):
            if name in figures:
                axes.plot([figures[name].low, figures[name].high], [row, row], color=COLOURS[0])
                axes.plot(figures[name].value, row, "o", color=COLOURS[0])
                beside = axes.get_yaxis_transform()
                axes.text(1.02, row, f"n = {figures[name].scenes:,}", transform=beside, **_SMALL)
        axes.set(title=name.replace("_", " "), ylim=(len(metrics) - 0.5, -0.5))
        axes.set_yticks(range(len(metrics)), [variant[:50] for variant in metrics])
        axes.locator_params(axis="x", nbins=4)
        axes.grid(alpha=0.3)
    return _png(plot)


@matplotlib.rc_context({"text.parse_math": False})
def reliability(bins: dict[str, Any]) -> str:
    """For each variant, [(count, summed confidence, hits), bin]."""
    plot = Plot((8, 4), layout="constrained")
    axes = plot.subplots()
    axes.plot([0, 1], [0, 1], ":", color="grey")
    for (variant, (count, confidence, hits)), marker, colour in zip(
        bins.items(), MARKERS, COLOURS, strict=False
    ):
        keep = count >= 5
        axes.plot(
            confidence[keep] / count[keep],
            hits[keep] / count[keep],
            marker=marker,
            color=colour,
            label=variant[:50],
        )
    axes.set(xlabel="confidence", ylabel="share named right")
    plot.legend(loc="outside right upper")
    return _png(plot)


@matplotlib.rc_context({"text.parse_math": False})
def confusion(answers: Iterable[Sequence[Any]], labels: Sequence[str]) -> str:
    counts = Counter((true, got or "(none)") for true, got in answers)
    seen = {name for pair in counts for name in pair}
    names = [
        name for name in dict.fromkeys([*labels, *(true for true, _ in counts)]) if name in seen
    ][:80]
    table = np.array([[counts[true, got] for got in [*names, "(none)"]] for true in names])
    side = 3.5 + 0.13 * len(names)
    plot = Plot((side + 1, side), layout="constrained")
    axes = plot.subplots()
    most = max(2, int(table.max()))
    image = axes.imshow(np.ma.masked_equal(table, 0), norm=LogNorm(1, most), cmap="viridis_r")
    axes.set_xticks(
        range(len(names) + 1), [str(name)[:20] for name in [*names, "(none)"]], rotation=90, size=8
    )
    axes.set_yticks(range(len(names)), [str(name)[:20] for name in names], size=8)
    axes.set(xlabel="named", ylabel="true")
    bar = plot.colorbar(image, label="regions", shrink=0.7, format="%d", ticks=ticks_to(most))
    bar.minorticks_off()
    return _png(plot)


def ticks_to(most: int) -> list[int]:
    """For a logarithmic scale of counts: both ends, and round numbers between."""
    rounded = (digit * 10**power for power in range(len(str(most))) for digit in (1, 2, 5))
    return [*(tick for tick in rounded if 1.3 * tick < most), most]
