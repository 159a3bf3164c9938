"""A scene: the regions of one picture, volume or table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from labeler.arrays import Array
from labeler.regions.runs import Runs

# Each region carries its name; or what ids mean is said by a table, by a built-in numbering that
# the user chose, or only by the spec's values.
NameSource: TypeAlias = Literal["regions", "table", "numbering", "spec"]
# What a frame may only assume: which way a patient's axis runs; the millimetres of a pixel; how
# many pixels the picture has, where places are shares of it; or where it ends, around known pixels.
Assumption: TypeAlias = Literal["x", "y", "z", "spacing", "thickness", "pixels", "extent"]
PROPOSAL_SCORES = ("predicted_iou", "stability_score")  # as Segment Anything rates its masks


@dataclass(frozen=True, eq=False)
class Frame:
    """The pixel grid of a scene."""

    shape: tuple[int, ...]
    # Array index, then 1, to (x, y) in pixels or to (x, y, z) in LPS millimetres.
    affine: Array
    # Millimetres for a unit of x, y and z, if known.
    spacing: tuple[float, ...] | None = None
    is_placed: bool = False  # a header gave the affine, so its axes are the patient's
    content: tuple[int, ...] | None = None  # the shape without blank borders, which % refers to
    scaled_from: tuple[int, ...] | None = None  # the regions' own shape, if this is their picture's
    has_default_spacing: bool = False  # it may be a tool's default, so any stated one counts more
    magnification: float = 1  # of a radiograph; the spacing is the detector's, divided by this
    facing: tuple[str, ...] = ()  # of a radiograph: the patient's directions along x and y
    # For each thing that is only assumed: why, and what would settle it. No name may rest on one.
    assumed: Mapping[Assumption, str] = field(default_factory=dict)

    @staticmethod
    def plain(
        shape: tuple[int, ...], spacing: tuple[float, ...] | None = None, centre: float = 0
    ) -> "Frame":
        """x is the last axis. Drawing tools put the first pixel's `centre` at 0.5."""
        axes = np.eye(len(shape))[::-1]
        return Frame(shape, np.column_stack([axes, np.full(len(shape), centre)]), spacing)

    def assuming(self, why: str, *what: Assumption) -> "Frame":
        return replace(self, assumed={**self.assumed, **dict.fromkeys(what, why)})

    def with_spacing(self, spacing: tuple[float, ...]) -> "Frame":
        """Return it with a spacing that somebody stated, in place of its own."""
        assumed = dict(self.assumed)
        assumed.pop("spacing", None)
        return replace(
            self, spacing=spacing, has_default_spacing=False, magnification=1, assumed=assumed
        )

    def in_millimetres(self) -> "Frame":
        """A volume's, with places in millimetres as a header would give them, if that is known."""
        if len(self.shape) != 3 or not self.spacing:
            return self
        return replace(self, affine=self.affine * np.c_[list(self.spacing)], spacing=(1, 1, 1))


class Viewpoint(NamedTuple):
    """How a picture was shown to the segmenter. The frame's affine then gives upright places."""

    turn: int  # degrees anticlockwise
    inverted: bool
    box: tuple[int, ...]  # without blank borders: left, top, right, bottom; the last two exclusive
    mirrored: bool = False  # left to right, before the turn


@dataclass(frozen=True, eq=False)
class Scene:
    """Regions are numbered by their position in `ids`."""

    name: str
    source: str  # for messages
    ids: tuple[str, ...]
    frame: Frame | None = None
    runs: Runs | None = None  # a table has neither frame nor runs
    columns: Mapping[str, Array] = field(default_factory=dict)  # given numbers; NaN if blank
    classes: tuple[str | None, ...] = ()  # from a segmenter or detector; empty if there are none
    names: tuple[str | None, ...] = ()  # that the input carries; empty if there are none
    rivals: Array = field(default_factory=lambda: np.empty((0, 2), np.intp))
    picture: Callable[[], Array] | None = None  # grey values on the frame's grid, read on demand
    warnings: tuple[str, ...] = ()
    names_from: NameSource = "regions"
    is_paintable: bool = False  # its format can give a part of one region to another
    rival_view: float = 0.0  # the share of other viewpoints that put its labels elsewhere
    drops_unnamed: bool = False  # a copy cannot hold a region without a name
    cells: Mapping[str, Array] = field(default_factory=dict)  # its columns, as a table wrote them
    texts: Mapping[str, Array] = field(default_factory=dict)  # a table's columns of words
    are_proposals: bool = False  # of a segmenter that outlines a thing in several ways, with scores
    field_of_view: Array | None = None  # where the regions are not those of the input
    viewpoint: Viewpoint | None = None  # if the spec's segmenter found the regions
    # What is known of outlines, by their content. Scenes that are made from this one share it.
    memo: dict[object, Any] = field(default_factory=dict, repr=False)
    cache: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def axes(self) -> str:
        is_3d = len(self.frame.shape) == 3 if self.frame else "z" in self.columns
        return "xyz" if is_3d else "xy"

    @property
    def assumed(self) -> Mapping[Assumption, str]:
        return self.frame.assumed if self.frame else {}

    @property
    def assumed_axes(self) -> dict[int, str]:
        """By its place among x, y and z, why an axis may run the other way."""
        return {"xyz".index(what): why for what, why in self.assumed.items() if what in (*"xyz",)}

    def in_millimetres(self) -> "Scene":
        return replace(self, frame=self.frame.in_millimetres()) if self.frame else self

    def select(self, regions: Any) -> "Scene":
        """The given regions, in the given order."""
        regions = np.asarray(regions, np.intp)
        position = np.full(len(self), -1)
        position[regions] = np.arange(len(regions))
        rivals = position[self.rivals]

        def picked(values: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(values[region] for region in regions) if values else ()

        return replace(
            self,
            ids=picked(self.ids),
            runs=None if self.runs is None else self.runs.select(regions),
            columns={name: values[regions] for name, values in self.columns.items()},
            cells={name: texts[regions] for name, texts in self.cells.items()},
            texts={name: texts[regions] for name, texts in self.texts.items()},
            classes=picked(self.classes),
            names=picked(self.names),
            rivals=rivals[(rivals >= 0).all(1)],
        )


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels that are yet to be segmented. Colour is one more axis, last."""

    name: str
    source: str
    pixels: Array
    frame: Frame
    warnings: tuple[str, ...] = ()
    see_through: Array | None = None  # its colours and then alpha, if some of it is transparent

    def on_ground(self, is_white: bool) -> "Picture":
        """Return it laid on white or on black."""
        if (layers := self.see_through) is None:
            return self
        white = np.iinfo(layers.dtype).max if layers.dtype.kind == "u" else layers.max()
        cover = layers[..., -1:].astype(np.float32) / white
        pixels = layers[..., :-1] * cover + white * is_white * (1 - cover)
        pixels = (pixels if layers.dtype.kind == "f" else pixels.round()).astype(layers.dtype)
        return replace(self, pixels=pixels[..., 0] if pixels.shape[-1] == 1 else pixels)

    def grey(self) -> Array:
        if self.pixels.ndim == len(self.frame.shape):
            return self.pixels
        return np.asarray(self.pixels @ np.array([0.299, 0.587, 0.114], np.float32))
