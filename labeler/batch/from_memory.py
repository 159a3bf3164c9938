"""Files for what a call was given in memory, so that a review of its output folder finds it."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from labeler.batch.folder import tell
from labeler.disk.access import OPEN, allowed_mode
from labeler.disk.addresses import Address, address_of
from labeler.disk.output import encode, write
from labeler.errors import LabelerError
from labeler.formats import legend
from labeler.formats.document import NameTable
from labeler.formats.memory.images import MemoryNifti, MemoryRaster
from labeler.formats.memory.sources import MemorySource
from labeler.pipeline.inputs import Input, Own, content_hash
from labeler.pipeline.job import Job
from labeler.spec.files import all_files
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec
from labeler.spec.saving import save_spec
from labeler.spec.writing import plain, to_yaml

FOLDER = "from-memory"


def job_on_disk(job: Job, out: Path) -> Job:
    """Return the `job` with files in `out` for its spec, picture and names, where they had none."""
    spec, image, names, kept = job.spec, job.image, job.names, list[Address]()
    if isinstance(spec, Spec):
        kept.append(_own_file(spec) or _kept_spec(spec, out))
        spec = kept[-1].absolute
    if isinstance(image, MemoryRaster):
        kept.append(_kept_source(image.without_text(), out))
        image = kept[-1].absolute
    if isinstance(names, NameTable) and names.entries:
        kept.append(_kept({"names.json": legend.legend_bytes(names.names)}, out))
        names = str(kept[-1].absolute)
    elif isinstance(names, NameTable):
        names = "none"
    addresses = (*kept, *job.addresses)
    return replace(job, spec=spec, image=image, names=names, out=out, addresses=addresses)


def input_on_disk(source: Input, out: Path) -> Input:
    """Return the `source` with a file in `out`, if it had none."""
    if not source.memory:
        return source
    path = str(_kept_source(source.memory, out).absolute)
    return replace(source, path=path, root=out, memory=None, is_one_of_many=False, own=Own())


def _kept_source(source: MemorySource, out: Path) -> Address:
    loaded_from = source.given.get_filename() if isinstance(source, MemoryNifti) else None
    mode = allowed_mode([Path(loaded_from)], out) if loaded_from else OPEN
    kept = _kept(source.files(), out, mode)
    tell([f"{kept.absolute}: is a full copy of the {source.name} in memory, for labeler inspect"])
    return kept


def _folder(*contents: bytes) -> Path:
    return Path(FOLDER, hashlib.sha256(b"".join(contents)).hexdigest()[:16])


def _kept(files: Mapping[str, bytes], out: Path, mode: int = OPEN) -> Address:
    """Write the `files`, and return where the first of them went, or its folder."""
    folder = _folder(*files.values())
    for name, content in files.items():
        write(out / folder / name, content, mode)
    return Address(out, str(folder / Path(next(iter(files))).parts[0]))


def _own_file(spec: Spec) -> Address | None:
    """Return the file that the spec was read from, if that still says the same."""
    path = Path(spec.origin.name)
    with suppress(LabelerError):
        if spec.origin.lines and not spec.unsaved_costs and plain(load_spec(path)) == plain(spec):
            return address_of(path)
    return None


def _kept_spec(spec: Spec, out: Path) -> Address:
    others = encode(content_hash(all_files(spec)))
    path = _folder(encode(to_yaml(spec)), spec.unsaved_costs or b"", others) / "spec.yaml"
    save_spec(spec, out / path)
    return Address(out, str(path))
