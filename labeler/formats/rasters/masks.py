"""A folder with one mask a region. The masks may overlap, and their file names are their names."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.disk.output import Namer, safe_name
from labeler.disk.text import natural
from labeler.errors import LabelerError
from labeler.formats.document import UNNAMED, Reading, Renames, decoding, given_name, stem
from labeler.formats.raster import Raster, Renumbering
from labeler.formats.rasters import pictures
from labeler.regions.runs import Strip, from_mask, from_strips
from labeler.regions.scene import Frame, Scene

_FLAT = (".png", ".jpg", ".jpeg")


def foreground(raster: Raster) -> Array:
    """Where a mask is at least half as bright as its brightest, which settles soft edges."""
    array = raster.array.max(-1) if raster.is_colour else raster.array
    top = np.nanmax(array)
    if array.dtype.kind == "f":
        return np.asarray(array > max(0.5 * top, 0.5 if top <= 1 else 0))
    return np.asarray(array > (top // 2 if top >= 16 else 0))


def _judged(raster: Raster, mask: Array) -> tuple[bool, str | None]:
    """Whether to use a mask, and what the user should know about it."""
    if not mask.any():
        return False, "the mask is empty, and is left out"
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
        self.files = mask_files(path)
        if not self.files:
            raise LabelerError(f"{path}: the folder holds no masks")
        limits.check("regions", len(self.files), path)
        # A flat picture among volumes is their preview.
        self.masks = [file for file in self.files if is_volume(file)]
        if not all(is_volume(file) or file.suffix.lower() in _FLAT for file in self.files):
            self.masks = []
        self.masks = self.masks or list(self.files)
        self.ids = [stem(file) for file in self.masks]
        self.empty: set[str] | None = None  # known once the masks are read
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
        strips, frames, warnings, self.empty = [], [], [], set()
        for region, file in zip(self.ids, self.masks, strict=True):
            raster = pictures.read_raster(file)
            mask = foreground(raster)
            is_usable, doubt = _judged(raster, mask)
            strips.append(from_mask(mask if is_usable else mask[:0]))
            self.empty |= set() if mask.any() else {region}
            # A segmenter writes a volume for each structure that it knows, in view or not.
            is_usual = region in self.empty and is_volume(file)
            warnings += [f"{file}: {doubt}"] if doubt and not is_usual else []
            warnings += [] if is_usual else raster.warnings
            frames.append(raster.frame)
        largest = max(frames, key=lambda frame: (frame.shape, bool(frame.spacing)))
        picture = self.image and pictures.picture_for(largest, self.image, self.path)
        frame = replace(picture.frame, scaled_from=largest.shape) if picture else largest
        warnings += picture.warnings if picture else ()
        for i, (file, own) in enumerate(zip(self.masks, frames, strict=True)):
            if not strips[i].size:
                continue
            if own.shape != frame.shape:
                mask = foreground(pictures.read_raster(file))
                strips[i] = from_mask(pictures.resample(mask, frame.shape, file))
            elif not _is_alike(own, largest):
                raise LabelerError(f"{file}: its axes, origin or spacing differ from the others'")
        kept = [i for i, strip in enumerate(strips) if strip.size]
        names = [self._name(self.ids[i]) for i in kept]
        is_paintable = all(frames[i].shape == frame.shape for i in kept)
        return Scene(
            self.scenes[0],
            str(self.path),
            tuple(self.ids[i] for i in kept),
            frame,
            from_strips(frame.shape, [strips[i] for i in kept]),
            names=()
            if self.reading.table and not self.reading.table.entries
            else tuple(map(given_name, names)),
            picture=picture.grey if picture else None,
            warnings=tuple(warnings),
            is_paintable=is_paintable,
        )

    def _name(self, region: str) -> str:
        name = re.sub(r" \(\d+\)$", "", region.removeprefix(self.prefix))
        name = self.unsafe.get(name, name)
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

        def add(name: str, like: Path, content: bytes) -> None:
            copies[f"{self.scenes[0]}/{namer(name)}{like.name[len(stem(like)) :]}"] = content

        regions = [region for region in {**files, **outlines} if region not in empty]
        for region in sorted(regions, key=lambda region: region not in changes):
            like, name = files.get(region, model), changes.get(region, self._name(region))
            assert like
            if region in outlines and not outlines[region].size:
                continue
            used.add(self._meaning(name or UNNAMED))
            content = _redrawn(like, outlines[region]) if region in outlines else _content(like)
            written = self.reading.written(name or UNNAMED)
            add(self.prefix + written if region in changes else region, like, content)
        blanks = [files[region] for region in files if region in empty]
        for region, file in files.items() if blanks else ():
            if self._meaning(self._name(region)) not in used:
                like = file if region in empty else blanks[0]
                if region in empty or is_volume(file):
                    add(region, like, _content(like))
        for preview in (file for file in self.files if file not in self.masks):
            if self.reading.for_names and not changes and not outlines:  # or else it is out of date
                add(stem(preview), preview, _content(preview))
        return copies

    def _meaning(self, name: str) -> str:
        return self.reading.label_for(name) or name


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
