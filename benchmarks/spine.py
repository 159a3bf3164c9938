"""Eight neighbouring vertebrae without scores, drawn evenly from all parts of the spine, beside
Gaussians on their steps. Each is named by the spine study's fit that did not see its scan."""

import csv
from pathlib import Path

import numpy as np
from _timing import DATA, LABELER, header, process, row
from scipy.stats import norm

import labeler
from labeler.experiment.config import read_config
from labeler.experiment.planning import plan

ROOT = Path(__file__).parents[1]
CONFIG, STUDY = ROOT / "configs/experiments/spine.yaml", ROOT / "build/spine-study"
LABELS = list(labeler.load_spec("spine").labels)
LENGTH, EACH = 8, 30
STARTS = range(len(LABELS) - LENGTH + 1)


def centres() -> dict[str, np.ndarray]:
    """By scan: [label, axis], or NaN."""
    scans: dict[str, np.ndarray] = {}
    with (DATA / "spine/detections.csv").open() as file:
        for line in filter(lambda line: line["label"], csv.DictReader(file)):
            own = scans.setdefault(line["scene"], np.full((len(LABELS), 3), np.nan))
            own[LABELS.index(line["label"])] = [line[axis] for axis in "xyz"]
    return scans


def steps(points: np.ndarray) -> np.ndarray:
    """The length and the slope of each."""
    ways = np.diff(points, axis=-2)
    return np.stack([np.linalg.norm(ways, axis=-1), np.arctan2(ways[..., 1], -ways[..., 2])], -1)


def gaussians(examples: np.ndarray, points: np.ndarray) -> int:
    mean, spread = np.nanmean(examples, 0), np.nanstd(examples, 0)
    stretches = (slice(start, start + LENGTH - 1) for start in STARTS)
    return int(np.argmax([norm.logpdf(steps(points), mean[s], spread[s]).sum() for s in stretches]))


def main() -> None:
    if not (STUDY / "metrics.csv").exists():
        process(LABELER, "run", CONFIG, "--out", STUDY, "--jobs", 2)
    tasks = plan(read_config(CONFIG)[:1], STUDY).scenes.values()
    fits, scans = {task.source.scene: task.trials[0].spec for task in tasks}, centres()
    specs = {path: labeler.load_spec(path) for path in set(fits.values())}
    examples = {
        path: steps(np.array([own for scan, own in scans.items() if fits.get(scan) != path]))
        for path in specs
    }
    rng, ours, theirs, sure = np.random.default_rng(0), [], [], []
    for start in STARTS[:-1]:  # few scans have an L6
        stretches = {scan: own[start : start + LENGTH] for scan, own in scans.items()}
        whole = [scan for scan, own in stretches.items() if scan in fits and np.isfinite(own).all()]
        for scan in rng.choice(whole, EACH, replace=len(whole) < EACH):
            table = dict(zip("xyz", stretches[scan].T, strict=True))
            rows = labeler.label(table, specs[fits[scan]]).records()
            ours += [own["label"] == LABELS[start + i] for i, own in enumerate(rows)]
            sure += [own["confidence"] or 0 for own in rows]
            theirs.append(gaussians(examples[fits[scan]], stretches[scan]) == start)
    right, confidence = np.array(ours), np.array(sure)
    header("stretches", "labeler", "Gaussians", "mean confidence", "right, from 0.9", "such names")
    is_sure = confidence >= 0.9
    shares = right, theirs, confidence, right[is_sure], is_sure
    row([len(theirs), *(f"{np.mean(values):.1%}" for values in shares)])


if __name__ == "__main__":
    main()
