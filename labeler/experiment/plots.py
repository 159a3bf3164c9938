"""The kinds of plot in an experiment's report."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure as Plot
from matplotlib.ticker import FuncFormatter, LogLocator

from labeler.experiment.metrics import Metrics, is_median
from labeler.experiment.scoring import POOR

MARKERS = "os^Dv<>PX*"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY, LONGEST = "#b8bfc7", 50  # letters of a name
NONE, FALSE = "(no name)", "(false region)"
FEWEST_IN_BIN, MOST_LABELS, MOST_WRITTEN = 5, 80, 150  # names; labels; cells with their number
Lines = dict[str, dict[Any, str]]  # by the other settings and this one's value, a variant


def _logarithmic(axes: Axes, axis: str, values: Sequence[float]) -> None:
    """Make an axis logarithmic, with plain numbers, if its values span more than a power of ten."""
    known = [value for value in values if value > 0]
    if known and max(known) > 10 * min(known):
        own = getattr(axes, f"{axis}axis")
        axes.set(**{f"{axis}scale": "log"})
        steps = (1, 3) if max(known) < 1000 * min(known) else (1,)
        own.set_major_locator(LogLocator(subs=steps))
        own.set_major_formatter(
            FuncFormatter(lambda x, _: f"{x:,.0f}" if 1 <= x < 1e7 else f"{x:g}")
        )
        own.set_minor_formatter("")


def _are_numbers(values: Iterable[Any]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _brief(variant: str) -> str:
    """Return a variant's name; a long one without the sections that its settings lie in."""
    if len(variant) > LONGEST:
        variant = re.sub(r"spec\.(labels|relations)\.|segmentation\.", "", variant)
    variant = variant if len(variant) <= LONGEST else f"…{variant[-LONGEST:]}"
    return " " * variant.startswith("_") + variant  # or else a legend would leave it out


def _ticks(values: Iterable[Any]) -> list[str]:
    return [("none" if value is None else str(value))[:24] for value in values]


