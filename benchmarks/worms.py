"""Worms: fitting 64 heads of about 125 neurons in any pose, and labelling the other 16."""

import tempfile
from pathlib import Path

import numpy as np
from _timing import DATA, LABELER, fastest, header, process, row

import labeler

HELD_OUT = 5  # every fifth worm


def split(train: Path, test: Path) -> list[str]:
    """Writes the two tables, and returns the scenes of the second."""
    head, *lines = (DATA / "domains/worms.csv").read_text().splitlines()
    scenes = list(dict.fromkeys(line.split(",")[0] for line in lines))[::HELD_OUT]
    for path, is_held_out in ((train, False), (test, True)):
        own = [line for line in lines if (line.split(",")[0] in scenes) == is_held_out]
        path.write_text("\n".join([head, *own]))
    return scenes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        train, test, out = (Path(scratch, name) for name in ("train.csv", "test.csv", "a.yaml"))
        scenes = split(train, test)
        header("fitting", "s", "peak MB")
        row(["64 worms", *process(LABELER, "fit", train, "--out", out)])
        spec = labeler.load_spec(out)
        times = [
            fastest(lambda s: labeler.label(test, spec, scene=s).to_dict(), scene, repeats=1)[0]
            for scene in scenes
        ]
        header("labelling, with confidence", "median, s", "slowest, s")
        row([f"{len(times)} worms", np.median(times), max(times)])
