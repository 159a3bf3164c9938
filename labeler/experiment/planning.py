"""What an experiment will fit and score. Mistakes are refused here, before any work."""

import glob
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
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
    return draw(settings.seed, fit.group_of(source.scene)) % fit.folds if fit else 0


def plan(variants: Sequence[Variant], out: Path) -> Plan:
    """All fits and trials of a study, with the trials grouped by scene so each is read once."""
    result, listed = Plan(), {}

    def sources_of(
        variant: Variant, base: Spec | None, section: str, patterns: tuple[str, ...]
    ) -> list[Input]:
        key = patterns, variant.settings.data.kind
        if key not in listed:
            paths = [
                p for i in range(len(patterns)) for p in _matches(variant, section, patterns, i)
            ]
            listed[key] = list_inputs(paths, reading_for(base, key[1]), out)
        return list[Input](listed[key])

    for variant in variants:
        settings, base_path = variant.settings, variant.spec_path()
        base = variant.spec(base_path) if base_path else None
        _check(variant, base)
        sources = sources_of(variant, base, "data", settings.data.inputs)
        specs: dict[int, Path] = {}
        if settings.fit:
            pool = (
                sources_of(variant, base, "fit", settings.fit.inputs)
                if settings.fit.inputs
                else sources
            )
            is_apart = not {result.hash_of(s.absolute) for s in pool} & {
                result.hash_of(s.absolute) for s in sources
            }
            pool.sort(key=lambda source: draw(settings.seed, "order", source.scene))
            for fold in settings.fit.scored or range(settings.fit.folds):
                training = [s for s in pool if is_apart or _fold(settings, s) != fold]
                key = stamp(
                    [(result.hash_of(s.absolute), s.index) for s in training],
                    base_path and spec_hash(base_path),
                    (
                        settings.seed,
                        settings.fit.examples,
                        settings.data.kind,
                        settings.data.only_known,
                    ),
                )
                specs[fold] = out / "fits" / f"{key[:12]}.yaml"
                if any(_fold(settings, source) == fold for source in sources):
                    result.fits.setdefault(specs[fold], FitTask(specs[fold], variant, training))
        elif base_path:
            specs[0] = base_path
        described = stamp(
            settings.model_dump(),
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


def _check(variant: Variant, base: Spec | None) -> None:
    if variant.changes and base is None:
        where = variant.origin.at("changes", next(iter(variant.changes)))
        raise LabelerError(f'{where}: there is no "spec" to change')
    if (kind := variant.settings.fault_in) and base:
        kinds = sorted({label.kind for label in borrow_rules(base).labels.values() if label.kind})
        if kind not in kinds:
            where = variant.origin.at("fault_in")
            raise LabelerError(f'{where}: the spec has no kind "{kind}"{suggest(kind, kinds)}')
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


def _truth(variant: Variant, source: Input) -> Path | None:
    if variant.settings.data.truth is None:
        return None
    subject = match_in(source.scene, variant.settings.data.subject)
    path = Path(str(variant.path(variant.settings.data.truth)).replace("{scene}", subject))
    if not path.exists():
        raise LabelerError(f"{variant.origin.at('data', 'truth')}: there is no {path} for {source}")
    return path.resolve()
