"""Batches with --out: one process against two, 1,000 scenes against 10,000, and Dask's overhead."""

import shutil
import tempfile
from pathlib import Path

from _timing import DATA, LABELER, fastest, header, process, row
from distributed import LocalCluster

from labeler.batch.workers import Workers

ROOT = Path(__file__).parents[1]


def main(folder: Path) -> None:
    header("teeth/dual, processes", "scenes a second", "MB written a scene")
    scans = list((DATA / "teeth/dual").glob("*.json"))
    for jobs in (1, 2):
        out = folder / f"teeth {jobs}"
        seconds, _ = process(
            LABELER, "label", *scans, "--spec", "teeth", "--out", out, "--jobs", jobs
        )
        written = sum(file.stat().st_size for file in out.rglob("*")) / 1e6
        row([jobs, len(scans) / seconds, written / len(scans)])

    header("small tables, on two processes", "ms a scene", "peak MB of the largest process")
    (folder / "s.yaml").write_text("labels: {housing: {size: [7000, 9000]}, tag: {size: [20, 80]}}")
    for count in (1_000, 10_000):
        (inputs := folder / f"in {count}").mkdir()
        for number in range(count):
            shutil.copyfile(ROOT / "data/conveyor.csv", inputs / f"{number}.csv")
        out = folder / f"out {count}"
        seconds, peak = process(
            LABELER, "label", inputs, "--spec", folder / "s.yaml", "--out", out, "--jobs", 2
        )
        row([f"{count:,}", seconds / count * 1e3, peak])

    header("empty tasks through", "a second")
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        for name, workers in [
            ("two processes", Workers(2)),
            ("Dask", Workers(scheduler=cluster.scheduler_address)),
        ]:
            seconds, _ = fastest(lambda w=workers: list(w.map(abs, list(range(3000)))), repeats=1)
            row([name, 3000 / seconds])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
