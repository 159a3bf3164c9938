"""An experiment's YAML file, expanded to one complete set of settings for each variant."""

import copy
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from labeler.disk.schema import Section, Whole, Words, check_format, problem, validate
from labeler.disk.yaml import Origin, Place, read_yaml
from labeler.errors import LabelerError, suggest
from labeler.experiment.metrics import COUNTS, MEANINGS
from labeler.limits import TIME_LIMIT
from labeler.spec.changing import apply_change, assign, without_dropped
from labeler.spec.model import Spec
from labeler.spec.reading import locate, parse_spec

FORMAT = 1
MOST_VARIANTS = 1000
Natural = Annotated[Whole, Field(ge=0)]
Fault = Literal[
    "none", "swap", "shift", "duplicate", "mirror", "detector",
    "island", "split", "merge", "part", "other_side", "sides", "level", "drift",
]  # fmt: skip


def match_in(scene: str, pattern: str | None) -> str:
    """The whole name, if there is none."""
    match = re.search(pattern, scene) if pattern else None
    return match[0] if match else scene


def _check_pattern(pattern: str | None, key: str) -> None:
    try:
        re.compile(pattern or "")
    except re.error as error:
        raise problem(f"not a regular expression: {error}", key) from None


class Data(Section):
    inputs: Words = Field(min_length=1)
    kind: Literal["image", "labels", "binary", "masks"] | None = Field(None, alias="as")
    truth: str | None = None  # a path with {scene}; if left out, the names in the inputs
    subject: str | None = None  # a pattern; its match in a scene's name is the truth's {scene}
    truth_covers: Words = ()  # the truth is one mask of these labels together
    labels: Words = ()  # the true names that count; a region with another is a false one
    only_known: bool = False  # leave out scenes with a name that the spec lacks
    with_any: Words = ()  # score only scenes that have one of these labels
    with_none: Words = ()  # score only scenes that have none of these
    partly_labelled: bool = False  # a region without a name may be a true one
    repeats: Whole = Field(1, ge=1, le=10_000)

    @model_validator(mode="after")
    def _covers_a_truth(self) -> Self:
        if self.truth_covers and not self.truth:
            raise problem('"truth_covers" needs "truth"', "truth_covers")
        _check_pattern(self.subject, "subject")
        return self


class Fitting(Section):
    folds: Whole = Field(5, ge=2, le=100)
    scored: tuple[Natural, ...] = ()  # the folds to score; all if left out
    examples: Annotated[Whole, Field(ge=1)] | None = None  # fit on no more than so many
    inputs: Words = ()  # to fit on; those of the data if left out
    group: str | None = None  # scenes whose names have the same match of this pattern share a fold

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        _check_pattern(self.group, "group")
        if max(self.scored, default=0) >= self.folds:
            raise problem(f"the folds are numbered from 0 to {self.folds - 1}", "scored")
        return self


