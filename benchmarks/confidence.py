"""Confidence against brute force and under mass ties, and its time."""

import sys
import time

import numpy as np
from _timing import DATA, ROOT, fastest, header, row

import labeler

sys.path.append(str(ROOT))
from tests.solve import weighing

SEEDS = range(1000, 1300)  # the tests use others


def confidences() -> list[list[tuple[int, str, float]]]:
    found = []
    for seed in SEEDS:
        regions, spec = weighing.wide_case(seed)
        result = labeler.label(weighing.table_of(regions), spec)
        found.append([(int(r), x, result.confidence[r]) for r, x in result.names.items()])
    return found


def tied(labels: int, regions: int, is_chain: bool) -> tuple[float, float, float, bool]:
    """The most by which a confidence is too high, and too low; seconds; and any warning."""
    names = [f"a{i}" for i in range(labels)]
    chain = [{"order": names, "by": "left_of"}] * is_chain
    table = {"id": list(range(regions)), "x": np.arange(regions), "y": np.zeros(regions)}
    true = (
        weighing.chain_shares(labels, regions)
        if is_chain
        else np.full((labels, regions), 1 / regions)
    )
    started = time.perf_counter()
    result = labeler.label(table, {"labels": dict.fromkeys(names), "relations": chain})
    errors = [result.confidence[r] - true[names.index(x), int(r)] for r, x in result.names.items()]
    seconds = time.perf_counter() - started
    return max(0.0, *errors), max(0.0, -min(errors)), seconds, bool(result.warnings)


def milliseconds(spec: str, paths: list[str]) -> float:
    """The median for a whole result, confidence included."""
    loaded = labeler.load_spec(spec)
    times = [fastest(lambda x: labeler.label(x, loaded).to_dict(), x, repeats=5)[0] for x in paths]
    return 1e3 * float(np.median(times))


if __name__ == "__main__":
    truths = [weighing.shares(*weighing.wide_case(seed)) for seed in SEEDS]
    header("4 or 5 labels, 8 to 12 regions", "names", "within 0.05", "worst")
    pairs = zip(truths, confidences(), strict=True)
    errors = np.abs([sure - true[r, x] for true, own in pairs for r, x, sure in own])
    row(["all", len(errors), f"{np.mean(errors <= 0.05):.1%}", float(errors.max().round(4))])

    header("ties", "too high by", "too low by", "s", "warned")
    for case in (100, 100, False), (30, 60, False), (20, 40, True), (60, 100, True):
        name = f"{'a chain of' if case[2] else 'unrelated:'} {case[0]} among {case[1]}"
        high, low, *rest = tied(*case)
        row([name, round(high, 3), round(low, 3), *rest])

    header("a whole result", "median, ms")
    teeth = [str(path) for path in sorted((DATA / "teeth/dual").glob("*.json"))[:60]]
    row(["teeth", milliseconds("teeth", teeth)])
    conveyor = str(ROOT / "configs/specs/conveyor.yaml"), [str(ROOT / "data/conveyor.png")] * 20
    row(["the conveyor", milliseconds(*conveyor)])
