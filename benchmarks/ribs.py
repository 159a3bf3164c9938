"""chest-ribs on real films, and chest-xray on films from wards, of children and of no chest.

No film here has numbered ribs, so this shows whether the ribs are found, in order and steadily,
and not whether their numbers are right.
"""

import json
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
from _timing import DATA, header, row
from PIL import Image, ImageDraw

import labeler

MORE = DATA / "chest-more"
RIBS, CHEST = map(labeler.load_spec, ("chest-ribs", "chest-xray"))
SIDES, TURN = ("right", "left"), 5


def ribs_of(result: labeler.Result) -> dict[str, np.ndarray]:
    return {name: result.mask(name) for name in result.names.values() if "rib" in name}


def holder(mask: np.ndarray, ribs: dict[str, np.ndarray]) -> str | None:
    """The rib in which half of the mask lies."""
    return next((name for name, rib in ribs.items() if rib[mask].mean() >= 0.5), None)


def drawn_lines() -> None:
    film = Image.open(MORE / "rib-lines/101.png").convert("L")
    ribs, found = ribs_of(labeler.label(np.asarray(film), RIBS)), {True: [], False: []}
    lines = json.loads((MORE / "rib-lines/101.lines").read_bytes())
    for line in sorted(map(np.array, lines), key=lambda line: line[:, 1].mean()):
        mask = Image.new("1", film.size)
        ImageDraw.Draw(mask).line(line.ravel().tolist(), 1)
        found[line[:, 0].mean() < film.width / 2].append(holder(np.asarray(mask), ribs))
    numbers = [[int(x.split("_")[-1]) if x else None for x in side] for side in found.values()]
    steps = [bool(a and b and b - a == 1) for side in numbers for a, b in pairwise(side)]
    header("drawn lines", "half within one rib", "neighbours", "in consecutive ribs")
    row([len(lines), sum(bool(x) for side in numbers for x in side), len(steps), sum(steps)])


def level_at_spine(ribs: dict[str, np.ndarray], side: str, number: int) -> float:
    rows, columns = np.nonzero(ribs[f"{side}_rib_{number}"])
    inward = columns * (1 if side == "right" else -1)
    return rows[inward >= np.quantile(inward, 0.85)].mean()


def pairs_level(ribs: dict[str, np.ndarray]) -> list[bool]:
    """Whether, of the left ribs, its namesake is the nearest to each right one at the spine."""
    right, left = (
        {n: level_at_spine(ribs, side, n) for n in range(1, 13) if f"{side}_rib_{n}" in ribs}
        for side in SIDES
    )
    both = (n for n in range(2, 10) if n in right and n in left)
    return [min(left, key=lambda m: abs(left[m] - right[n])) == n for n in both]


def upright(paths: list[Path]) -> None:
    whole, level, domes, kept, times = [], [], [], [], []
    for path in paths:
        film, seconds = Image.open(path).convert("L"), []
        for spec in (CHEST, RIBS):
            started = time.process_time()
            result = labeler.label(np.asarray(film), spec)
            result.to_dict()
            seconds.append(time.process_time() - started)
        ribs = ribs_of(result)
        turned = ribs_of(
            labeler.label(np.asarray(film.rotate(TURN, Image.Resampling.BILINEAR)), RIBS)
        )
        for name, mask in ribs.items():
            moved = np.asarray(Image.fromarray(mask).rotate(TURN))
            kept.append(max(turned, key=lambda x: turned[x][moved].sum(), default=None) == name)
        whole.append(all(f"{side}_rib_{n}" in ribs for side in SIDES for n in range(2, 10)))
        level += pairs_level(ribs)
        domes.append(
            8 <= (result.to_dict()["measurements"].get("ribs_above_right_dome") or 0) <= 11
        )
        times.append(seconds)
    header(
        "films",
        "with ribs 2 to 9",
        "pairs level",
        "dome at 8 to 11",
        "names kept in a turn",
        "time",
    )
    chest, own = np.sum(times, 0)
    row(
        [
            len(paths),
            *(f"{np.mean(x):.0%}" for x in (whole, level, domes, kept)),
            f"{own / chest:.1f}×",
        ]
    )


def wards() -> None:
    header("films", "count", "labelled", "called mirrored")
    for name in ("bedside", "children", "not-frontal"):
        results = [labeler.label(path, CHEST, top=1) for path in sorted((MORE / name).iterdir())]
        mirrored = sum(any("mirrored" in text for text in x.warnings) for x in results)
        row([name, len(results), sum(bool(x.names) for x in results), mirrored])


if __name__ == "__main__":
    if "--tune" in sys.argv:
        upright(sorted(DATA.glob("chest/images/*9.png")))
    else:
        drawn_lines()
        upright(sorted((MORE / "upright").iterdir()))
        wards()
