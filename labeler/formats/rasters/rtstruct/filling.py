"""Turn contours in parallel planes into voxels, on a grid that the contours themselves suggest."""

from collections.abc import Sequence

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.raster import check_shape, volume_frame
from labeler.formats.rasters.dicom.slices import distinct, stack_of
from labeler.regions import shapes
from labeler.regions.runs import Strip, union
from labeler.regions.scene import Frame

Contours = Sequence[Array]  # each is [point, (x, y, z)], in LPS millimetres
FLAT = 0.1  # in millimetres: contours that are nearer than this share a plane
PIXEL, FINEST, COARSEST = 0.75, 0.2, 1.0  # in millimetres
MARGIN = 16  # pixels around the contours, so that none seems to be cut off
NOTHING = np.empty((3, 0), np.int32)


class Grid:
    """Each plane of contours stands for a slab, which is one slice or, if they are uneven, more."""

    def __init__(
        self, contours: Contours, picture: Frame | None, where: object, has_rims: bool
    ) -> None:
        """With `has_rims`, contours run through the outermost pixels, and not around them."""
        self.has_rims = has_rims
        self.warnings: list[str] = []
        self.axes = _axes(contours, where)
        self.planes = distinct(np.array([self._height(x) for x in contours]), FLAT)[0]
        self.slabs = _slabs(self.planes)
        self.frame = picture or self._own_frame(contours, where)
        affine = self.frame.affine
        self.to_index = np.linalg.inv(affine[:, :3])
        rises = self.axes[2] @ affine[:, :3]
        if abs(rises[1:] * self.frame.shape[1:]).max() > abs(rises[0]) / 2:
            raise LabelerError(f"{where}: its contours do not lie in the picture's slices")
        self.heights = self.axes[2] @ affine[:, 3] + rises[0] * np.arange(self.frame.shape[0])
        self.reach = abs(rises[0]) / 2
        if picture and abs(self.planes[:, None] - self.heights).min(1).max() < FLAT:
            self.slabs = self.planes[:, None] + [-self.reach, self.reach]

    def _height(self, contour: Array) -> float:
        return float((contour @ self.axes[2]).mean())

    def _own_frame(self, contours: Contours, where: object) -> Frame:
        flat = np.concatenate(contours) @ self.axes[:2].T
        pixel = np.array([_lattice(along) for along in flat.T])
        self.has_rims &= bool(pixel.all())
        if not self.has_rims:
            pixel = np.array([x / np.ceil(x / COARSEST - 1e-6) if x else PIXEL for x in pixel])
        stack = stack_of(self.planes[:, None], np.ones(1), [])
        step = float(stack.step[0]) if stack else np.diff(self.planes).min() / 3
        if len(self.planes) < 3:
            self.warnings.append(
                f"{where}: has too few planes to tell how thick they are, so they are taken as "
                f"{step:g} mm; --image gives the scan"
            )
        ends = (
            self.planes[[0, -1]] if stack else self.slabs.ravel()[[0, -1]] + [step / 2, -step / 2]
        )
        sizes = [
            *(np.ceil(np.ptp(flat, axis=0) / pixel) + 2 * MARGIN),
            round(np.ptp(ends) / step) + 1,
        ]
        shape = tuple(int(size) for size in sizes[::-1])
        check_shape(shape, where)
        corner = (
            np.append(flat.min(0) + (0.5 * (not self.has_rims) - MARGIN) * pixel, ends[0])
            @ self.axes
        )
        frame = volume_frame(shape, np.column_stack([self.axes.T * [*pixel, step], corner]), where)
        why = "has too few planes to tell how thick they are; --image gives the scan"
        return frame.assuming(why, "thickness") if len(self.planes) < 3 else frame

    def filled(self, contours: Contours) -> Strip:
        """A contour within another is a hole in it."""
        by_plane: dict[int, dict[bytes, Array]] = {}
        for contour in contours:
            plane = int(abs(self.planes - self._height(contour)).argmin())
            pixels = ((contour - self.frame.affine[:, 3]) @ self.to_index.T)[:, :0:-1] + 0.5
            by_plane.setdefault(plane, {})[contour.tobytes()] = pixels.round(4)  # a copy is no hole
        strips, (_, rows, columns) = [NOTHING], self.frame.shape
        for plane, loops in by_plane.items():
            strip, (low, high) = (
                shapes.with_holes([*loops.values()], (rows, columns)),
                self.slabs[plane],
            )
            if self.has_rims:
                strip = union([strip, *(_rim(loop, (rows, columns)) for loop in loops.values())])
            is_in = (self.heights > low - 1e-3) & (self.heights < high - 1e-3)
            is_in |= abs(self.heights - self.planes[plane]) < self.reach - 1e-3
            strips += [
                strip + np.array([[z * rows], [0], [0]], np.int32) for z in np.flatnonzero(is_in)
            ]
        return union(strips)


def _axes(contours: Contours, where: object) -> Array:
    """Rows: two directions in the contours' planes, and that across them."""
    some = sorted(contours, key=lambda x: -np.ptp(x, axis=0).sum())[:50]
    centred = np.concatenate([x - x.mean(0) for x in some])
    spreads, directions = np.linalg.eigh(centred.T @ centred)
    normal = directions[:, 0] if spreads[1] > 1e-6 else np.array([0.0, 0, 1])
    normal = normal * np.sign(normal[abs(normal).argmax()])
    if abs(normal).max() > 1 - 1e-9:
        normal = normal.round()
    if any(np.ptp(contour @ normal) > 5 * FLAT for contour in contours):
        raise LabelerError(f"{where}: its contours do not lie in parallel planes")
    across = np.eye(3)[int(abs(normal).argmax() == 0)]
    across -= normal * (across @ normal)
    across /= np.linalg.norm(across)
    return np.array([across, np.cross(normal, across), normal])


def _lattice(places: Array) -> float:
    """Contours that were made from masks keep to the scan's own pixels. Their size, or else 0."""
    stack = stack_of(np.unique(places.round(3))[:, None], np.ones(1), [])
    return float(stack.step[0]) if stack and stack.step[0] >= FINEST else 0


def _rim(loop: Array, shape: tuple[int, int]) -> Strip:
    """The pixels that a contour runs through. It goes from centre to centre, straight or aslant."""
    closed = np.floor(np.vstack([loop, loop[:1]]))
    along = np.append(0, abs(np.diff(closed, axis=0)).max(1).cumsum())
    x, y = (np.interp(np.arange(along[-1] + 1), along, axis).round() for axis in closed.T)
    return shapes.clip(y, x, x + 1, shape)


def _slabs(planes: Array) -> Array:
    """[plane, (low, high)]. A slab reaches halfway to the next, unless the gap is a wide one among
    narrow ones: there, slices have no contour."""
    gaps = np.diff(planes)
    if not len(gaps):
        return np.asarray(planes[:, None] + [-0.5, 0.5])
    is_repeated = np.isclose(gaps[1:], gaps[:-1], atol=FLAT)
    is_usual = np.append(is_repeated, False) | np.append(False, is_repeated)
    is_usual |= gaps < 1.5 * np.median(gaps) if len(gaps) > 2 else gaps < 1.5 * gaps.min()
    usual = np.flatnonzero(is_usual)
    nearest = usual[abs(np.arange(len(gaps))[:, None] - usual).argmin(1)]
    halves = np.minimum(gaps, gaps[nearest]) / 2
    return np.column_stack(
        [planes - np.append(halves[0], halves), planes + np.append(halves, halves[-1])]
    )
