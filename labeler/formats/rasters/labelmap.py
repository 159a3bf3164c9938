"""A single raster: a label map, a plain mask to split into its components, or a raw picture."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats import legend
from labeler.formats.document import UNNAMED, Reading, Renames, is_placeholder, stem
from labeler.formats.names import read_table, table_beside
from labeler.formats.raster import VOID, InMemory, Raster, Renumbering, Saver
from labeler.formats.rasters import metaimage, pictures
from labeler.formats.rasters.looks import foreground, is_flat, looks_like_labels
from labeler.formats.rasters.renumbering import renumber
from labeler.regions import geometry
from labeler.regions.measurements import outlines
from labeler.regions.runs import Runs, Strip, from_label_map, from_strips
from labeler.regions.scene import NameSource, Picture, Scene
from labeler.spec.numberings import numberings

SHADES = 256  # more values than a grey picture of bytes can have
VOC_FOLDERS = ("SegmentationObject", "SegmentationClass")
_SAY_WHICH = "say which it is with --as labels or --as image"
NOT_SEGMENTED = f"looks like a label map, so it is read as one and not segmented; {_SAY_WHICH}"
SEGMENTED = (
    "looks like a label map, but is segmented as a picture, since the spec has a segmentation; "
    + _SAY_WHICH
)


@dataclass(frozen=True, eq=False)
class Stored:
    """What a copy is made from."""

    ids: tuple[str, ...]
    runs: Runs
    dtype: np.dtype
    save: Saver | None  # a colour map is never written anew
    table: Mapping[str, str]


class LabelMap:
    def __init__(self, path: Path, reading: Reading, raster: Raster | None = None) -> None:
        self.path, self.reading, self.raster = path, reading, raster
        self.scenes: tuple[str, ...] = (stem(path),)
        self.legend = legend.beside(path)
        self.has_legend = raster is None and self.legend.is_file()
        self.kind = reading.kind or ("image" if reading.segments else "labels")
        is_open = raster is None and not (self.has_legend or reading.table) and reading.looks_around
        may_be_labels = self.kind == "labels" or (reading.guesses and not reading.kind)
        self.side_table = table_beside(path) if is_open and may_be_labels else None
        self.data = pictures.files_of(path)[1:] if raster is None else []  # apart from the header
        beside = self.legend if self.has_legend else self.side_table
        self.files: tuple[Path, ...] = (path, *self.data, *filter(None, [beside]))
        self.stored: Stored | None = None
        self.doubts: tuple[str, ...] = ()  # about its kind

    def load(self, index: int) -> Scene | Picture:
        path = self.path
        raster = self.raster or pictures.read_raster(path, by_index=self.kind == "labels")
        is_open = self.kind == "image" and self.reading.guesses and not self.reading.kind
        if is_open and (self.has_legend or is_flat(raster) or self._has_table(raster)):
            self.kind = "labels"
            return self.load(index)
        is_open = self.kind == "image" and not self.reading.kind
        if is_open and not self.reading.is_earlier and self._is_label_map(raster):
            self.kind, self.doubts = "labels", (f"{path}: {NOT_SEGMENTED}",)
            return self.load(index)
        if self.kind == "image":
            picture = pictures.as_picture(raster, self.scenes[0], path)
            doubts = (f"{path}: {SEGMENTED}",) * (is_open and looks_like_labels(raster))
            return replace(picture, warnings=picture.warnings + doubts)
        array = self._values(raster)
        values, runs = from_label_map(array, path)
        self._check(values, runs, raster.is_colour)
        is_colour = raster.is_colour and self.kind == "labels"
        ids = tuple(f"#{v:06x}" if is_colour else str(int(v)) for v in values.tolist())
        table = self._table(raster)
        self.stored = Stored(ids, runs, array.dtype, None if is_colour else raster.save, table)
        warnings = raster.warnings + self.doubts
        warnings += self.reading.table.warnings if self.reading.table else ()
        if ids == ("255",) and not self.reading.kind:
            warnings += (f"{path}: is a plain mask, read as one region; --as binary splits it",)
        known = table or {str(value): name for name, value in self.reading.values if value}
        names = (
            tuple(known.get(i, f"value {i}") for i in ids)
            if known and self.kind == "labels"
            else ()
        )
        if self.has_legend and not (self.reading.table or self.reading.numbering):
            stated = {name: str(value) for name, value in self.reading.values if value}
            if clash := [x for v, x in table.items() if v.isdecimal() and stated.get(x, v) != v]:
                warnings += (
                    f"{self.legend}: gives {clash[0]} another value than the spec, and wins",
                )
        scene = Scene(
            self.scenes[0],
            str(path),
            ids,
            raster.frame,
            runs,
            names=names,
            warnings=warnings,
            names_from=self._source(table),
            is_paintable=self.kind == "labels" and not is_colour,
            drops_unnamed=not is_colour,
        )
        if self.reading.image is not None:
            scene = self._on_picture(scene, array, self.reading.image)
        void = VOID if path.absolute().parent.name in VOC_FOLDERS else raster.void
        if self.kind != "labels" or str(void) not in set(ids) - set(known):
            return scene
        return scene.select([region for region, id_ in enumerate(ids) if id_ != str(void)])

    def _on_picture(self, scene: Scene, array: Array, image: Path | InMemory) -> Scene:
        path, (frame, runs) = self.path, outlines(scene)
        picture = pictures.picture_for(frame, image, path)
        if picture.frame.shape != runs.shape:
            runs = from_label_map(pictures.resample(array, picture.frame.shape, path), path)[1]
            if len(runs) < len(scene):
                raise LabelerError(f"{path}: some regions vanish at the smaller picture's size")
        return replace(
            scene,
            frame=replace(picture.frame, scaled_from=frame.shape),
            runs=runs,
            picture=picture.grey,
            warnings=scene.warnings + picture.warnings,
            is_paintable=scene.is_paintable and runs.shape == array.shape,
        )

    def _has_table(self, raster: Raster) -> bool:
        """Whether a table that another tool left beside it names all of its values."""
        if not self.side_table or raster.is_colour:
            return False
        names = read_table(str(self.side_table), self.reading.label_for).names
        return bool(np.isin(raster.array, [0, *(int(x) for x in names if x.isdecimal())]).all())

    def _is_label_map(self, raster: Raster) -> bool:
        """Whether it has a legend, or its patches are numbered from 1 or with the spec's values."""
        if self.has_legend or not looks_like_labels(raster):
            return self.has_legend
        values = set(np.unique(raster.array)[1:].tolist())
        return max(values) == len(values) or values <= {value for _, value in self.reading.values}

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

    def _check(self, values: Array, runs: Runs, is_colour: bool) -> None:
        advice = 'give the spec a "segmentation", or use --as binary for a mask'
        if (
            values.dtype.kind == "f"
            and not (np.isfinite(values) & (values == values.round())).all()
        ):
            raise LabelerError(f"{self.path}: a label map holds whole numbers only; {advice}")
        is_jpeg = self.path.suffix.lower() in (".jpg", ".jpeg", ".jfif", ".jpe")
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
        # With many shades, each is too rare to be strewn; but they fill the frame in tiny runs.
        is_grainy = np.median(lengths) < 2 and 2 * sizes.sum() > math.prod(runs.shape)
        is_shaded = is_grainy and len(values) > SHADES and (is_colour or np.mean(pieces > 1) > 0.25)
        if is_jpeg or is_soft_mask or is_shaded or (is_strewn and _specks(runs)):
            raise LabelerError(
                f"{self.path}: looks like a picture, not a label map; {advice}, "
                "or --as labels to insist"
            )

    def _source(self, table: Mapping[str, str]) -> NameSource:
        is_built_in = self.reading.table and self.reading.table.source in numberings()
        return "spec" if not table else "numbering" if is_built_in else "table"

    def _table(self, raster: Raster) -> Mapping[str, str]:
        if self.reading.table:
            table = {key: name for key, name in self.reading.table.entries if key != "0"}
            if not (table and self.has_legend) or self.reading.is_earlier:
                return table
            # A table may be partial, and what only the legend names is not thereby nameless.
            own = legend.read_legend(self.legend).items()
            return {v: x for v, x in own if x not in table.values() and not x.isdecimal()} | table
        if file := self.legend if self.has_legend else raster.legend:
            header = {} if self.reading.is_earlier else raster.names
            listed = legend.read_legend(file)
            return legend.with_header(listed, header, self.reading.label_for, self.path)
        is_named = any(
            self.reading.label_for(x) or not is_placeholder(x) for x in raster.names.values()
        )
        if self.side_table and not is_named and self.kind == "labels":
            entries = read_table(str(self.side_table), self.reading.label_for).entries
            return {key: name for key, name in entries if key != "0"}
        return raster.names if is_named and self.kind == "labels" else {}

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        return {} if self.kind == "image" else self.repainted(renames.get(0, {}), {})

    def repainted(
        self, changes: Mapping[str, str | None], outlines: Mapping[str, Strip]
    ) -> dict[str, bytes]:
        if self.stored is None:
            self.load(0)
        assert self.stored
        if self.stored.save is None:  # colours stay, and the legend names them
            name, content = self.path.name, self.path.read_bytes()
            names = {**self.stored.table, **changes}
            names = {colour: x for colour, x in names.items() if x != UNNAMED}
        else:
            array, change = self.painted(changes, outlines)
            suffix, content = self.stored.save(array, change)
            names = {str(value): name for value, name in change.present.items()}
            is_same = self.path.name.lower().replace(".tiff", ".tif").endswith(suffix)
            name = self.path.name if is_same else self.scenes[0] + suffix
        files = {name: content} | {file.name: file.read_bytes() for file in self.data}
        if self.data and self.stored.save:
            files = metaimage.detached(content, name, self.data[0].name)
        return files | {name + legend.SUFFIX: legend.legend_bytes(names)}

    def painted(
        self, changes: Mapping[str, str | None], outlines: Mapping[str, Strip]
    ) -> tuple[Array, Renumbering]:
        """The values of a copy. The map must have been loaded, and not be in colour."""
        stored = self.stored
        assert stored
        strips = {id_: stored.runs[i] for i, id_ in enumerate(stored.ids)} | dict(outlines)
        after, change = self.values_after(changes, outlines)
        dtype, most = stored.dtype, max(after.values(), default=0)
        if dtype.kind == "f" or most > np.iinfo(dtype).max:
            dtype = np.promote_types(dtype, np.min_scalar_type(most))
        runs = from_strips(stored.runs.shape, [strips[id_] for id_ in after])
        return runs.label_map(np.array(list(after.values()), dtype)), change

    def values_after(
        self, changes: Mapping[str, str | None], outlines: Mapping[str, Strip]
    ) -> tuple[dict[str, int], Renumbering]:
        """Return the value that each region has in a copy, unless it is erased there."""
        stored = self.stored
        assert stored
        values = {id_: int(id_) for id_ in stored.ids}
        # A new region has no value yet, so it gets one below all others to be known by.
        fresh = count(min([0, *values.values()]) - 1, -1)
        values |= {id_: next(fresh) for id_ in outlines if id_ not in values}
        table = {int(key): name for key, name in stored.table.items() if key.isdecimal()}
        if not table:
            staying = set(stored.ids) - set(changes)
            table = {v: name for name, v in self.reading.values if v and str(v) in staying}
        renamed = {value: changes[id_] for id_, value in values.items() if id_ in changes}
        is_asked_for = self.reading.for_names or bool(self.reading.table)
        is_own = bool(stored.table) and (is_asked_for or len(renamed) < len(values))
        change = renumber(list(values.values()), renamed, table, self.reading, is_own)
        return {id_: new for id_, old in values.items() if (new := change.moves[old])}, change


def _specks(runs: Runs) -> bool:
    """Whether a typical region falls into many pieces, as thin but connected ones do not."""
    from scipy import ndimage

    sample = range(0, len(runs), max(1, len(runs) // 9))
    parts = [ndimage.label(runs.crop(i), np.ones((3,) * len(runs.shape)))[1] for i in sample]
    return bool(np.median(parts) > 8)
