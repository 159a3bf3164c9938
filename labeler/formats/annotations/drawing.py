"""Gather the drawn shapes of an annotation file into a scene, passing over the bad ones."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import given_name
from labeler.formats.raster import InMemory, Raster, check_shape
from labeler.formats.rasters import pictures
from labeler.regions.runs import Strip, from_strips, union
from labeler.regions.scene import Frame, Scene


class PictureSource(NamedTuple):
    read: Callable[[], Raster]
    name: object
    may_have_spacing: bool = False  # otherwise it is read only when it is needed


class BadShape(Exception):
    """Its message ends the sentence "shape 3 …"."""


def points(coordinates: Any, fewest: int) -> Array:
    """[point, (x, y)], from pairs or from a flat list."""
    try:
        array = np.array(coordinates, float)
        if array.ndim not in (1, 2) or array.shape[1:] not in ((), (2,)):
            raise ValueError
        array = array.reshape(-1, 2)
    except (ValueError, TypeError, OverflowError):
        raise BadShape("has points that are not pairs of numbers") from None
    if not (np.abs(array) < 1e9).all():
        raise BadShape("has a coordinate that is missing or absurdly large")
    if len(array) < fewest:
        raise BadShape(f"has {len(array)} of the {fewest} points that it needs")
    return array


def number(stated: Any) -> float:
    """0 if there is none."""
    return float(points([stated or 0, 0], 1)[0, 0])


def picture_source(path: Path | InMemory | None) -> PictureSource | None:
    if path is None:
        return None
    is_bitmap = (
        isinstance(path, Path) and path.is_file() and pictures.raster_format(path) == "bitmap"
    )
    return PictureSource(cache(partial(pictures.read_raster, path)), path, not is_bitmap)


def stated_shape(height: Any, width: Any, where: object) -> tuple[int, int] | None:
    try:
        shape = int(height), int(width)
    except (TypeError, ValueError, OverflowError):
        return None
    if min(shape) <= 0:
        return None
    check_shape([min(n, 10**15) for n in shape], where)
    return shape


@dataclass
class Drawing:
    name: str
    source: str
    shape: tuple[int, ...]
    picture: PictureSource | None = None
    spacing: tuple[float, ...] | None = None
    has_default_spacing: bool = False
    warnings: list[str] = field(default_factory=list)
    regions: dict[str, tuple[Strip, str | None, float]] = field(default_factory=dict)
    classes: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def start(
        name: str, source: object, shape: tuple[int, ...] | None, picture: PictureSource | None
    ) -> "Drawing":
        """The picture gives the spacing, and the `shape` too unless that is stated."""
        sheet = Drawing(name, str(source), shape or (), picture)
        if picture is None and not shape:
            raise LabelerError(
                f"{source}: states no picture size, and has no picture; give --image"
            )
        if picture is None or (shape and not picture.may_have_spacing):
            return sheet
        try:
            raster = picture.read()
            if len(raster.frame.shape) != 2:
                raise LabelerError(
                    f"{picture.name}: is a volume, but the shapes in {source} are flat"
                )
        except LabelerError as error:
            if not shape:
                raise
            return replace(sheet, picture=None, warnings=[f"{error}; it is left out"])
        shape = shape or raster.frame.shape
        spacing = pictures.scaled_spacing(raster.frame, shape)
        sheet.has_default_spacing = raster.frame.has_default_spacing
        return replace(sheet, shape=shape, spacing=spacing, warnings=list(raster.warnings))

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        try:
            yield
        except BadShape as fault:
            self.warnings.append(f"{self.source}: {what} {fault}, and is left out")
        except LabelerError as error:
            raise LabelerError(f"{self.source}: {what}: {error}") from None

    def add(
        self, region: str, strip: Strip, name: object, score: object = None, kind: object = None
    ) -> None:
        """A second strip for one region is a further part of it. `kind` is its class."""
        if not strip.size:
            raise BadShape("lies outside the picture or is empty")
        if region in self.regions:
            strip = union([self.regions[region][0], strip])
        self.regions[region] = strip, given_name(name), self._score(region, score)
        if kind and isinstance(kind, str):
            self.classes[region] = kind
        limits.check("regions", len(self.regions), "the shapes so far")

    def _score(self, region: str, stated: object) -> float:
        with suppress(ValueError):
            if abs(score := float(str(stated))) < 1e300:
                return score
        if stated is not None:
            self.warnings.append(f"{self.source}: the score of region {region} is no number")
        return np.nan

    def scene(self) -> Scene:
        strips, names, scores = (
            zip(*self.regions.values(), strict=True) if self.regions else [()] * 3
        )
        picture, frame = self.picture, Frame.plain(self.shape, self.spacing, centre=0.5)
        return Scene(
            self.name,
            self.source,
            tuple(self.regions),
            replace(frame, has_default_spacing=self.has_default_spacing),
            from_strips(self.shape, strips),
            {} if np.isnan(scores).all() else {"score": np.array(scores)},
            classes=tuple(map(self.classes.get, self.regions)) if self.classes else (),
            names=names,
            picture=picture and pictures.on_demand(picture.read, self.shape, picture.name),
            warnings=tuple(self.warnings),
        )
