"""What a stored result rests on, so that a later run reuses it and a review reads it again."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from labeler import __version__
from labeler.batch import folder as output
from labeler.disk.output import encode, write
from labeler.disk.ownership import STATE
from labeler.errors import LabelerError
from labeler.formats import legend
from labeler.formats.document import Document, Illustrated, NameTable
from labeler.formats.memory import MemoryRaster
from labeler.pipeline.inputs import Input, content_hash, spec_hash
from labeler.pipeline.job import Job
from labeler.spec.files import all_files
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec
from labeler.spec.saving import save_spec
from labeler.spec.writing import plain, to_yaml


def stored_options(job: Job) -> dict[str, Any]:
    """These keys are part of the stored format. The job must be on disk."""
    return {
        "spec": str(job.spec),
        "kind": job.kind,
        "image": job.image and str(job.image),
        "top": job.top,
        "strategy": job.strategy,
        "pins": job.pins,
        "forbids": job.forbids,
        "time_limit": job.time_limit,
        "names": job.names,
        "keep_unnamed": job.keep_unnamed,
        "spacing": job.spacing,
    }


def provenance(job: Job, source: Input, document: Document) -> dict[str, Any]:
    """The record's "run". Its "stamp" changes with anything that the result depends on."""
    assert isinstance(job.spec, Path) and not isinstance(job.image, MemoryRaster)
    content, options = content_hash([*document.files, job.image]), stored_options(job)
    # The picture that an annotation file names gives it a size, a spacing and intensities.
    file = document.picture_file(source.index) if isinstance(document, Illustrated) else None
    picture = file and (file, file.stat().st_size, file.stat().st_mtime_ns)
    scene, spec = (source.absolute, source.index, picture), spec_hash(job.spec)
    return {
        "stamp": output.stamp(content, scene, spec, options, job.table),
        "version": __version__,
        "input": str(source.absolute),
        "index": source.index,
        "input_sha256": content,
        "spec_sha256": spec,
        "options": options,
    }


def put_on_disk(job: Job, out: Path) -> Job:
    """What is only in memory is kept in `out`, so that a review finds it there."""
    spec, image, names = job.spec, job.image, job.names
    if isinstance(spec, Spec):
        spec = _own_file(spec) or _kept_spec(spec, out)
    if isinstance(image, MemoryRaster):
        image = keep(image.files(), out)
    if isinstance(names, NameTable):
        content = legend.legend_bytes(names.names)
        names = str(keep({"names.json": content}, out)) if names.entries else "none"
    return replace(job, spec=spec, image=image, names=names, out=out)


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
        if spec.origin.lines and not spec.unsaved_costs and plain(load_spec(path)) == plain(spec):
            return path
    return None


def _kept_spec(spec: Spec, out: Path) -> Path:
    others = encode(content_hash(all_files(spec)))
    folder = _place(out, encode(to_yaml(spec)), spec.unsaved_costs or b"", others)
    return save_spec(spec, folder / "spec.yaml")[0]
