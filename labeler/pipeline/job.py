"""What is the same for all scenes of a call: the spec, and how inputs are read and searched."""

from dataclasses import dataclass, replace
from pathlib import Path

from labeler.disk.addresses import Address, address_of
from labeler.errors import LabelerError
from labeler.formats.document import Document, Illustrated, NameTable, Reading
from labeler.formats.memory.images import MemoryNifti, MemoryRaster
from labeler.formats.rasters.pictures import files_of
from labeler.pipeline.inputs import Input, cached_table
from labeler.pipeline.reading import load_scene, reading_for
from labeler.regions.scene import Scene
from labeler.spec.files import all_files
from labeler.spec.model import Spec
from labeler.spec.reading import cached_spec


@dataclass(frozen=True)
class Job:
    """Paths are absolute. The spec, the image and the names may be in memory instead."""

    spec: Path | Spec
    kind: str | None = None
    image: Path | MemoryRaster | None = None
    top: int | None = 10
    strategy: str = "prune"
    pins: tuple[tuple[str, str], ...] = ()
    forbids: tuple[tuple[str, str], ...] = ()
    time_limit: float | None = None
    out: Path | None = None
    names: str | NameTable | None = None  # as text: a table's path, or a built-in name
    keep_unnamed: bool = False
    spacing: tuple[float, ...] = ()  # in the source's axis order
    addresses: tuple[Address, ...] = ()  # of its files, as the caller gave them

    def address(self, file: Path) -> Address:
        """Return the part of one of its files' paths that an output folder may hold."""
        for root, path in self.addresses:
            if file.is_relative_to(root / path):  # it may be a picture in a folder
                return Address(root, str(path / file.relative_to(root / path)))
        return address_of(file)

    def for_scene(self, source: Input) -> "Job":
        """Return the job with what that scene brings, and its picture from a folder of them."""
        job = self.with_own(source)
        return replace(job, image=source.picture(job.image))

    def with_own(self, source: Input) -> "Job":
        _, image, spacing, pins, forbids = source.own
        return replace(
            self,
            image=image or self.image,
            spacing=spacing or self.spacing,
            pins=self.pins if pins is None else pins,
            forbids=self.forbids if forbids is None else forbids,
        )

    @property
    def rules(self) -> Spec:
        return cached_spec(self.spec) if isinstance(self.spec, Path) else self.spec

    @property
    def table(self) -> NameTable | None:
        return cached_table(self.names, self.spec) if isinstance(self.names, str) else self.names

    def in_memory(self) -> "Job":
        """With the spec and the table of names as they are now."""
        if isinstance(self.spec, Path) or isinstance(self.names, str):
            return replace(self, spec=self.rules, names=self.table)
        return self

    def for_file_of(self, source: Input) -> "Job":
        """A nibabel image has its axes in reverse, but the file that it is saved to has not."""
        if not isinstance(source.memory, MemoryNifti):
            return self
        return replace(self, image=_reversed(self.image), spacing=source.in_own_order(self.spacing))

    def document(self, source: Input, for_names: bool = False) -> Document:
        """An image that is an array has the source's axis order, and nibabel's is the reverse."""
        image = source.own.image or self.image
        reading = replace(self.reading(for_names), image=image)
        if isinstance(source.memory, MemoryNifti):
            return source.document(replace(reading, image=_reversed(image)))
        if source.memory and isinstance(image, MemoryNifti):
            raise LabelerError(
                f"{source}: with a nibabel image as the picture, the order of its axes is in "
                "doubt; give both as nibabel images, or both as arrays"
            )
        return source.document(reading)

    def reading(self, for_names: bool = False) -> Reading:
        return reading_for(self.rules, self.kind, self.image, for_names=for_names, table=self.table)

    def scene(self, source: Input, document: Document) -> Scene:
        scene = load_scene(document, source.index, self.rules, source.in_own_order(self.spacing))
        return replace(scene, name=source.scene) if source.memory or source.own.name else scene

    def files(self) -> list[Path]:
        """All that the job reads besides its inputs."""
        table = Path(self.names) if isinstance(self.names, str) else None
        paths = self.spec, self.image, table, *(x.absolute() for x in all_files(self.rules))
        return [path for path in paths if isinstance(path, Path) and path.is_absolute()]

    def reads(self, source: Input, document: Document) -> tuple[Path, ...]:
        """All files that one scene is made from."""
        return *self.shows(source, document), *self.files()

    def shows(self, source: Input, document: Document) -> tuple[Path, ...]:
        """Return the files whose content a scene's report and copy show."""
        picture = document.picture_file(source.index) if isinstance(document, Illustrated) else None
        image = files_of(self.image) if isinstance(self.image, Path) else []
        return *document.files, *filter(None, [picture]), *image

    def notes(self, source: Input) -> list[str]:
        """Warnings about how an input of a batch was taken."""
        if self.kind or source.memory or not source.absolute.is_dir():
            return []
        return [f"{source}: holds a mask for each region, so it is read --as masks"]


def _reversed(image: Path | MemoryRaster | None) -> Path | MemoryRaster | None:
    return MemoryRaster(image.name, image.given.T) if type(image) is MemoryRaster else image
