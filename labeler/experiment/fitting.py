"""Fit the spec of a fold."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

from labeler.errors import LabelerError
from labeler.experiment.bench import Bench
from labeler.experiment.planning import FitTask, SceneTask
from labeler.experiment.truth import Truth
from labeler.pipeline.inputs import Input
from labeler.pipeline.reading import load_scene, reading_for
from labeler.regions.scene import Scene
from labeler.spec.saving import save_spec


def fit_spec(out: Path, mode: int, task: FitTask) -> None:
    from labeler.fitting import fitting

    settings, base_path = task.variant.settings, task.variant.spec_path()
    assert settings.fit
    base, data = task.variant.spec(base_path) if base_path else None, settings.data

    def example(source: Input, truth: Path | None) -> Scene:
        if truth:
            bench = Bench(SceneTask(source, 0), out, mode)
            scene = bench.scene(settings, base, for_names=False)[0]
            return _named_by_overlap(bench.truth(truth, scene, base, settings))
        reading = reading_for(base, data.kind, for_names=True)
        scene = load_scene(source.document(reading), source.index, base)
        meant = (x and ((base and base.label_for(x)) or x) for x in scene.names)
        kept = tuple(x if x in data.labels else None for x in meant)
        return replace(scene, names=kept) if data.labels else scene

    def usable(source: Input, truth: Path | None) -> Scene | None:
        try:
            scene = example(source, truth)
        except LabelerError:
            if settings.fit and settings.fit.inputs:
                raise
            return None  # it is reported when its turn comes to be scored
        is_known = base is None or all(base.label_for(name) for name in scene.names if name)
        return scene if any(scene.names) and (is_known or not data.only_known) else None

    found = filter(None, map(usable, task.sources, task.truths))
    fitted = fitting.fit(list(islice(found, settings.fit.examples)), base, settings.seed)
    save_spec(fitted.made_from(source.absolute for source in task.sources), task.target)


def _named_by_overlap(truth: Truth) -> Scene:
    """Return the scene with each true name on the region that is closest to its outline."""
    names = {own[0]: name for name, own in zip(truth.names, truth.partners, strict=True) if own}
    own = tuple(map(names.get, range(len(truth.scene))))
    return replace(truth.scene, names=own, names_from="regions")
