"""An array from a file, with its frame and a way to save another like it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol, TypeAlias

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.regions.scene import Frame

VOID = 255  # Pascal VOC's value for what nobody labelled


@dataclass(frozen=True)
class Renumbering:
    """How a label map's values change."""

    moves: Mapping[int, int]  # each region's value, before and after; 0 if it is gone
    table: Mapping[int, str]  # the names afterwards, of values that do not occur too

    @property
    def present(self) -> dict[int, str]:
        """The names of the values that occur."""
        values = sorted(set(self.moves.values()) - {0})
        return {value: self.table[value] for value in values if self.table.get(value)}


Saver: TypeAlias = Callable[[Array, Renumbering], tuple[str, bytes]]  # gives extension and content


@dataclass(frozen=True, eq=False)
class Raster:
    array: Array  # colour is one more axis, last
    frame: Frame
    save: Saver
    warnings: tuple[str, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)  # by value, as the header lists them
    legend: Path | None = None  # of an image in memory: the one beside the file that it came from
    void: int | None = None  # a value that marks what nobody labelled
    see_through: Array | None = None  # its colours and then alpha, if some of it is transparent

    @property
    def is_colour(self) -> bool:
        return self.array.ndim > len(self.frame.shape)


class InMemory(Protocol):
    """An array or an image that stands in for a raster file."""

    def raster(self, by_index: bool) -> Raster: ...


def check_shape(shape: Sequence[int], where: object) -> None:
    if len(shape) not in (2, 3) or min(shape) < 1:
        raise LabelerError(f"{where}: has the shape {tuple(shape)}; expected a picture or a volume")
    limits.check("pixels" if len(shape) == 2 else "voxels", math.prod(map(int, shape)), where)


def in_colour(raster: Raster) -> Raster:
    """Return a raster whose last axis may end in alpha, without that. Transparent pixels turn
    black, and a colour picture that is all grey loses its last axis."""
    if not raster.is_colour:
        return raster
    array, see_through = raster.array, None
    if array.shape[-1] in (2, 4):
        colour, alpha = array[..., :-1], array[..., -1:]
        see_through = array if alpha.min() < alpha.max() else None
        is_only_alpha = see_through is not None and not colour.any()
        array = alpha if is_only_alpha else colour * (alpha > 0)
    array = array[..., 0] if (array[..., :1] == array).all() else array
    return replace(raster, array=array, see_through=see_through)


def unoriented(frame: Frame, where: object, warnings: list[str]) -> Frame:
    """Return the frame of a volume whose header does not say how the patient lies."""
    warnings.append(f"{where}: the header gives no orientation, so left and right are a guess")
    why = "has no orientation in its header; correct the header, or copy that of its scan"
    return frame.assuming(why, "x", "y", "z")


def volume_frame(shape: tuple[int, ...], affine: Array, where: object) -> Frame:
    """`affine` gives LPS millimetres for the file's axes, the reverse of the array's."""
    if not np.isfinite(affine).all() or np.linalg.det(affine[:, :3]) == 0:
        raise LabelerError(f"{where}: the header's voxel spacing is 0 or not a number")
    return Frame(shape, affine[:, [2, 1, 0, 3]], (1, 1, 1), is_placed=True)
