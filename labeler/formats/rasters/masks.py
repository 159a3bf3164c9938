"""A folder with one mask a region. The masks may overlap, and their file names are their names.

A file that is a label map gives a region for each value, whose id is "stem:value".
"""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.disk.output import Namer, safe_name
from labeler.disk.text import natural
from labeler.errors import LabelerError
from labeler.formats import legend
from labeler.formats.document import UNNAMED, Reading, Renames, decoding, given_name, stem
from labeler.formats.raster import Raster, Renumbering
from labeler.formats.rasters import pictures
from labeler.formats.rasters.looks import foreground, values_in
from labeler.formats.rasters.ratings import RATINGS, Ratings
from labeler.regions.runs import Strip, from_mask, from_strips
from labeler.regions.scene import PROPOSAL_SCORES, Frame, Scene

_FLAT = (".png", ".jpg", ".jpeg")


def _judged(raster: Raster, mask: Array) -> tuple[bool, str | None]:
    """Whether to use a mask, and what the user should know about it."""
    if not mask.any():
        return False, "the mask is empty, and is left out"
    if raster.see_through is not None:
        return True, None
    every = (slice(None, None, 3),) * mask.ndim
    sample, inside = raster.array[every].astype(float), mask[every]
    sample = sample.max(-1) if raster.is_colour else sample
    top, outside = sample.max(), sample[~inside]
    if len(np.unique(sample)) > 32 and (np.abs(sample - top / 2) < 0.35 * top).mean() > 0.3:
        return False, "looks like a picture, not a mask, and is left out"
    if len(np.unique(outside[outside != 0])) == 1:
        return True, f"also holds the value {outside.max():g}, which is taken as background"
    if inside.mean() > 0.5 and not inside.all() and mask[np.ix_(*[[0, -1]] * mask.ndim)].all():
        return True, "the mask covers all corners; invert it if its object is the dark part"
    return True, None


def entries(folder: Path) -> list[Path]:
    """A folder's contents in natural order, without hidden and system files."""
    with decoding(folder, "folder"):
        found = [p for p in folder.iterdir() if not p.name.startswith((".", "__MACOSX", "~$"))]
    return sorted(found, key=lambda path: natural(path.name))


def mask_files(folder: Path) -> tuple[Path, ...]:
    return tuple(path for path in entries(folder) if path.is_file() and pictures.is_raster(path))


def is_volume(file: Path) -> bool:
    return file.name.lower().endswith(pictures.VOLUMES)


