"""Files that list their segments by name, and in which those may overlap."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from labeler.formats.document import UNNAMED, Reading, Renames, given_name, is_placeholder, stem
from labeler.formats.rasters import pictures
from labeler.regions.runs import Strip, from_strips
from labeler.regions.scene import Frame, Scene


class Segment(NamedTuple):
    name: str | None
    outline: Strip  # may be empty


class Content(NamedTuple):
    frame: Frame
    segments: dict[str, Segment]  # by id
    warnings: list[str]


class Segments:
    """A subclass reads its format, and writes it."""

    takes_outlines = True

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        self.scenes: tuple[str, ...] = (stem(path),)
        self.files: tuple[Path, ...] = (path,)

    def read(self) -> Content:
        raise NotImplementedError

    def write(self, segments: dict[str, Segment], redrawn: set[str]) -> bytes:
        """An id that the file lacks is a new segment, and one that is left out is gone."""
        raise NotImplementedError

    @cached_property
    def content(self) -> Content:
        return self.read()

    def load(self, index: int) -> Scene:
        frame, listed, warnings = self.content
        segments = {id_: segment for id_, segment in listed.items() if segment.outline.size}
        names = [self._name(id_, segment.name) for id_, segment in segments.items()]
        is_named = any(x and (self.reading.label_for(x) or not is_placeholder(x)) for x in names)
        picture = None
        if self.reading.image:
            shown = pictures.picture_for(frame, self.reading.image, self.path)
            warnings = [*warnings, *shown.warnings]
            picture = pictures.on_grid(shown, frame.shape)
        return Scene(
            self.scenes[0],
            str(self.path),
            tuple(segments),
            frame,
            from_strips(frame.shape, [segment.outline for segment in segments.values()]),
            names=tuple(names) if is_named else (),
            picture=picture,
            warnings=tuple(warnings),
            is_paintable=self.takes_outlines,
        )

    def _name(self, id_: str, name: str | None) -> str | None:
        table = self.reading.table
        if table:
            return (
                table.names.get(name or "") or table.names.get(id_, name) if table.entries else None
            )
        return given_name(name)

    def rewrite(self, renames: Renames, only: int | None = None) -> dict[str, bytes]:
        return self.repainted(renames.get(0, {}), {})

    def repainted(
        self, changes: Mapping[str, str | None], outlines: Mapping[str, Strip]
    ) -> dict[str, bytes]:
        old, reading = self.content.segments, self.reading
        names = [segment.name for segment in old.values() if segment.name]
        spelled = {reading.label_for(name): name for name in reversed(names)}
        segments = {}
        for id_ in {**old, **outlines}:
            name, outline = old[id_] if id_ in old else Segment(None, outlines[id_])
            if id_ in changes:
                new = changes[id_] or UNNAMED
                name = spelled.get(reading.label_for(new) or new, new)
            if id_ not in outlines or outlines[id_].size:
                segments[id_] = Segment(name, outlines.get(id_, outline))
        if not outlines and all(segment.name == old[id_].name for id_, segment in segments.items()):
            return {self.path.name: self.path.read_bytes()}
        return {self.path.name: self.write(segments, set(outlines))}

    def bearer(self, name: str | None) -> str | None:
        """The id of the segment that had this name, whose codes and colour go with the name."""
        return next((id_ for id_, old in self.content.segments.items() if old.name == name), None)
