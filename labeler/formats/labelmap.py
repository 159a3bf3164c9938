"""A single raster: a label map, a plain mask to split into its components, or a raw picture."""

import json
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from labeler.errors import LabelerError
from labeler.files.output import encode, json_text
from labeler.files.schema import check_format
from labeler.files.text import read_text
from labeler.formats import pictures
from labeler.formats.document import Reading, Renames, Saver, decoding, given_name, stem
from labeler.formats.masks import foreground
from labeler.formats.raster import Raster
from labeler.regions import geometry
from labeler.regions.runs import Array, Runs, from_label_map
from labeler.regions.scene import Frame, Picture, Scene

LEGEND = ".names.json"  # beside a label map: the name of each value


class LabelMap:
    def __init__(self, path: Path, reading: Reading, raster: Raster | None = None) -> None:
        self.path, self.reading, self.raster = path, reading, raster
        self.scenes: tuple[str, ...] = (stem(path),)
        self.legend = path.with_name(stem(path) + LEGEND)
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
        legend = self._legend()
        names = tuple(map(legend.get, ids)) if legend and self.kind == "labels" else ()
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
        frame: Frame = raster.frame if raster.frame.spacing and len(shape) == 3 else picture.frame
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
        if self.reading.kind or len(values) < 8:
            return
        # In a photograph or a blurred mask, each grey value is strewn about in tiny runs.
        pieces = np.diff(runs.first)
        lines = np.diff(runs.boxes[:, :-1]).prod(axis=(1, 2))
        lengths = runs.strip[2] - runs.strip[1]
        is_strewn = np.median(lines) > 16 and np.median(pieces) > 8 and np.median(lengths) < 3
        sizes = geometry.sizes(runs)
        is_soft_mask = values[-1] == 255 and len(values) > 16 and sizes[-1] > 0.8 * sizes.sum()
        is_jpeg = self.path.suffix.lower() in (".jpg", ".jpeg")
        if (
            is_jpeg
            or is_soft_mask
            or (is_strewn and np.median(np.diff(runs.boxes[:, -1])) > 16 and _specks(runs))
        ):
            raise LabelerError(
                f"{self.path}: looks like a picture, not a label map; {advice}, "
                "or --as labels to insist"
            )

    def _legend(self) -> dict[str, str | None]:
        if not self.has_legend:
            return {str(value): name for name, value in self.reading.values if value}
        with decoding(self.legend, "legend"):
            data = json.loads(read_text(self.legend).content)
            check_format(data["format"], 1, self.legend)
            return {value: given_name(name) for value, name in data["names"].items()}

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        """A renamed region takes its label's `value`, or else its label's position from 1."""
        if self.kind == "image":
            return {}
        if self.stored is None:
            self.load(0)
        assert self.stored
        values, runs, dtype, save = self.stored
        changes, before = renames.get(0, {}), self._legend()
        if save is None:  # colours stay, and the legend names them
            name, content = self.path.name, self.path.read_bytes()
            legend = before | dict(changes) if self.has_legend else dict(changes)
        else:
            painted, legend = self._renumbered([int(v) for v in values.tolist()], changes, before)
            most = max(painted.values(), default=0)
            if dtype.kind == "f" or most > np.iinfo(dtype).max:
                dtype = np.promote_types(dtype, np.min_scalar_type(most))
            suffix, content = save(runs.paint(painted, dtype))
            is_same = self.path.name.lower().replace(".tiff", ".tif").endswith(suffix)
            name = self.path.name if is_same else self.scenes[0] + suffix
        names = {value: label for value, label in legend.items() if label}
        return {name: content, self.legend.name: encode(json_text({"format": 1, "names": names}))}

    def _renumbered(
        self, values: list[int], changes: Mapping[str, str | None], before: dict[str, str | None]
    ) -> tuple[dict[int, int], dict[str, str | None]]:
        painted = {
            region: value for region, value in enumerate(values) if str(value) not in changes
        }
        legend = {str(value): before.get(str(value)) for value in painted.values()}
        stated = {name: value for name, value in self.reading.values if value}
        usual = {name: i for i, (name, _) in enumerate(self.reading.values, 1)}
        usual |= {n: int(v) for v, n in before.items() if n and v.isdigit() and self.has_legend}
        taken = {*stated.values(), *painted.values()}
        spare = (value for value in count(max(usual.values(), default=0) + 1) if value not in taken)
        for region, old in enumerate(values):
            if label := changes.get(str(old)):
                value = stated.get(label) or usual.get(label)
                if value is None or (label not in stated and value in taken):
                    value = next(spare)  # each copy of a label stays a region of its own
                taken.add(value)
                painted[region], legend[str(value)] = value, label
        return painted, legend


def _specks(runs: Runs) -> bool:
    """Whether a typical region falls into many pieces, as thin but connected ones do not."""
    from scipy import ndimage

    sample = range(0, len(runs), max(1, len(runs) // 9))
    parts = [ndimage.label(runs.crop(i), np.ones((3,) * len(runs.shape)))[1] for i in sample]
    return bool(np.median(parts) > 8)