class MaskFolder:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.image, self.reading = path, reading.image, reading
        self.scenes: tuple[str, ...] = (stem(path),)
        self.rasters = mask_files(path)
        beside = (path / RATINGS, *map(legend.beside, self.rasters))
        self.files = (*self.rasters, *(file for file in beside if file.is_file()))
        if not (self.rasters or self.ratings):
            raise LabelerError(f"{path}: the folder holds no masks")
        limits.check("regions", len(self.rasters), path)
        # A flat picture among volumes is their preview.
        self.masks = [file for file in self.rasters if is_volume(file)]
        if not all(is_volume(file) or file.suffix.lower() in _FLAT for file in self.rasters):
            self.masks = []
        self.masks = self.masks or list(self.rasters)
        self.ids = [stem(file) for file in self.masks]
        self.empty: set[str] | None = None  # known once the masks are read
        self.maps: dict[str, dict[str, str | None]] = {}  # and the label maps' names, by value
        if len(set(self.ids)) < len(self.ids):
            twice = next(name for name in self.ids if self.ids.count(name) > 1)
            raise LabelerError(f'{path}: two masks are called "{twice}"; rename or remove one')
        # As in scan042_11.png and scan042_12.png: a numbered prefix names the scene, not a region.
        shared = re.match(r".*\d.*[_-]", os.path.commonprefix(self.ids))  # noqa: RUF071
        labels = [name for name, _ in reading.values]
        self.unsafe = {safe_name(x): x for x in labels if safe_name(x) not in labels}  # in a path
        is_name = shared and any(label.startswith(shared[0]) for label in labels)
        self.prefix = shared[0] if shared and len(self.ids) > 1 and not is_name else ""

    def load(self, index: int) -> Scene:
        if self.ratings:
            self.ratings.check(self.ids)
        if not self.ids:
            self.empty = set()
            return Scene(
                self.scenes[0], str(self.path), (), Frame.plain((1, 1)), from_strips((1, 1), [])
            )
        strips, frames, warnings, self.empty = [], [], list[str](), set()
        parts: dict[str, dict[int, Strip]] = {}  # of the label maps
        for region, file in zip(self.ids, self.masks, strict=True):
            raster = pictures.read_raster(file)
            frames.append(raster.frame)
            if by_value := values_in(raster, file) or _palette_values(raster, file):
                parts[region] = by_value
                strips.append(from_mask(raster.array[:0] > 0))
                warnings += raster.warnings
                continue
            mask = foreground(raster)
            is_usable, doubt = (True, None) if self.ratings else _judged(raster, mask)
            strips.append(from_mask(mask if is_usable else mask[:0]))
            self.empty |= set() if mask.any() else {region}
            # A segmenter writes a volume for each structure that it knows, in view or not.
            is_usual = region in self.empty and is_volume(file)
            warnings += [f"{file}: {doubt}"] if doubt and not is_usual else []
            warnings += [] if is_usual else raster.warnings
        largest = max(frames, key=lambda frame: (frame.shape, bool(frame.spacing)))
        picture = self.image and pictures.picture_for(largest, self.image, self.path)
        frame = replace(picture.frame, scaled_from=largest.shape) if picture else largest
        warnings += picture.warnings if picture else ()
        for i, (file, own) in enumerate(zip(self.masks, frames, strict=True)):
            if self.ids[i] in parts and own.shape != frame.shape:
                raise LabelerError(f"{file}: is a label map of another size than its picture")
            if not (strips[i].size or self.ids[i] in parts):
                continue
            if own.shape != frame.shape:
                mask = foreground(pictures.read_raster(file))
                strips[i] = from_mask(pictures.resample(mask, frame.shape, file))
            elif not _is_alike(own, largest):
                raise LabelerError(f"{file}: its axes, origin or spacing differ from the others'")
        kept = [i for i, strip in enumerate(strips) if strip.size]
        regions = {self.ids[i]: (given_name(self._name(self.ids[i])), strips[i]) for i in kept}
        for region, by_value in parts.items():
            names = self.maps[region] = self._names_in(region, by_value)
            regions |= {f"{region}:{x}": (names[str(x)], strip) for x, strip in by_value.items()}
        limits.check("regions", len(regions), self.path)
        columns = self.ratings.columns(list(regions)) if self.ratings else {}
        is_nameless = self.reading.table and not self.reading.table.entries
        return Scene(
            self.scenes[0],
            str(self.path),
            tuple(regions),
            frame,
            from_strips(frame.shape, [strip for _, strip in regions.values()]),
            columns,
            names=() if is_nameless else tuple(name for name, _ in regions.values()),
            picture=picture.grey if picture else None,
            warnings=tuple(warnings),
            is_paintable=not (parts or columns)
            and all(frames[i].shape == frame.shape for i in kept),
            are_proposals=not columns.keys().isdisjoint(PROPOSAL_SCORES),
        )

    def _names_in(self, label_map: str, values: Iterable[int]) -> dict[str, str | None]:
        """Return by value what its legend says, or else the name of its file."""
        file = legend.beside(self.masks[self.ids.index(label_map)])
        if not file.is_file():
            return dict.fromkeys(map(str, values), given_name(self._name(label_map)))
        listed = legend.read_legend(file)
        return {value: listed.get(value) for value in map(str, values)}

    @cached_property
    def ratings(self) -> Ratings | None:
        return Ratings.of(self.path / RATINGS)

    def _name(self, region: str) -> str:
        name = re.sub(r" \(\d+\)$", "", region.removeprefix(self.prefix))
        name = "" if self.ratings and name.isdecimal() else self.unsafe.get(name, name)
        return self.reading.table.names.get(name, name) if self.reading.table else name

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        return self.repainted(renames.get(0, {}), {})

    def repainted(
        self, changes: Mapping[str, str | None], outlines: Mapping[str, Strip]
    ) -> dict[str, bytes]:
        """Where the folder has empty masks, a name that no region keeps gets one too."""
        if self.empty is None:
            self.load(0)
        files, empty = dict(zip(self.ids, self.masks, strict=True)), self.empty or set()
        model = next((file for region, file in files.items() if region not in empty), None)
        namer, copies, used = Namer(), {}, set()

        stems: dict[str, str] = {}  # of the copies, by region

        def add(name: str, like: Path, content: bytes) -> str:
            own = namer(name)
            copies[f"{self.scenes[0]}/{own}{like.name[len(stem(like)) :]}"] = content
            return own

        for region, given in self.maps.items():
            names = {x: given_name(changes.get(f"{region}:{x}", old)) for x, old in given.items()}
            add(region, files[region], _content(files[region]))
            copies[f"{self.scenes[0]}/{legend.beside(files[region]).name}"] = legend.legend_bytes(
                names
            )
        regions = [x for x in {**files, **outlines} if x not in empty and x not in self.maps]
        for region in sorted(regions, key=lambda region: region not in changes):
            like, name = files.get(region, model), changes.get(region, self._name(region))
            assert like
            if region in outlines and not outlines[region].size:
                continue
            used.add(self._meaning(name or UNNAMED))
            content = _redrawn(like, outlines[region]) if region in outlines else _content(like)
            written = self.reading.written(name or UNNAMED)
            stems[region] = add(
                self.prefix + written if region in changes else region, like, content
            )
        if self.ratings:
            copies[f"{self.scenes[0]}/{RATINGS}"] = self.ratings.copy(stems)
        blanks = [files[region] for region in files if region in empty]
        for region, file in files.items() if blanks else ():
            if self._meaning(self._name(region)) not in used and region not in self.maps:
                like = file if region in empty else blanks[0]
                if region in empty or is_volume(file):
                    add(region, like, _content(like))
        for preview in (file for file in self.rasters if file not in self.masks):
            if self.reading.for_names and not changes and not outlines:  # or else it is out of date
                add(stem(preview), preview, _content(preview))
        return copies

    def _meaning(self, name: str) -> str:
        return self.reading.label_for(name) or name


def _palette_values(raster: Raster, file: Path) -> dict[int, Strip]:
    """Return the regions of a label map whose values are shown in the colours of a palette."""
    return values_in(pictures.read_raster(file, by_index=True), file) if raster.is_colour else {}


def _is_alike(one: Frame, other: Frame) -> bool:
    is_comparable = one.spacing and other.spacing and one.shape == other.shape
    if is_comparable and not np.allclose(one.spacing or 0, other.spacing or 0, rtol=0.01):
        return False
    return np.allclose(one.affine, other.affine, atol=0.01)


def _content(file: Path) -> bytes:
    if (
        len(pictures.files_of(file)) > 1
    ):  # the data goes into the header's file, whose name may change
        raster = pictures.read_raster(file)
        return raster.save(raster.array, Renumbering({}, {}))[1]
    with decoding(file, "mask"):
        return file.read_bytes()


def _redrawn(like: Path, outline: Strip) -> bytes:
    raster = pictures.read_raster(like)
    bright = raster.array.max().astype(
        np.uint8 if raster.array.dtype == bool else raster.array.dtype
    )
    array = from_strips(raster.frame.shape, [outline]).label_map(np.array([bright]))
    return raster.save(array, Renumbering({int(bright): int(bright)}, {}))[1]
