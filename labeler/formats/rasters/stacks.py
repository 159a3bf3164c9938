"""A stack of masks, one a channel. A region's id is its channel's index from 0.

A channel may be a label map, whose ids are then "index:value". A file has no room for names, so
they go into its legend.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path

from labeler import limits
from labeler.errors import LabelerError
from labeler.formats import legend
from labeler.formats.document import UNNAMED, Reading
from labeler.formats.raster import Raster
from labeler.formats.rasters import pictures
from labeler.formats.rasters.looks import regions_in
from labeler.formats.rasters.segments import Content, Segment, Segments
from labeler.regions.runs import Strip

FORMATS = ("npy", "tiff", "nifti", "nrrd")


class MaskStack(Segments):
    takes_outlines = False

    def __init__(
        self, path: Path, reading: Reading, given: Callable[[], dict[str, Raster]] | None = None
    ) -> None:
        """In memory, the channels are `given`, and may have names in place of their indexes."""
        super().__init__(path, reading)
        self.channels = given or self._from_file
        self.legend = legend.beside(path)
        self.names = legend.read_legend(self.legend) if not given and self.legend.is_file() else {}
        self.files += (self.legend,) * bool(self.names)

    def _from_file(self) -> dict[str, Raster]:
        if (kind := pictures.raster_format(self.path)) not in FORMATS:
            raise LabelerError(
                f"{self.path}: --as masks needs a folder, or a stack in a TIFF, NIfTI, NRRD or "
                ".npy file; for one mask, use --as binary"
            )
        return dict(import_module(f"labeler.formats.rasters.{kind}").read_channels(self.path))

    def read(self) -> Content:
        channels, segments = self.channels(), {}
        first = next(iter(channels.values()))
        for key, raster in channels.items():
            if raster.frame.shape != first.frame.shape:
                raise LabelerError(f"{self.path}: {key} has another shape than the first")
            for id_, strip in regions_in(key, raster, self.path).items():
                segments[id_] = Segment(
                    self.names.get(id_, None if key.isdecimal() else key), strip
                )
        limits.check("regions", len(segments), self.path)
        return Content(first.frame, segments, list(first.warnings))

    def _name(self, id_: str, name: str | None) -> str | None:
        by_channel = super()._name(id_.partition(":")[0], name)
        return super()._name(id_, name) or by_channel

    def repainted(
        self, changes: Mapping[str, str | None], outlines: Mapping[str, Strip]
    ) -> dict[str, bytes]:
        given = {id_: self._name(id_, x.name) for id_, x in self.content.segments.items()}
        names = {id_: x for id_, x in (given | dict(changes)).items() if x != UNNAMED}
        return {
            self.path.name: self.path.read_bytes(),
            self.legend.name: legend.legend_bytes(names, of_masks=True),
        }