class Settings(Section):
    format: int = FORMAT
    name: str = ""
    seed: Natural = 0
    data: Data
    spec: str | None = None  # with `fit`, its base
    fit: Fitting | None = None
    top: Whole = Field(5, ge=1)
    strategy: Literal["prune", "filter"] = "prune"
    time_limit: float = Field(TIME_LIMIT, ge=0)
    slack: float = Field(0, gt=-1)
    matching: bool = True
    relations: bool = True
    noise: float = Field(0, ge=0)
    fault: Fault | None = None
    fault_in: str | None = None  # a kind of label
    erosion: float = Field(0, ge=0)
    count_up_to: Natural = 200
    metric: str | None = None  # that decides
    metrics: Words = ()  # to draw; the `COUNTS` are worked out only if they are asked for
    variants: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    grid: dict[str, Annotated[tuple[Any, ...], Field(min_length=1)]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_a_spec(self) -> Self:
        if not (self.spec or self.fit or self.variants or self.grid):
            raise problem('an experiment needs "spec", or "fit", or both')
        if self.fault not in (None, "none") and self.data.truth:
            raise problem('a fault is put into true scenes, so it cannot go with "truth"', "fault")
        for key, name in [("metric", self.metric), *(("metrics", x) for x in self.metrics)]:
            if name and name not in MEANINGS and not name.startswith(("jaccard:", "dice:")):
                raise problem(f'there is no metric "{name}"{suggest(name, MEANINGS)}', key)
        return self

    @property
    def counts(self) -> list[str]:
        return [name for name in COUNTS if name in (self.metric, *self.metrics)]

    def subject_of(self, scene: str) -> str:
        """Return what a scene shares with those that are not independent of it."""
        return match_in(scene, (self.fit and self.fit.group) or self.data.subject)


@dataclass(frozen=True, eq=False)
class Variant:
    name: str
    settings: Settings
    changes: dict[str, Any]  # to the spec, by dotted key
    origin: Origin  # in which a setting that the variant changes stands on the variant's line
    stated: dict[str, Any]  # all that it changes, by the keys of the config

    def path(self, text: str) -> Path:
        """Relative to the config, with ~, ${NAME} and ${NAME:-default} filled in."""

        def value(match: re.Match[str]) -> str:
            if match[1] in os.environ:
                found = os.environ[match[1]]
                return str(Path(found).absolute()) if Path(found).exists() else found
            if match[2] is None:
                raise LabelerError(
                    f"{self.origin.name}: the environment variable {match[1]} is not set"
                )
            return match[2]

        return self.origin.folder / os.path.expanduser(
            re.sub(r"\$\{(\w+)(?::-([^}]*))?\}", value, text)
        )

    def spec_path(self) -> Path | None:
        try:
            return locate(self.settings.spec, self.origin.folder) if self.settings.spec else None
        except LabelerError as error:
            raise LabelerError(f"{self.origin.at('spec')}: {error}") from None

    def written_spec(self, path: Path) -> tuple[dict[str, Any], Origin]:
        """Return the data of the spec at `path` with this variant's changes."""
        data, origin = read_yaml(path)
        parse_spec(data, origin)
        # Families come first, since a change to a label writes them out.
        for key in sorted(self.changes, key=lambda key: not key.startswith("families")):
            with self._blamed(key, origin):
                apply_change(data, key, self.changes[key], origin)
        return without_dropped(data), origin

    def spec(self, path: Path) -> Spec:
        data, origin = self.written_spec(path)
        with self._blamed(", ".join(self.changes), origin):
            return parse_spec(data, origin)

    @contextmanager
    def _blamed(self, keys: str, spec: Origin) -> Iterator[None]:
        try:
            yield
        except LabelerError as error:
            cause = re.sub(rf"^{re.escape(spec.name)}(:\d+)?: ", "", str(error))
            where = self.origin.at("changes", keys.rpartition(", ")[2])
            raise LabelerError(f"{where}: {keys}: {cause}") from None


def as_text(value: Any) -> str:
    """Return a setting's value as it would be typed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_text(item)}" for key, item in value.items()) + "}"
    return (
        f"[{', '.join(map(as_text, value))}]"
        if isinstance(value, list)
        else str(value).replace("None", "null")
    )


def _plain(value: Any) -> Any:
    """As YAML would give it."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(_plain, value))
    return (
        os.fspath(value)
        if isinstance(value, os.PathLike)
        else getattr(value, "tolist", lambda: value)()
    )


def read_config(config: Path | Mapping[str, Any]) -> list[Variant]:
    """Every variant, crossed with every point of the grid."""
    data, origin = (
        read_yaml(config)
        if isinstance(config, Path)
        else (_plain(config), Origin("the experiment"))
    )
    origin = replace(origin, folder=origin.folder.absolute())
    if not isinstance(data, dict):
        raise LabelerError(f'{config}: not an experiment; it should be a mapping with "data"')
    check_format(data.get("format") or FORMAT, FORMAT, origin.at("format"))
    if "fit" in data:
        data["fit"] = data["fit"] or {}
    whole = validate(Settings, data, origin)
    base = {key: value for key, value in data.items() if key not in ("variants", "grid")}
    variants: list[Variant] = []
    for (name, stated), *point in product(
        (whole.variants or {"": {}}).items(), *whole.grid.values()
    ):
        if len(variants) == MOST_VARIANTS:
            raise LabelerError(f"{origin.at('grid')}: makes more than {MOST_VARIANTS} variants")
        changes: list[tuple[str, Any, Place]] = [
            (k, v, ("variants", name, k)) for k, v in (stated or {}).items()
        ]
        changes += [
            (key, value, ("grid", key)) for key, value in zip(whole.grid, point, strict=True)
        ]
        words = [
            name,
            *(f"{key}={as_text(value)}" for key, value in zip(whole.grid, point, strict=True)),
        ]
        variants.append(_variant(", ".join(filter(None, words)) or "base", base, changes, origin))
    if len({variant.name for variant in variants}) < len(variants):
        raise LabelerError(f"{origin.at('grid')}: lists a value twice")
    return variants


def _variant(
    name: str, base: dict[str, Any], changes: list[tuple[str, Any, Place]], origin: Origin
) -> Variant:
    data, lines, to_spec = copy.deepcopy(base), dict(origin.lines), {}
    for key, value, place in changes:
        line = origin.lines.get(place, 1)
        if key in ("metric", "metrics"):
            raise LabelerError(f'{origin.at(*place)}: "{key}" is the same for all variants')
        if key.startswith(("spec.", "segmentation")):
            to_spec[key.removeprefix("spec.")] = value
            lines["changes", key.removeprefix("spec.")] = line
            continue
        try:
            assign(data, key, copy.deepcopy(value))
        except LabelerError as error:
            raise LabelerError(f"{origin.at(*place)}: {error}") from None
        parts = tuple(key.split("."))
        lines = {at: n for at, n in lines.items() if at[: len(parts)] != parts} | {parts: line}
        lines.setdefault(parts[:1], line)
    own = replace(origin, lines=lines)
    if not data.get("spec") and data.get("fit") is None:
        raise LabelerError(
            f'{origin.at("variants", name)}: "{name}" needs "spec", or "fit", or both'
        )
    stated = {key: value for key, value, _ in changes}
    return Variant(name, validate(Settings, data, own), to_spec, own, stated)
