"""What an experiment will fit and score. Mistakes are refused here, before any work."""

import glob
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from labeler.batch.folder import stamp
from labeler.batch.listing import list_inputs
from labeler.disk.text import natural
from labeler.errors import LabelerError, suggest
from labeler.experiment.config import Settings, Variant, match_in
from labeler.formats.rasters.masks import mask_files
from labeler.pipeline.inputs import Input, content_hash, spec_hash
from labeler.pipeline.reading import reading_for
from labeler.spec.borrowing import borrow_rules
from labeler.spec.files import all_files
from labeler.spec.model import Spec


@dataclass(frozen=True, eq=False)
class FitTask:
    target: Path
    variant: Variant
    sources: list[Input]
    truths: list[Path | None]  # by source; without one, it carries its own names

    def __str__(self) -> str:
        return f"fitting for {self.variant.name}"


@dataclass(frozen=True, eq=False)
class Trial:
    """One variant on one scene."""

    variant: Variant
    spec: Path
    truth: Path | None
    stamp: str


@dataclass(frozen=True, eq=False)
class SceneTask:
    """All variants on one scene, so that they can share its reading and its segmentation."""

    source: Input
    repeat: int
    trials: list[Trial] = field(default_factory=list)

    def __str__(self) -> str:
        return str(self.source)


@dataclass
class Plan:
    fits: dict[Path, FitTask] = field(default_factory=dict)
    scenes: dict[tuple[str, int, int], SceneTask] = field(default_factory=dict)
    on_all: dict[str, FitTask] = field(default_factory=dict)  # by variant: what a user would fit
    hashes: dict[str, str] = field(default_factory=dict)  # of every input

    def hash_of(self, path: Path) -> str:
        if str(path) not in self.hashes:
            self.hashes[str(path)] = content_hash(mask_files(path) if path.is_dir() else [path])
        return self.hashes[str(path)]


def draw(*parts: object) -> int:
    """A seeded random number that depends on nothing else, so adding a scene moves no other."""
    return int(hashlib.sha256("/".join(map(str, parts)).encode(errors="replace")).hexdigest(), 16)


def _fold(settings: Settings, source: Input) -> int:
    fit = settings.fit
    return draw(settings.seed, settings.subject_of(source.scene)) % fit.folds if fit else 0


def plan(variants: Sequence[Variant], out: Path) -> Plan:
    """All fits and trials of a study, with the trials grouped by scene so each is read once."""
    result, listed = Plan(), {}

    def sources_of(
        variant: Variant, base: Spec | None, section: str, patterns: tuple[str, ...]
    ) -> list[Input]:
        reading = reading_for(base, variant.settings.data.kind)
        key = patterns, reading.kind, reading.segments
        if key not in listed:
            paths = [
                p for i in range(len(patterns)) for p in _matches(variant, section, patterns, i)
            ]
            listed[key] = list_inputs(paths, reading, out)
        return list[Input](listed[key])

    for variant in variants:
        settings, base_path = variant.settings, variant.spec_path()
        base = variant.spec(base_path) if base_path else None
        _check(variant, base)
        sources = sources_of(variant, base, "data", settings.data.inputs)
        specs: dict[int, Path] = {}
        if settings.fit:
            pool = _pool(variant, sources, partial(sources_of, variant, base, "fit"))
            is_apart = _are_apart(variant, pool, sources, result)
            result.on_all[variant.name] = _fit_task(variant, pool, result, out)
            for fold in settings.fit.scored or range(settings.fit.folds):
                training = [s for s in pool if is_apart or _fold(settings, s) != fold]
                fit = _fit_task(variant, training, result, out)
                specs[fold] = fit.target
                if any(_fold(settings, source) == fold for source in sources):
                    result.fits.setdefault(fit.target, fit)
        elif base_path:
            specs[0] = base_path
        described = stamp(
            settings.model_dump(exclude={"name", "metric", "metrics"}),
            settings.counts,
            variant.changes,
            base_path and spec_hash(base_path),
            base and content_hash(all_files(base)),
        )
        for source in sources:
            if spec := specs.get(_fold(settings, source)):
                truth = _truth(variant, source)
                key = stamp(
                    described,
                    spec.name,
                    result.hash_of(source.absolute),
                    truth and result.hash_of(truth),
                )
                for repeat in range(settings.data.repeats):
                    task = result.scenes.setdefault(
                        (str(source.absolute), source.index, repeat), SceneTask(source, repeat)
                    )
                    task.trials.append(Trial(variant, spec, truth, key))
    return result


