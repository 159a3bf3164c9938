"""What `check` does when it cannot be sure, and what an output folder loses."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import nibabel
import numpy as np
from _timing import DATA, ROOT, header, row

import labeler

sys.path.append(str(ROOT))
from tests.batch.sequences import losses

VOLUMES = DATA / "volumes"
HURRIED = (
    "drifted/s0001-0",
    "drifted/verse009-0",
    "predicted/s0328",
    "predicted/spine26",
    "true/s0003",
    "true/s0001",
)
LIMITS = (0, 0.1, 0.3, 1, 2, 4)
OTHERS = ("totalsegmentator-v1", "totalsegmentator-mr", "amos", "btcv", "verse")


def short_of_time() -> list[int]:
    """Runs; those with another repair or an ok than the full answer's; how many of those warn
    that their tidying was cut short; those past their time."""
    runs = wrong = untidy = late = 0
    for name in HURRIED:
        path = VOLUMES / f"{name}.nii.gz"
        full = labeler.check(path, "body-ct", time_limit=None)
        started = time.perf_counter()
        labeler.check(path, {"labels": {"none of these": {}}})
        reading = time.perf_counter() - started
        for limit in LIMITS:
            started = time.perf_counter()
            audit = labeler.check(path, "body-ct", time_limit=limit)
            late += time.perf_counter() - started - reading > 1.25 * limit + 1
            repair = audit.suggested, audit.repairs
            is_guess = any(repair) and repair != (full.suggested, full.repairs)
            runs, wrong = runs + 1, wrong + (is_guess or audit.ok > full.ok)
            untidy += is_guess and any("in tidying" in text for text in audit.warnings)
    return [runs, wrong, untidy, late]


def renumbered(path: Path, numberings: tuple[str, ...]) -> Iterator[nibabel.Nifti1Image]:
    """Without a table, and with only the structures that each numbering has. Unless that is
    TotalSegmentator's own, some value must mean another thing there."""
    spec, image = labeler.load_spec("body-ct"), nibabel.load(path)
    legend = json.loads(path.with_name(path.name + ".names.json").read_bytes())["names"]
    labels, array = (
        {int(x): spec.label_for(y) for x, y in legend.items()},
        np.asarray(image.dataobj),
    )
    present = [int(value) for value in np.unique(array).tolist() if labels.get(value)]
    for numbering in numberings:
        if numbering == "alphabetical":
            values = {x: n for n, x in enumerate(sorted(labels[value] for value in present), 1)}
        else:
            table = json.loads((ROOT / f"labeler/builtin/numberings/{numbering}.json").read_bytes())
            values = {spec.label_for(name): int(value) for value, name in table["names"].items()}
        new = {value: values[labels[value]] for value in present if labels[value] in values}
        differs = any(spec.labels[labels[old]].value != value for old, value in new.items())
        if len(new) >= 4 and (differs or numbering == "totalsegmentator"):
            lookup = np.zeros(int(array.max()) + 1, np.uint8)
            lookup[list(new)] = list(new.values())
            yield nibabel.Nifti1Image(lookup[array.astype(np.uint16)], image.affine)


def other_numberings() -> list[int]:
    """Right maps; those that are unchanged; those that are also warned of."""
    paths = sorted((VOLUMES / "true").glob("*.nii.gz"))
    images = (x for path in paths for x in renumbered(path, (*OTHERS, "alphabetical")))
    audits = [labeler.check(image, "body-ct").to_dict() for image in images]
    unchanged = [audit for audit in audits if not (audit["suggested"] or audit["repairs"])]
    return [len(audits), len(unchanged), sum(bool(audit["warnings"]) for audit in unchanged)]


def own_numbering() -> list[int]:
    """Faulty maps in TotalSegmentator's values, without a table; those whose names are doubted."""
    paths = sorted([*VOLUMES.glob("drifted/*.nii.gz"), *VOLUMES.glob("predicted/s*.nii.gz")])
    images = (x for path in paths for x in renumbered(path, ("totalsegmentator",)))
    audits = [labeler.check(image, "body-ct", time_limit=3) for image in images]
    return [len(audits), sum(any(x.rule == "names" for x in own.violations) for own in audits)]


def sequences() -> list[int]:
    """Random sequences of runs, edits and new inputs; those that lose something."""
    lost = 0
    for seed in (seeds := range(1000, 1100)):
        with tempfile.TemporaryDirectory() as folder:
            lost += bool(losses(seed, Path(folder)))
    return [len(seeds), lost]


if __name__ == "__main__":
    for study, columns in [
        (
            short_of_time,
            ("runs", "another repair, or a wrong ok", "warned of", "late by over 25% and 1 s"),
        ),
        (other_numberings, ("right maps", "unchanged", "and warned of")),
        (own_numbering, ("faulty maps", "names doubted")),
        (sequences, ("sequences", "lose something")),
    ]:
        header(study.__name__.replace("_", " "), *columns)
        row(["", *study()])
