"""What a stored result rests on, so that a later run reuses it and a review reads it again."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from labeler import __version__
from labeler.batch import folder as output
from labeler.disk import addresses
from labeler.disk.access import allowed_mode
from labeler.disk.addresses import Address, without_roots
from labeler.formats.document import Document, Illustrated
from labeler.formats.memory.images import MemoryRaster
from labeler.pipeline.inputs import Input, content_hash, spec_hash
from labeler.pipeline.job import Job
from labeler.spec.model import BUILTIN


def _options(job: Job) -> dict[str, Any]:
    """These keys are part of the stored format. The job must be on disk."""
    return {
        "spec": f"{BUILTIN.name}/{job.spec.name}" if isinstance(job.spec, Path) else None,
        "kind": job.kind,
        "image": None,
        "top": job.top,
        "strategy": job.strategy,
        "pins": job.pins,
        "forbids": job.forbids,
        "time_limit": job.time_limit,
        "names": job.names,
        "keep_unnamed": job.keep_unnamed,
        "spacing": job.spacing,
    } | {option: address.path for option, address in _files(job).items()}


def _files(job: Job) -> dict[str, Address]:
    """Return the address of each option that names a file of the user's."""
    stated = {"spec": job.spec, "image": job.image, "names": job.names}
    paths = {option: Path(x) for option, x in stated.items() if isinstance(x, str | Path)}
    return {
        option: job.address(path)
        for option, path in paths.items()
        if path.is_absolute() and path.parent != BUILTIN
    }


def remember_roots(job: Job, sources: list[Input]) -> None:
    """Note for this user where the files of a run lie, since its output folder will not say."""
    every = [*_files(job).values(), *(source.address for source in sources)]
    addresses.remember(address.root for address in every if address.root != job.out)


def provenance(job: Job, source: Input, document: Document) -> dict[str, Any]:
    """Return the record's "run". Its "stamp" changes with anything that the result depends on."""
    assert job.out and isinstance(job.spec, Path) and not isinstance(job.image, MemoryRaster)
    content, options = content_hash([*document.files, job.image]), _options(job)
    # The picture that an annotation file names gives it a size, a spacing and intensities.
    file = document.picture_file(source.index) if isinstance(document, Illustrated) else None
    picture = file and (file, file.stat().st_size, file.stat().st_mtime_ns)
    scene, spec = (source.address, source.index, picture), spec_hash(job.spec)
    roots = {name: x.key(job.out) for name, x in (_files(job) | {"input": source.address}).items()}
    mode = allowed_mode(job.shows(source, document), job.out)
    return {
        "stamp": output.stamp(content, scene, spec, options, job.table, roots, mode),
        "version": __version__,
        "input": source.address.path,
        "roots": roots,
        "index": source.index,
        "input_sha256": content,
        "regions_sha256": content_hash(document.files),
        "spec_sha256": spec,
        "options": options,
        "mode": mode,
    }


def input_of(run: Mapping[str, Any], out: Path) -> Address:
    """Return where the input of a stored run or review in the folder `out` is now."""
    return addresses.find(run.get("roots", {}).get("input"), str(run["input"]), out)


def options_of(run: Mapping[str, Any], out: Path) -> dict[str, Any]:
    """Return the options of a stored run in the folder `out`, with the paths that its files have
    now."""
    options, roots = dict(run["options"]), run.get("roots", {})
    for option in roots.keys() & options.keys():
        options[option] = str(addresses.find(roots[option], options[option], out).absolute)
    spec = Path(options["spec"])
    is_gone = not (spec.is_absolute() and spec.exists())  # or labeler was installed elsewhere then
    if spec.parent.name == BUILTIN.name and "spec" not in roots and is_gone:
        options["spec"] = str(BUILTIN / spec.name)
    return options


def for_storing(record: dict[str, Any], job: Job, source: Input) -> dict[str, Any]:
    """Return a scene's `record` with no folder in it above those that the caller gave."""
    assert job.out
    roots = [source.address.root, job.out.parent, BUILTIN, *(x.root for x in _files(job).values())]
    stored = record | {"input": source.address.path}
    for key in (key for key in ("reason", "error") if record.get(key)):
        stored[key] = without_roots(record[key], roots)
    if "warnings" in record:
        stored["warnings"] = [without_roots(text, roots) for text in record["warnings"]]
    return stored
