"""An OME-TIFF file of several images: each is a scene."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import tifffile

from labeler.formats import legend
from labeler.formats.document import UNNAMED, Document, Reading, Renames, decoding, stem
from labeler.formats.rasters.labelmap import LabelMap
from labeler.formats.rasters.tiff import ome, writing
from labeler.formats.rasters.tiff.reading import read
from labeler.regions.scene import Picture, Scene


def document(path: Path, reading: Reading) -> Document | None:
    """None for a file of one image."""
    with decoding(path, "TIFF file"), tifffile.TiffFile(path) as file:
        names = ome.names(file.ome_metadata or "") if file.is_ome else []
        if len(names) < 2 or len(file.series) < 2:
            return None
        count = len(file.series)
    is_named = len(set(names) - {""}) == len(names) == count
    titles = names if is_named else map(str, range(1, count + 1))
    return OmeImages(path, reading, tuple(f"{stem(path)}-{title}" for title in titles))


class OmeImages:
    def __init__(self, path: Path, reading: Reading, scenes: tuple[str, ...]) -> None:
        self.path, self.reading, self.scenes = path, reading, scenes
        self.whole = LabelMap(path, reading)
        self.files = self.whole.files

    def _map(self, index: int) -> LabelMap:
        raster = read(self.path, self.whole.kind == "labels", index)
        if self.whole.has_legend:
            raster = replace(raster, names=legend.read_legend(self.whole.legend, index))
        return LabelMap(self.path, self.reading, raster)

    def load(self, index: int) -> Scene | Picture:
        loaded, name = self._map(index).load(0), self.scenes[index]
        loaded = replace(loaded, name=name, source=f"{self.path} ({name})")
        return replace(loaded, is_paintable=False) if isinstance(loaded, Scene) else loaded

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        if self.whole.kind == "image":
            return {}
        if only is not None and not self._is_colour:
            return self._map(only).rewrite({0: renames.get(only, {})})
        images, tables = [], []
        for index in range(len(self.scenes)):
            own, changes = self._map(index), renames.get(index, {})
            own.load(0)
            assert own.stored and own.raster and isinstance(own.raster.save, writing.Style)
            names = {**own.stored.table, **changes}
            if not self._is_colour:
                array, change = own.painted(changes, {})
                images.append((own.raster.save, array))
                names = {str(value): name for value, name in change.present.items()}
            tables.append({key: x for key, x in names.items() if x and x != UNNAMED})
        content = writing.encode(images) if images else self.path.read_bytes()
        return {self.path.name: content, self.whole.legend.name: legend.legend_bytes({}, tables)}

    @cached_property
    def _is_colour(self) -> bool:
        """Colours stay as they are, and only the legend names them."""
        rasters = (read(self.path, True, index) for index in range(len(self.scenes)))
        return self.whole.kind == "labels" and any(raster.is_colour for raster in rasters)
