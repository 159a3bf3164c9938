"""Model-labelled ribs for real films: whole, numbered lines through a network's broken ones.

Each side has a stock of rib-shaped curves. Ribs 2 to 12 are those that the network supports most,
spaced and sloped like their neighbours, with the second on the lung's apex. The first rib overlies
the second there, and is not traced. Lengths are shares of half the chest's width.
"""

import numpy as np
from projecting import parted
from scipy import ndimage

Side = dict[int, np.ndarray]  # by number, a rib's points as (x, y), from the spine outward

# From rib 2 on: the gap to the next, in pitches, and the spread of its logarithm.
GAPS = np.array([0.62, 0.68, 0.8, 0.92, 1, 1.03, 1.08, 1.12, 1.18, 1.2])
SLACK = np.array([0.25, 0.22, 0.17, 0.14, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12])
PITCHES = np.linspace(0.14, 0.28, 7)
SEED = 0.5  # from the midline, where a curve's row and slope are taken
ALONG = np.linspace(-0.24, 0.5, 38)  # from there
SLOPES, BENDS = np.linspace(-0.1, 0.8, 13), np.linspace(-0.1, 1.15, 6)
ALWAYS = range(2, 10)  # the ribs that a film must show
SEEN, BORNE_OUT = 0.35, 0.7  # support: for a rib below the lung; on average, for ribs 4 to 9


def traced(lines: np.ndarray, lungs: list[np.ndarray]) -> list[Side] | None:
    """Both sides, the picture's left first; or nothing, if the lines do not bear them out."""
    columns = np.flatnonzero((lungs[0] | lungs[1]).any(0))
    middle, half, last = (columns[0] + columns[-1]) / 2, np.ptp(columns) / 2, lines.shape[1] - 1
    stocks = [
        Stock(lines[:, ::-1], lungs[0][:, ::-1], last - middle, half),
        Stock(lines, lungs[1], middle, half),
    ]
    pitch = max(half * PITCHES, key=lambda pitch: sum(x.spaced(pitch)[0] for x in stocks))
    pairs = []
    for way in (1, -1):  # each side in turn leads, and the other keeps level with it
        first, second = stocks[::way]
        worth, leading = first.spaced(pitch)
        levels = first.curves[leading, 0] + (second.apex - first.apex) / 2
        more, following = second.spaced(pitch, levels)
        pairs.append((worth + more, [leading, following][::way]))
    chains = max(pairs)[1]
    mirrored, plain = sides = [x.ribs(chain) for x, chain in zip(stocks, chains, strict=True)]
    supports = (x.supports[chain[2:8]].mean() for x, chain in zip(stocks, chains, strict=True))
    if min(supports) < BORNE_OUT or any(n not in x for x in sides for n in ALWAYS):
        return None
    return [{number: xy * [-1, 1] + [last, 0] for number, xy in mirrored.items()}, plain]


class Stock:
    """The curves of the side on the picture's right."""

    def __init__(self, lines: np.ndarray, lung: np.ndarray, middle: float, half: float) -> None:
        seed, self.xs = round(middle + SEED * half), middle + (SEED + ALONG) * half
        self.apex, rows = lung[:, seed].argmax(), np.arange(len(lines))
        # The heart's border and the diaphragm look like ribs.
        border = ndimage.binary_dilation(lung, None, 6) & ~ndimage.binary_erosion(lung, None, 2)
        self.lines = lines * np.where(border & (rows[:, None] > self.apex + half), 0.4, 1)
        ridges = 2 * self.lines - ndimage.gaussian_filter1d(self.lines, 4, 0)
        wall = np.maximum.accumulate((lung * np.arange(lung.shape[1])).max(1)).clip(seed) + 4
        shapes = [b * ALONG + c * ALONG**2 + 0.7 * ALONG**3 for b in SLOPES for c in BENDS]
        curves = rows[::2, None, None] + half * np.array(shapes)  # by row, shape and place
        is_rib = self.xs <= np.interp(curves, rows, wall)
        supports = (_at(ridges, self.xs, curves) * is_rib).sum(2) / is_rib.sum(2).clip(1)
        # Of each row, the best shape among the flat, the middling and the steep.
        thirds = np.array_split(np.arange(len(shapes)), 3)
        best = np.concatenate([x[supports[:, x].argmax(1)] for x in thirds])
        kept = np.tile(np.arange(len(curves)), 3), best
        self.curves, self.is_rib, self.supports = curves[kept], is_rib[kept], supports[kept]
        self.is_over_lung = lung[2 * kept[0], seed]

    def spaced(self, pitch: float, levels: np.ndarray | None = None) -> tuple[float, list[int]]:
        """The worth of the best curves from rib 2 on, and those. `levels` are the other side's."""
        inner, rows, outer = (self.curves[:, np.searchsorted(ALONG, x)] for x in (-1, 0, 0.25))
        gaps = np.log(((inner + rows)[:, None] - (inner + rows)).clip(0.01) / 2 / pitch)
        askew = (((outer - inner)[:, None] - (outer - inner)) / pitch) ** 2
        worth = self.supports - ((rows - self.apex + 0.12 * pitch) / (0.2 * pitch)) ** 2
        chains = [[one] for one in range(len(rows))]
        best = (-np.inf, chains[0])
        for below, (gap, slack) in enumerate(zip(GAPS, SLACK, strict=True), 1):
            steps = worth - 0.1 * ((gaps - np.log(gap)) / slack) ** 2 - 0.8 * askew
            chains = [[*chains[above], one] for one, above in enumerate(steps.argmax(1))]
            worth = steps.max(1) + self.supports + 0.1
            if levels is not None and below < len(levels):
                worth -= ((inner - levels[below]) / pitch) ** 2
            best = max(best, (float(worth.max()), chains[worth.argmax()]))
        return best

    def ribs(self, chain: list[int]) -> Side:
        side = {}
        for number, one in enumerate(chain, 2):
            if number not in ALWAYS and self.supports[one] < SEEN / (1 + self.is_over_lung[one]):
                break
            within = self.is_rib[one]
            side[number] = _centred(self.lines, self.xs[within], self.curves[one, within])
        return parted(side, 6)


def _at(picture: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    return np.asarray(ndimage.map_coordinates(picture, np.broadcast_arrays(ys, xs), order=1))


def _centred(lines: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Drawn smoothly to the middle of the line that it lies on."""
    near = np.arange(-3, 4)[:, None]
    for _ in range(2):
        weights = _at(lines, xs, ys + near) + 0.05
        shift = (weights * near).sum(0) / weights.sum(0)
        ys = ys + np.polynomial.Polynomial.fit(xs, shift, 2)(xs)
    return np.stack([xs, ys], 1)
