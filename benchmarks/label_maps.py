"""What `check` makes of hundreds of label maps: drifted, spoilt, cropped, and stored otherwise.

Usage: label_maps.py [--tuning] [--drifted FOLDER] [--each] [SUITE ...]

The subjects are those that set nothing; with --tuning, the others. FOLDER holds more drifted maps,
named SUBJECT-DRAW.nii.gz. With --each, every map that falls short is listed.
"""

import argparse
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import _maps as maps
import numpy as np
from _timing import DATA, header, row

VOLUMES = DATA / "volumes"
# Spines that a network named, and that pass a check, stand in for truths.
HELD_OUT = {f"verse{number}-meng" for number in ("023", "047", "073", "093", "269")}
HELD_OUT |= {"lobes30-true", "lobes40-true", "lobes50-true"}
FLAWED = {"s0003", "s0327"}  # truths in which ribs hang together under two names
FAULTS = [
    *(
        (fault, kind)
        for fault in ("split", "merge", "part", "swap", "level")
        for kind in ("vertebra", "rib")
    ),
    *(("island", None), ("other_side", "rib"), ("sides", None), ("drift", "vertebra")),
]
ANCHORS = [code for label, code in maps.CODES.items() if label.startswith(("rib", "hip"))]
TRIFLE = 30  # voxels: a smaller fault is left out
HARM = 0.005  # of the labelled voxels

Scores = dict[str, float]
Case = tuple[str, str, Callable[[], Scores]]  # its row in the table, its name, and how to score it


def subject(path: Path) -> str:
    return path.name.removesuffix(".nii.gz")


def rng_for(*words: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(words).encode()))


def second_check(audit: maps.labeler.Audit, copy: maps.Map) -> Scores:
    if audit.outcome in ("ok", "unchanged"):
        return {}
    again, twice = maps.checked(copy)
    return {
        "outcome agrees": again.ok == (audit.outcome == "mended"),
        "twice is once": np.array_equal(twice.codes(), copy.codes()),
    }


def drifted(path: Path, truth: Path) -> Scores:
    given = maps.read(path)
    audit, copy = maps.checked(given)
    true, before, after = (maps.upright(x).codes() for x in (maps.read(truth), given, copy))
    is_bone = maps.IS_BONE[true] & maps.IS_BONE[before]
    was, now = ((x[is_bone] == true[is_bone]).mean() for x in (before, after))
    scores = {"right as given": was, "right": now, "unharmed": now > was - HARM}
    return scores | second_check(audit, copy)


def spoilt(path: Path, fault: str, kind: str | None, draw: int) -> Scores:
    """Where the count is open, to say so and change nothing is right."""
    given = maps.with_fault(path, fault, kind, rng_for(path.name, fault, kind, draw))
    true, before = maps.read(path).codes(), given.codes()
    if (was_wrong := (before != true).sum()) < TRIFLE:
        return {}
    if (fault, kind) == ("level", "vertebra") and not np.isin(ANCHORS, true).any():
        return {}  # the shifted names are a right reading too
    audit, copy = maps.checked(given)
    share = max(0, 1 - (copy.codes() != true).sum() / was_wrong)
    return {"flagged": not audit.ok, "right": 1 if audit.readings else share}


def unharmed(path: Path, change: Callable[..., maps.Map] | None, draw: int = 0) -> Scores:
    true = maps.read(path)
    true = change(true, rng_for(path.name, draw)) if change else true
    audit, copy = maps.checked(true)
    lost = (copy.codes() != true.codes()).sum() / np.count_nonzero(true.array)
    return {"unharmed": lost < HARM, "passes": audit.ok} | second_check(audit, copy)


def without_table(path: Path) -> Scores:
    true = maps.read(path)
    lost = (maps.checked(true, False)[1].array != true.array).sum()
    return {"unharmed": lost < HARM * np.count_nonzero(true.array)}


def left_whole(path: Path) -> Scores:
    audit, copy = maps.checked(given := maps.read(path))
    lost = (copy.codes() != given.codes()).sum() / np.count_nonzero(given.array)
    return {"unharmed": lost < HARM and audit.outcome != "unchanged"}


