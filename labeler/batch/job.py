"""What is the same for all scenes of a call, and the steps that each of them goes through."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from labeler import __version__, deadline
from labeler.audit.respect import labelling_problem
from labeler.batch import folder as output
from labeler.batch.inputs import Input, cached_spec, cached_table, content_hash, spec_hash
from labeler.disk.output import encode, write
from labeler.disk.ownership import STATE
from labeler.errors import LabelerError
from labeler.explain.outcome import Outcome
from labeler.formats import legend
from labeler.formats.document import Document, Illustrated, NameTable, Reading
from labeler.formats.memory import MemoryNifti, MemoryRaster
from labeler.loading import load_scene, reading_for
from labeler.regions.scene import Scene
from labeler.solve.building import build
from labeler.solve.problem import Problem
from labeler.solve.solver import Answer, solve
from labeler.spec.files import all_files
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec
from labeler.spec.saving import save_spec
from labeler.spec.writing import plain, to_yaml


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

    @property
    def rules(self) -> Spec:
        return cached_spec(self.spec) if isinstance(self.spec, Path) else self.spec

    @property
    def table(self) -> NameTable | None:
        return cached_table(self.names, self.spec) if isinstance(self.names, str) else self.names

    def document(self, source: Input, for_names: bool = False) -> Document:
        """An image that is an array has the source's axis order, and nibabel's is the reverse."""
        image, reading = self.image, self.reading(for_names)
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
        return load_scene(document, source.index, self.rules, source.in_own_order(self.spacing))

    def problem(self, source: Input, document: Document) -> Problem:
        return self._stated(self.scene(source, document))

    def _stated(self, scene: Scene) -> Problem:
        problem = labelling_problem(scene, self.rules)
        return problem.constrained(self.pins, self.forbids).reconsidered()

    def label(self, source: Input, document: Document) -> Outcome:
        scene = self.scene(source, document)
        with deadline.within(self.time_limit):
            try:
                problem = self._stated(scene)
            except deadline.OutOfTime:  # in the search for a pose
                problem = build(scene, self.rules, costs_follow=True)
                return Outcome(problem, Answer("unknown", ()), deadline.Allowance(0))
            answer = solve(problem, self.top, self.strategy, None)
            return Outcome(problem, answer, deadline.Allowance(deadline.left()))

    def files(self) -> list[Path]:
        """All that the job reads besides its inputs."""
        table = Path(self.names) if isinstance(self.names, str) else None
        paths = self.spec, self.image, table, *(x.absolute() for x in all_files(self.rules))
        return [path for path in paths if isinstance(path, Path) and path.is_absolute()]

    def reads(self, source: Input, document: Document) -> tuple[Path, ...]:
        """All files that one scene is made from."""
        picture = document.picture_file(source.index) if isinstance(document, Illustrated) else None
        return *document.files, *filter(None, [picture]), *self.files()

    def notes(self, source: Input) -> list[str]:
        """Warnings about how an input of a batch was taken."""
        if self.kind or source.memory or not source.absolute.is_dir():
            return []
        return [f"{source}: holds a mask for each structure, so it is read --as masks"]

    def stamp(self, source: Input, document: Document) -> tuple[str, str]:
        """Of the input alone, and of all that a result depends on. The job must be on disk."""
        assert isinstance(self.spec, Path) and not isinstance(self.image, MemoryRaster)
        content = content_hash([*document.files, self.image])
        options = vars(self) | {"out": None}
        # The picture that an annotation file names gives it a size, a spacing and intensities.
        file = document.picture_file(source.index) if isinstance(document, Illustrated) else None
        picture = file and (file, file.stat().st_size, file.stat().st_mtime_ns)
        scene = source.absolute, source.index, picture
        return content, output.stamp(content, scene, spec_hash(self.spec), options, self.table)

    def provenance(self, source: Input, document: Document) -> dict[str, Any]:
        """What a later run and a review need to know of how a result was made."""
        assert isinstance(self.spec, Path)
        content, stamp = self.stamp(source, document)
        options = {k: str(v) if isinstance(v, Path) else v for k, v in vars(self).items()}
        return {
            "stamp": stamp,
            "version": __version__,
            "input": str(source.absolute),
            "index": source.index,
            "input_sha256": content,
            "spec_sha256": spec_hash(self.spec),
            "options": {key: value for key, value in options.items() if key != "out"},
        }

    def on_disk(self, out: Path, source: Input | None = None) -> "Job":
        """What is only in memory is kept in `out`, so that a review finds it there. With a
        `source`, the job then suits that source's file."""
        spec, image, names, spacing = self.spec, self.image, self.names, self.spacing
        if source and isinstance(source.memory, MemoryNifti):
            image, spacing = _reversed(image), source.in_own_order(spacing)
        if isinstance(spec, Spec):
            spec = _own_file(spec) or _kept_spec(spec, out)
        if isinstance(image, MemoryRaster):
            image = keep(image.files(), out)
        if isinstance(names, NameTable):
            content = legend.legend_bytes(names.names)
            names = str(keep({"names.json": content}, out)) if names.entries else "none"
        return replace(self, spec=spec, image=image, names=names, spacing=spacing, out=out)


def _reversed(image: Path | MemoryRaster | None) -> Path | MemoryRaster | None:
    return MemoryRaster(image.name, image.given.T) if type(image) is MemoryRaster else image


def _place(out: Path, *contents: bytes) -> Path:
    return out / STATE / "held" / hashlib.sha256(b"".join(contents)).hexdigest()[:16]


def keep(files: Mapping[str, bytes], out: Path) -> Path:
    """Returns where the first of them went."""
    folder = _place(out, *files.values())
    for name, content in files.items():
        write(folder / name, content)
    return folder / next(iter(files))


def _own_file(spec: Spec) -> Path | None:
    """The file that the spec was read from, if that still says the same."""
    path = Path(spec.origin.name).absolute()
    with suppress(LabelerError):
        if spec.origin.lines and not spec.held_costs and plain(load_spec(path)) == plain(spec):
            return path
    return None


def _kept_spec(spec: Spec, out: Path) -> Path:
    others = encode(content_hash(all_files(spec)))
    folder = _place(out, encode(to_yaml(spec)), spec.held_costs or b"", others)
    return save_spec(spec, folder / "spec.yaml")[0]
