"""A single raster: a label map, a plain mask to split into its components, or a raw picture."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats import legend, pictures
from labeler.formats.document import Reading, Renames, Saver, stem
from labeler.formats.masks import foreground
from labeler.formats.raster import Raster
from labeler.regions import geometry
from labeler.regions.runs import Runs, from_label_map
from labeler.regions.scene import Frame, Picture, Scene


class LabelMap:
    def __init__(self, path: Path, reading: Reading, raster: Raster | None = None) -> None:
        self.path, self.reading, self.raster = path, reading, raster
        self.scenes: tuple[str, ...] = (stem(path),)
        self.legend = path.with_name(path.name + legend.SUFFIX)
        self.has_legend = raster is None and self.legend.is_file()
        self.files: tuple[Path, ...] = (path, self.legend) if self.has_legend else (path,)
        self.kind = reading.kind or ("image" if reading.segments else "labels")
        self.stored: tuple[Array, Runs, np.dtype, Saver | None] | None = None

    def load(self, index: int) -> Scene | Picture:
        path = self.path
        raster = self.raster or pictures.read_raster(path, by_index=self.kind == "labels")
        if self.kind == "image":
            return pictures.as_picture(raster, self.scenes[0], path)
        array = self._values(raster)
        values, runs = from_label_map(array, path)
        self._check(values, runs)
        is_colour = raster.is_colour and self.kind == "labels"
        self.stored = values, runs, array.dtype, None if is_colour else raster.save
        ids = tuple(f"#{v:06x}" if is_colour else str(int(v)) for v in values.tolist())
        warnings = raster.warnings
        if ids == ("255",) and not self.reading.kind:
            warnings += (f"{path}: is a plain mask, read as one region; --as binary splits it",)
        known = self._names()
        names = (
            tuple(known.get(i, f"value {i}") for i in ids)
            if known and self.kind == "labels"
            else ()
        )
        stated = {name: str(value) for name, value in self.reading.values if value}
        if clash := [
            n for value, n in known.items() if value.isdecimal() and stated.get(n, value) != value
        ]:
            warnings += (f"{self.legend}: gives {clash[0]} another value than the spec, and wins",)
        scene = Scene(
            self.scenes[0],
            str(path),
            ids,
            raster.frame,
            runs,
            names=names,
            warnings=warnings,
        )
        if self.reading.image is None:
            return scene
        picture = pictures.as_picture(pictures.read_raster(self.reading.image), "", path)
        shape = picture.frame.shape
        if shape != runs.shape:
            runs = from_label_map(pictures.resampled(array, shape, path), path)[1]
            if len(runs) < len(ids):
                raise LabelerError(f"{path}: some regions vanish at the smaller picture's size")
        is_placed = raster.frame.spacing and picture.frame.spacing
        if is_placed and not np.allclose(raster.frame.affine, picture.frame.affine, atol=0.01):
            raise LabelerError(f"{path}: its axes or origin differ from {self.reading.image}'s")
        frame: Frame = (
            raster.frame if raster.frame.spacing and shape == raster.frame.shape else picture.frame
        )
        return replace(scene, frame=frame, runs=runs, picture=picture.grey)

    def _values(self, raster: Raster) -> Array:
        if self.kind == "binary":
            from scipy import ndimage

            mask = foreground(raster)
            return np.asarray(ndimage.label(mask, np.ones((3,) * mask.ndim))[0])
        if raster.is_colour:
            if raster.array.dtype != np.uint8 or raster.array.shape[-1] != 3:
                raise LabelerError(f"{self.path}: a colour label map must be 8-bit RGB")
            return np.asarray(raster.array @ np.array([1 << 16, 1 << 8, 1], np.uint32))
        return raster.array.view(np.uint8) if raster.array.dtype == bool else raster.array

    def _check(self, values: Array, runs: Runs) -> None:
        advice = 'give the spec a "segmentation", or use --as binary for a mask'
        if (
            values.dtype.kind == "f"
            and not (np.isfinite(values) & (values == values.round())).all()
        ):
            raise LabelerError(f"{self.path}: a label map holds whole numbers only; {advice}")
        is_jpeg = self.path.suffix.lower() in (".jpg", ".jpeg")
        if self.reading.kind or len(values) < (8 if is_jpeg else 32):
            return
        # In a photograph or a blurred mask, each grey value is strewn about in tiny runs.
        pieces = np.diff(runs.first)
        lines = np.diff(runs.boxes[:, :-1]).prod(axis=(1, 2))
        lengths = runs.strip[2] - runs.strip[1]
        is_strewn = np.median(lines) > 16 and np.median(pieces) > 8 and np.median(lengths) < 3
        sizes = geometry.sizes(runs)
        is_soft_mask = (
            values[-1] == 255 and sizes[-1] > 0.8 * sizes.sum() and np.median(lengths) < 3
        )
        if is_jpeg or is_soft_mask or (is_strewn and _specks(runs)):
            raise LabelerError(
                f"{self.path}: looks like a picture, not a label map; {advice}, "
                "or --as labels to insist"
            )

    def _names(self) -> dict[str, str]:
        if self.has_legend:
            return legend.read_legend(self.legend)
        return {str(value): name for name, value in self.reading.values if value}

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        if self.kind == "image":
            return {}
        if self.stored is None:
            self.load(0)
        assert self.stored
        array, runs, dtype, save = self.stored
        changes, before = renames.get(0, {}), self._names()
        if save is None:  # colours stay, and the legend names them
            name, content = self.path.name, self.path.read_bytes()
            names = (before if self.has_legend else {}) | dict(changes)
        else:
            values = [int(value) for value in array.tolist()]
            moves = legend.renumber(values, changes, before, self.reading)
            after = [moves.get(value, (value, before.get(str(value)))) for value in values]
            painted = {region: value for region, (value, _) in enumerate(after) if value}
            most = max(painted.values(), default=0)
            if dtype.kind == "f" or most > np.iinfo(dtype).max:
                dtype = np.promote_types(dtype, np.min_scalar_type(most))
            suffix, content = save(runs.paint(painted, dtype), moves)
            is_same = self.path.name.lower().replace(".tiff", ".tif").endswith(suffix)
            name = self.path.name if is_same else self.scenes[0] + suffix
            names = {str(value): label for value, label in after}
        return {name: content, name + legend.SUFFIX: legend.legend_bytes(names)}


def _specks(runs: Runs) -> bool:
    """Whether a typical region falls into many pieces, as thin but connected ones do not."""
    from scipy import ndimage

    sample = range(0, len(runs), max(1, len(runs) // 9))
    parts = [ndimage.label(runs.crop(i), np.ones((3,) * len(runs.shape)))[1] for i in sample]
    return bool(np.median(parts) > 8)
