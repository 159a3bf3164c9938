"""A TIFF file of several scenes: OME's images, time points, or a scanner's pages."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tifffile

from labeler.formats import legend
from labeler.formats.document import UNNAMED, Document, Reading, Renames, decoding, stem
from labeler.formats.raster import Raster
from labeler.formats.rasters.labelmap import LabelMap
from labeler.formats.rasters.tiff import ome, writing
from labeler.formats.rasters.tiff.reading import images_in, read_steps, scene_axis
from labeler.regions.scene import Picture, Scene


class Part(NamedTuple):
    image: int
    step: int  # its time point or its page
    title: str


def document(path: Path, reading: Reading) -> Document | None:
    """None for a file of one scene."""
    with decoding(path, "TIFF file"), tifffile.TiffFile(path) as file:
        images, parts = [own[0] for own in images_in(file)[0]], []
        names = ome.names(file.ome_metadata or "") if file.is_ome else []
        is_named = len(set(names) - {""}) == len(names) == len(images)
        for image, series in enumerate(images):
            title = f"-{names[image] if is_named else image + 1}" * (len(images) > 1)
            axis = scene_axis(series)
            steps = range(series.shape[series.axes.index(axis)]) if axis else [0]
            for step in steps:
                own = f"-t{step}" if axis == "T" else f"-{step + 1}" * bool(axis)
                parts.append(Part(image, step, stem(path) + title + own))
    return Images(path, reading, parts) if len(parts) > 1 else None


class Images:
    def __init__(self, path: Path, reading: Reading, parts: list[Part]) -> None:
        self.path, self.reading, self.parts = path, reading, parts
        self.scenes = tuple(part.title for part in parts)
        self.whole = LabelMap(path, reading)
        self.files = self.whole.files
        self._last: tuple[int, list[Raster]] = -1, []  # the image that was read last

    def _steps(self, image: int) -> list[Raster]:
        if self._last[0] != image:
            self._last = image, read_steps(self.path, self.whole.kind == "labels", image)
        return self._last[1]

    def _map(self, index: int) -> LabelMap:
        raster = self._steps(self.parts[index].image)[self.parts[index].step]
        if self.whole.has_legend:
            raster = replace(raster, names=legend.read_legend(self.whole.legend, index))
        return LabelMap(self.path, self.reading, raster)

    def load(self, index: int) -> Scene | Picture:
        loaded, name = self._map(index).load(0), self.scenes[index]
        loaded = replace(loaded, name=name, source=f"{self.path} ({name})")
        return replace(loaded, is_paintable=False) if isinstance(loaded, Scene) else loaded

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        """Colours stay as they are, and only the legend names them."""
        if self.whole.kind == "image":
            return {}
        if only is not None and not self._steps(self.parts[only].image)[0].is_colour:
            return self._map(only).rewrite({0: renames.get(only, {})})
        images, tables = [], []
        for _, indices in groupby(range(len(self.parts)), lambda i: self.parts[i].image):
            arrays = []
            for index in indices:
                own, changes = self._map(index), renames.get(index, {})
                own.load(0)
                assert own.stored and own.raster and isinstance(own.raster.save, writing.Style)
                names, style = {**own.stored.table, **changes}, own.raster.save
                if not own.raster.is_colour:
                    array, change = own.painted(changes, {})
                    arrays.append(array)
                    names = {str(value): name for value, name in change.present.items()}
                tables.append({key: x for key, x in names.items() if x and x != UNNAMED})
            images += [
                (style.whole or style, np.stack(arrays) if style.whole else x) for x in arrays[:1]
            ]
        is_grey = len(images) == self.parts[-1].image + 1
        content = writing.encode(images) if is_grey else self.path.read_bytes()
        return {self.path.name: content, self.whole.legend.name: legend.legend_bytes({}, tables)}