def sweep(setting: str, lines: Lines, metrics: Metrics, names: Sequence[str]) -> Plot:
    """A panel for each metric. Of many lines, the first stands out and the rest are grey."""
    values = list(dict.fromkeys(value for line in lines.values() for value in line))
    is_numeric, is_crowded = _are_numbers(values), len(lines) > len(COLOURS)
    columns = min(len(names), 4 if len(names) > 6 else 3)
    rows = -(-len(names) // columns)
    plot = Plot((max(5.5, 3.2 * columns), 0.9 + 2.7 * rows), layout="constrained")
    panels = [plot.add_subplot(rows, columns, n + 1) for n in range(len(names))]
    handles = {}
    for axes, name in zip(panels, names, strict=True):
        for number, (others, line) in enumerate(lines.items()):
            points = sorted(
                (value if is_numeric else values.index(value), *metrics[variant][name][:3])
                for value, variant in line.items()
                if name in metrics[variant]
            )
            x, y, low, high = np.reshape(points, (-1, 4)).T
            if is_crowded and number:
                (handles["other settings"],) = axes.plot(x, y, color=GREY, lw=0.8, zorder=1)
                continue
            style: dict[str, Any] = {"color": COLOURS[number], "marker": MARKERS[number]}
            style |= {"mfc": "none", "ms": 8 - min(number, 2) * 2}  # so that equal lines all show
            spread = np.maximum([y - low, high - y], 0)
            handles[others] = axes.errorbar(x, y, spread, capsize=2, lw=1.2, **style)  # type: ignore[assignment]
        if is_median(name):
            own = (metrics[x].get(name) for line in lines.values() for x in line.values())
            _logarithmic(axes, "y", [figure.value for figure in own if figure])
        if not is_numeric:
            axes.set_xticks(range(len(values)), _ticks(values), rotation=20, ha="right")
        axes.set(xlabel=setting, ylabel=name.replace("_", " "))
        axes.grid(alpha=0.25)
    if len(lines) > 1 or "" not in lines:
        labels = [_brief(text) or "as it is" for text in handles]
        width = max(1, int(plot.get_figwidth() * 13) // (8 + max(map(len, labels))))
        plot.legend(
            handles.values(), labels, loc="outside lower center", ncols=width, frameon=False
        )
    return plot


def heat_map(settings: tuple[str, str], cells: dict[tuple[Any, Any], float], metric: str) -> Plot:
    sides = [list(dict.fromkeys(cell[side] for cell in cells)) for side in (0, 1)]
    across, up = (sorted(own) if _are_numbers(own) else own for own in sides)
    table = np.array([[cells[x, y] for x in across] for y in up])
    plot = Plot((3 + 0.45 * min(len(across), 16), 2 + 0.3 * min(len(up), 16)), layout="constrained")
    axes = plot.subplots()
    image = axes.imshow(table, origin="lower", aspect="auto")
    for (row, column), value in np.ndenumerate(table) if table.size <= MOST_WRITTEN else ():
        colour = "black" if value - table.min() > 0.55 * np.ptp(table) else "white"
        text = f"{value:.3g}" if is_median(metric) else f"{value:.2f}"
        axes.text(column, row, text, color=colour, ha="center", va="center", size=7)
    slant: dict[str, Any] = {} if _are_numbers(across) else {"rotation": 30, "ha": "right"}
    axes.set_xticks(range(len(across)), _ticks(across), **slant)
    axes.set_yticks(range(len(up)), _ticks(up))
    axes.set(xlabel=settings[0], ylabel=settings[1])
    plot.colorbar(image, label=metric.replace("_", " "))
    return plot


def comparison(metrics: Metrics, names: Sequence[str]) -> Plot:
    """A panel for each metric, and a row for each variant."""
    plot = Plot((2.5 + 1.8 * len(names), 0.9 + 0.22 * len(metrics)), layout="constrained")
    panels = plot.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, names, strict=True):
        for row, figures in enumerate(metrics.values()):
            if name in figures:
                axes.plot([figures[name].low, figures[name].high], [row, row], color=COLOURS[0])
                axes.plot(figures[name].value, row, "o", color=COLOURS[0], ms=4)
        axes.set(xlabel=name.replace("_", " "), ylim=(len(metrics) - 0.5, -0.5))
        axes.set_yticks(range(len(metrics)), [_brief(variant) for variant in metrics])
        axes.locator_params(axis="x", nbins=3)
        axes.grid(alpha=0.25)
    return plot


def against_time(metrics: Metrics) -> Plot:
    """Each variant is a point. The first few, which are the best, are named."""
    plot = Plot((7, 3.6), layout="constrained")
    axes, times = plot.subplots(), []
    for number, (variant, figures) in enumerate(metrics.items()):
        times.append(sum(figures[x].value for x in ("seconds", "segment_seconds") if x in figures))
        value, low, high, _ = figures["accuracy"]
        if number >= len(COLOURS):
            axes.plot(times[-1], value, ".", color=GREY, zorder=1)
            continue
        spread = np.maximum([[value - low], [high - value]], 0)
        style: dict[str, Any] = {"color": COLOURS[number], "fmt": MARKERS[number], "capsize": 2}
        axes.errorbar(times[-1], value, spread, label=_brief(variant), **style)
    _logarithmic(axes, "x", times)
    axes.locator_params(axis="y", nbins=5)
    if axes.get_xscale() == "linear":
        axes.set_xlim(0, 1.1 * max(times))
        axes.locator_params(axis="x", nbins=4)
    axes.set(xlabel="seconds to segment and search a scene", ylabel="accuracy")
    axes.grid(alpha=0.25)
    plot.legend(loc="outside right upper", frameon=False, fontsize=8)
    return plot


def reliability(bins: dict[str, Any]) -> Plot:
    """For each variant, `bins` has [(count, summed confidence, hits), bin]."""
    plot = Plot((7, 3.6), layout="constrained")
    axes = plot.subplots()
    axes.plot([0, 1], [0, 1], ":", color="grey")
    styles = zip(bins.items(), cycle(MARKERS), cycle(COLOURS))
    for (variant, (count, confidence, hits)), marker, colour in styles:
        keep = count >= min(FEWEST_IN_BIN, max(1, count.max()))
        x, y = confidence[keep] / count[keep], hits[keep] / count[keep]
        axes.plot(x, y, marker=marker, ms=4, color=colour, label=_brief(variant))
    axes.set(xlabel="confidence", ylabel="share of names that are right")
    plot.legend(loc="outside right upper", frameon=False, fontsize=8)
    return plot


def confusion(answers: Iterable[Sequence[Any]], labels: Sequence[str]) -> Plot:
    counts = Counter((true or FALSE, got or NONE) for true, got in answers)
    seen, others = dict.fromkeys(name for pair in counts for name in pair), (FALSE, POOR, NONE)
    names = [x for x in dict.fromkeys([*labels, *seen]) if x in seen and x not in others]
    rows = [*names[:MOST_LABELS], *[FALSE] * (FALSE in seen)]
    columns = [*names[:MOST_LABELS], *[POOR] * (POOR in seen), NONE]
    table = np.array([[counts[true, got] for got in columns] for true in rows])
    side = 3 + 0.13 * len(rows)
    plot = Plot((side + 1, side), layout="constrained")
    axes, most = plot.subplots(), max(2, int(table.max()))
    image = axes.imshow(np.ma.masked_equal(table, 0), norm=LogNorm(1, most), cmap="viridis_r")
    for (row, column), count in np.ndenumerate(table) if table.size <= MOST_WRITTEN else ():
        colour = "white" if count > most**0.5 else "black"
        axes.text(column, row, str(count or ""), color=colour, ha="center", va="center", size=7)
    axes.set_xticks(range(len(columns)), _ticks(columns), rotation=90, size=8)
    axes.set_yticks(range(len(rows)), _ticks(rows), size=8)
    axes.set(xlabel="named", ylabel="true")
    bar = plot.colorbar(image, label="regions", shrink=0.7, format="%d", ticks=ticks_to(most))
    bar.minorticks_off()
    return plot


def ticks_to(most: int) -> list[int]:
    """For a logarithmic scale of counts: both ends, and round numbers between."""
    rounded = (digit * 10**power for power in range(len(str(most))) for digit in (1, 2, 5))
    return [*(tick for tick in rounded if 1.3 * tick < most), most]