def stored_otherwise(path: Path) -> Scores:
    given, rng = maps.read(path), rng_for(path.name)
    order = np.column_stack([rng.permutation(3), rng.choice([-1, 1], 3)])
    copy = maps.checked(given)[1]
    other = maps.checked(maps.renumbered(maps.reordered(given, order), rng))[1]
    differing = (maps.reordered(copy, order).codes() != other.codes()).sum()
    return {"the same": not differing, "right": 1 - differing / np.count_nonzero(given.array)}


def cases(suite: str, is_tuning: bool, folder: Path | None) -> Iterator[Case]:
    every = sorted([*VOLUMES.glob("true/*.gz"), *VOLUMES.glob("strangers/[hl]*-true.nii.gz")])
    every += [VOLUMES / f"strangers/{name}.nii.gz" for name in sorted(HELD_OUT) if "meng" in name]
    truths = {subject(x): x for x in every if (subject(x) in HELD_OUT) != is_tuning}
    drifts = {x.name: x for own in (folder, VOLUMES / "drifted") if own for x in own.glob("*.gz")}
    drifts = {x: truths.get(name.rpartition("-")[0]) for name, x in sorted(drifts.items())}
    for path, truth in drifts.items():
        if truth and suite == "drifts":
            yield "drifted", subject(path), partial(drifted, path, truth)
        if truth and suite == "storage" and subject(path).endswith("-1"):
            yield "other axes, values and spellings", subject(path), partial(stored_otherwise, path)
    for name, path in truths.items():
        for fault, kind in FAULTS if suite == "faults" and name not in FLAWED else ():
            for draw in range(1 if is_tuning else 2):
                title = f"{fault} ({kind})" if kind else fault
                yield title, f"{name} {draw}", partial(spoilt, path, fault, kind, draw)
        for fault in ("swap", "merge") if suite == "lobes" and "lobes" in name else ():
            for draw in range(10):
                yield name, f"{fault} {draw}", partial(spoilt, path, fault, "lobe", draw)
        if suite == "right" and name not in FLAWED:
            yield "right", name, partial(unharmed, path, None)
            for change, draws in ((maps.cropped, 8), (maps.coarser, 1), (maps.subset, 1)):
                for draw in range(draws):
                    yield change.__name__, f"{name} {draw}", partial(unharmed, path, change, draw)
    for path in every if suite == "tables" else ():
        yield "right, with no table", subject(path), partial(without_table, path)
    for path in sorted(VOLUMES.glob("strangers/mr*.gz")) if suite == "mr" else ():
        yield "MR spines", subject(path), partial(left_whole, path)


def scored(case: Case) -> Scores:
    return case[2]()


def report(own: list[Case], lists_each: bool) -> None:
    rows: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with ProcessPoolExecutor() as pool:
        for (title, name, _), scores in zip(own, pool.map(scored, own), strict=True):
            for key, score in scores.items():
                rows[title][key].append(score)
            judged = {k: x for k, x in scores.items() if k not in ("right as given", "passes")}
            if lists_each and min(judged.values(), default=1) < 0.97:
                print(title, name, {key: round(float(x), 3) for key, x in scores.items()})
    keys = list(dict.fromkeys(key for scores in rows.values() for key in scores))
    if len(rows) > 1:
        rows["all"] = {key: [x for y in rows.values() for x in y.get(key, ())] for key in keys}
    header("maps", "how many", *keys)
    for title, scores in rows.items():
        means = (f"{np.mean(scores[key]):.1%}" if scores.get(key) else "" for key in keys)
        row([title, max(map(len, scores.values())), *means])


if __name__ == "__main__":
    SUITES = ["drifts", "faults", "lobes", "right", "tables", "mr", "storage"]
    parser = argparse.ArgumentParser()
    parser.add_argument("suites", nargs="*", default=SUITES)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--each", action="store_true")
    parser.add_argument("--drifted", type=Path)
    options = parser.parse_args()
    for suite in options.suites:
        report(list(cases(suite, options.tuning, options.drifted)), options.each)
