"""Turn contours in parallel planes into voxels, on a grid that the contours themselves suggest."""

from collections.abc import Sequence

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.raster import check_shape, volume_frame
from labeler.formats.rasters.dicom.slices import distinct, stack_of
from labeler.formats.rasters.rtstruct import tracing
from labeler.regions import shapes
from labeler.regions.runs import Strip, union
from labeler.regions.scene import Frame

Contours = Sequence[Array]  # each is [point, (x, y, z)], in LPS millimetres
FLAT = 0.1  # in millimetres: contours that are nearer than this share a plane
PIXEL, COARSEST = 0.75, 1.0  # in millimetres
THIN = 1.0  # the same, of a slice where nothing tells
FINEST = 6  # slices to a usual slab, where the planes are uneven
MARGIN = 16  # pixels around the contours, so that none seems to be cut off
NOTHING = np.empty((3, 0), np.int32)


class Grid:
    """Each plane of a structure stands for a slab, which is one slice or more. That reaches halfway
    to the structure's own next plane, wherever those of the others lie."""

    def __init__(
        self, structures: Sequence[Contours], picture: Frame | None, where: object, is_traced: bool
    ) -> None:
        """Contours that are traced from masks may run through the outermost pixels."""
        contours = [contour for own in structures for contour in own]
        self.warnings: list[str] = []
        self.axes, self.has_rims = _axes(contours, where), is_traced
        if is_traced:
            turn = tracing.turn_of(self._flat(contours))
            turning = [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
            self.axes[:2] = turning @ self.axes[:2]
            self.has_rims = not tracing.run_along_edges(self._flat(contours))
        planes = [self._planes(own) for own in structures]
        # Two planes may be two lesions, so only three say how thick a slice is.
        gaps = [np.diff(_slabs(own, np.inf)).ravel() for own in planes if len(own) > 2]
        pairs = [np.diff(own) for own in planes if len(own) == 2]
        self.thickness = float(
            np.median(np.concatenate(gaps)) if gaps else min(pairs, default=[THIN])[0]
        )
        self.frame = picture or self._own_frame(contours, planes, bool(gaps), where)
        affine = self.frame.affine
        self.to_index = np.linalg.inv(affine[:, :3])
        rises = self.axes[2] @ affine[:, :3]
        if abs(rises[1:] * self.frame.shape[1:]).max() > abs(rises[0]) / 2:
            raise LabelerError(f"{where}: its contours do not lie in the picture's slices")
        self.heights = self.axes[2] @ affine[:, 3] + rises[0] * np.arange(self.frame.shape[0])
        self.reach, self.has_picture = abs(rises[0]) / 2, picture is not None
        if picture and is_traced:
            places = (np.concatenate(contours) - affine[:, 3]) @ self.to_index.T
            self.has_rims = bool(np.median(abs(places - places.round())[:, 1:]) < 0.25)

    def _flat(self, contours: Contours) -> list[Array]:
        return [contour @ self.axes[:2].T for contour in contours]

    def _height(self, contour: Array) -> float:
        return float((contour @ self.axes[2]).mean())

    def _planes(self, contours: Contours) -> Array:
        return distinct(np.array([self._height(x) for x in contours]), FLAT)[0]

    def _own_frame(
        self, contours: Contours, planes: list[Array], is_sure: bool, where: object
    ) -> Frame:
        flat = np.concatenate(self._flat(contours))
        pixel = np.array([tracing.pixel_of(along) for along in flat.T])
        if self.has_rims and not pixel.all():
            self.has_rims = False
            self.warnings.append(
                f"{where}: its contours run through the outermost pixels, whose size they do not "
                "show, so its structures come out too small; --image gives the scan"
            )
        if not self.has_rims:
            lattice = (tracing.lattice_of(along) for along in flat.T)
            pixel = np.array([x / np.ceil(x / COARSEST - 1e-6) if x else PIXEL for x in lattice])
        first, step, count = self._slices(planes, is_sure)
        sizes = [*(np.ceil(np.ptp(flat, axis=0) / pixel) + 2 * MARGIN), count]
        shape = tuple(int(size) for size in sizes[::-1])
        check_shape(shape, where)
        corner = np.append(flat.min(0) + (0.5 * (not self.has_rims) - MARGIN) * pixel, first)
        affine = np.column_stack([self.axes.T * [*pixel, step], corner @ self.axes])
        if is_sure:
            return volume_frame(shape, affine, where)
        why = "has too few planes to tell how thick they are"
        advice = "--image gives the scan"
        self.warnings.append(f"{where}: {why}, so they are taken as {step:g} mm; {advice}")
        return volume_frame(shape, affine, where).assuming(f"{why}; {advice}", "thickness")

    def _slices(self, planes: list[Array], is_sure: bool) -> tuple[float, float, int]:
        """Return the height of the first, the step, and how many hold every slab."""
        every = distinct(np.concatenate(planes), FLAT)[0]
        stack = stack_of(every[:, None], np.ones(1), [self.thickness])
        slabs = np.concatenate([_slabs(own, self.thickness) for own in planes])
        step = float(stack.step[0]) if stack else 0
        if not (is_sure and np.diff(slabs).min() / FINEST < step < self.thickness + FLAT):
            step = np.diff(slabs).min() / FINEST if is_sure else self.thickness
        low, high = (np.array([slabs.min(), slabs.max()]) - every[0] - 1e-3) / step
        return every[0] + np.ceil(low) * step, step, int(np.ceil(high) - np.ceil(low))

    def filled(self, contours: Contours) -> Strip:
        """A contour within another is a hole in it."""
        if not contours:
            return NOTHING
        planes = self._planes(contours)
        slabs = _slabs(planes, self.thickness)
        if self.has_picture and abs(planes[:, None] - self.heights).min(1).max() < FLAT:
            slabs = planes[:, None] + [-self.reach, self.reach]
        by_plane: dict[int, dict[bytes, Array]] = {}
        for contour in contours:
            plane = int(abs(planes - self._height(contour)).argmin())
            pixels = ((contour - self.frame.affine[:, 3]) @ self.to_index.T)[:, :0:-1] + 0.5
            by_plane.setdefault(plane, {})[contour.tobytes()] = pixels.round(4)  # a copy is no hole
        strips, (_, rows, columns) = [NOTHING], self.frame.shape
        for plane, loops in by_plane.items():
            strip, (low, high) = (
                shapes.with_holes([*loops.values()], (rows, columns)),
                slabs[plane],
            )
            if self.has_rims:
                strip = union([strip, *(_rim(loop, (rows, columns)) for loop in loops.values())])
            is_in = (self.heights > low - 1e-3) & (self.heights < high - 1e-3)
            is_in |= abs(self.heights - planes[plane]) < self.reach - 1e-3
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


def _rim(loop: Array, shape: tuple[int, int]) -> Strip:
    """The pixels that a contour runs through. It goes from centre to centre, straight or aslant."""
    closed = np.floor(np.vstack([loop, loop[:1]]))
    along = np.append(0, abs(np.diff(closed, axis=0)).max(1).cumsum())
    x, y = (np.interp(np.arange(along[-1] + 1), along, axis).round() for axis in closed.T)
    return shapes.clip(y, x, x + 1, shape)


def _slabs(planes: Array, usual_gap: float) -> Array:
    """[plane, (low, high)]. A slab reaches halfway to the next, unless the gap is a wide one among
    narrow ones: there, slices have no contour. Fewer than three planes have the `usual_gap`."""
    gaps = np.diff(planes)
    if len(gaps) < 2:
        return np.asarray(planes[:, None] + gaps.min(initial=usual_gap) * np.array([-0.5, 0.5]))
    is_repeated = np.isclose(gaps[1:], gaps[:-1], atol=FLAT)
    is_usual = np.append(is_repeated, False) | np.append(False, is_repeated)
    is_usual |= gaps < 1.5 * np.median(gaps) if len(gaps) > 2 else gaps < 1.5 * gaps.min()
    usual = np.flatnonzero(is_usual)
    nearest = usual[abs(np.arange(len(gaps))[:, None] - usual).argmin(1)]
    halves = np.minimum(gaps, gaps[nearest]) / 2
    return np.column_stack(
        [planes - np.append(halves[0], halves), planes + np.append(halves, halves[-1])]
    )