def _pool(
    variant: Variant, sources: list[Input], listed: Callable[[tuple[str, ...]], list[Input]]
) -> list[Input]:
    """Return the scenes to fit on, in a random order. A truth's path stands for its scene."""
    settings = variant.settings
    patterns = settings.fit.inputs if settings.fit else ()
    given = {
        x.resolve() for i in range(len(patterns)) for x in _matches(variant, "fit", patterns, i)
    }
    truths = ((source, _truth(variant, source)) for source in sources)
    meant = [source for source, truth in truths if truth and given & {truth, *truth.parents}]
    pool = meant or (listed(patterns) if patterns else sources)
    return sorted(pool, key=lambda source: draw(settings.seed, "order", source.scene))


def _are_apart(variant: Variant, pool: list[Input], sources: list[Input], result: Plan) -> bool:
    """Return whether no scene to fit on shares a file, or a truth, with one that is scored."""
    first, second = ({result.hash_of(x.absolute) for x in own} for own in (pool, sources))
    names = ({variant.settings.subject_of(x.scene) for x in own} for own in (pool, sources))
    return first.isdisjoint(second) and not (
        variant.settings.data.truth and set.intersection(*names)
    )


def _fit_task(variant: Variant, sources: list[Input], result: Plan, out: Path) -> FitTask:
    settings, base = variant.settings, variant.spec_path()
    assert settings.fit
    truths = [_truth(variant, source, may_lack=True) for source in sources]
    data = settings.data
    key = stamp(
        [(result.hash_of(source.absolute), source.index) for source in sources],
        [truth and result.hash_of(truth) for truth in truths],
        (base and spec_hash(base), variant.changes),
        (settings.seed, settings.fit.examples, data.kind, data.only_known, data.labels),
        data.truth and settings.noise,
    )
    return FitTask(out / "fits" / f"{key[:12]}.yaml", variant, sources, truths)


def _check(variant: Variant, base: Spec | None) -> None:
    if variant.changes and base is None:
        where = variant.origin.at("changes", next(iter(variant.changes)))
        raise LabelerError(f'{where}: there is no "spec" to change')
    if (kind := variant.settings.fault_in) and base:
        kinds = sorted({label.kind for label in borrow_rules(base).labels.values() if label.kind})
        if kind not in kinds:
            where = variant.origin.at("fault_in")
            raise LabelerError(f'{where}: the spec has no kind "{kind}"{suggest(kind, kinds)}')
    for metric in filter(None, [variant.settings.metric, *variant.settings.metrics]):
        label, is_covered = metric.partition(":")[2], variant.settings.data.truth_covers
        if base and label and label not in base.labels and not is_covered:
            where = variant.origin.at("metric" if metric == variant.settings.metric else "metrics")
            raise LabelerError(
                f'{where}: the spec has no label "{label}"{suggest(label, base.labels)}'
            )
    if variant.settings.fit and variant.settings.data.truth_covers:
        where = variant.origin.at("data", "truth_covers")
        raise LabelerError(f'{where}: one mask of several labels is nothing to "fit" on')
    for label in variant.settings.data.truth_covers:
        if base and label not in base.labels:
            where = variant.origin.at("data", "truth_covers")
            raise LabelerError(
                f'{where}: the spec has no label "{label}"{suggest(label, base.labels)}'
            )


def _matches(variant: Variant, section: str, patterns: tuple[str, ...], index: int) -> list[Path]:
    path = variant.path(patterns[index])
    pattern = str(path).replace(
        str(variant.origin.folder), glob.escape(str(variant.origin.folder)), 1
    )
    found = (
        [path]
        if path.exists()
        else sorted(map(Path, glob.glob(pattern, recursive=True)), key=lambda p: natural(str(p)))
    )
    if not found:
        raise LabelerError(f"{variant.origin.at(section, 'inputs', index)}: nothing matches {path}")
    return [path.resolve() if ".." in path.parts else path for path in found]


def _truth(variant: Variant, source: Input, may_lack: bool = False) -> Path | None:
    if variant.settings.data.truth is None:
        return None
    subject = match_in(source.scene, variant.settings.data.subject)
    path = Path(str(variant.path(variant.settings.data.truth)).replace("{scene}", subject))
    if may_lack and not path.exists():
        return None
    if not path.exists():
        raise LabelerError(f"{variant.origin.at('data', 'truth')}: there is no {path} for {source}")
    return path.resolve()
