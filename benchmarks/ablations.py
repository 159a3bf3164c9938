"""What each step of mending names earns, on a detector's boxes of the Tufts adults' teeth.

No step or price was chosen on these scans, though the spec's costs were fitted on them.
"""

from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from _timing import DATA, header, row

import labeler
from labeler.checking import priors, renaming
from labeler.checking.names import labels_by_id
from labeler.experiment.checking import score_check
from labeler.experiment.config import Settings
from labeler.fitting.problems import problem_for
from labeler.formats.document import Reading
from labeler.formats.opening import open_document
from labeler.pipeline.reading import load_scene

SCANS = 200
REMOVALS = {
    "nothing": nullcontext(),
    "suppression of doubles": patch.object(renaming, "suppress_doubles", lambda *_: {}),
    "hiding dropped boxes from the model": patch.object(
        renaming,
        "problem_for",
        lambda scene, spec, out, given: replace(problem_for(scene, spec, (), given), reserved=out),
    ),
    "prices by score": patch.object(priors, "scores", lambda scene: np.full(len(scene), np.nan)),
}

if __name__ == "__main__":
    spec, adults = labeler.load_spec("teeth"), []
    for path in sorted((DATA / "teeth/tufts").glob("*.json")):
        scene = load_scene(open_document(path, Reading()), 0, spec)
        truth = list(labels_by_id(scene, spec).values()) if any(scene.names) else [None]
        if all(truth) and len(adults) < SCANS:
            adults.append((scene, truth))
    header("removed", "teeth right, %", "extra boxes dropped, %")
    settings = Settings.model_construct(fault="detector")
    for name, removal in REMOVALS.items():
        with removal:
            found = [
                score_check(*adult, spec, settings, np.random.default_rng(seed))["shares"]
                for seed, adult in enumerate(adults)
            ]
        sums = (np.sum([x[key] for x in found], 0) for key in ("accuracy", "extras_dropped"))
        row([name, *(f"{100 * hits / all_:.2f} of {all_}" for hits, all_ in sums)])
