"""Check what the caller gave, and turn it into a job and its inputs."""

import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from labeler.api.naming import id_of
from labeler.api.scenes import Scene, has_own, with_own
from labeler.batch.listing import inputs_in
from labeler.disk.addresses import address_of, addresses_of
from labeler.errors import LabelerError
from labeler.formats.document import Document, NameTable, Reading
from labeler.formats.memory.images import MemoryRaster
from labeler.formats.memory.sources import (
    holds_sources,
    is_detections,
    is_image,
    is_table,
    raster_in_memory,
    scenes_in_memory,
)
from labeler.formats.names import locate_table
from labeler.formats.opening import known_kind, open_document
from labeler.pipeline.inputs import Input, Own
from labeler.pipeline.job import Job
from labeler.pipeline.reading import scene_index
from labeler.solve.problem import Choices
from labeler.solve.solver import check_options
from labeler.spec.model import BUILTIN, Spec
from labeler.spec.reading import load_spec, locate

PathLike: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Any  # see `formats.sources`
SpecLike: TypeAlias = PathLike | Mapping[str, Any] | Spec
Names: TypeAlias = PathLike | Mapping[Any, str] | None
Spacing: TypeAlias = float | Sequence[float] | None


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def job_of(
    spec: Path | Spec,
    *,
    kind: str | None,
    image: Source,
    spacing: Spacing,
    names: Names,
    time_limit: float | None,
    top: int | None = 10,
    strategy: str = "prune",
    pins: Choices | None = (),
    forbids: Choices | None = (),
    out: PathLike | None = None,
    keep_unnamed: bool = False,
) -> Job:
    check_options(top, strategy, time_limit)
    typed = [Path(x) for x in (spec, image, names) if isinstance(x, str | os.PathLike)]
    return Job(
        spec.absolute() if isinstance(spec, Path) else spec,
        known_kind(kind),
        _image_of(image),
        None if top is None else int(top),
        strategy,
        _pairs(pins),
        _pairs(forbids),
        None if time_limit in (None, math.inf) else float(time_limit or 0),
        None if out is None else Path(out).absolute(),
        table_of(names),
        bool(keep_unnamed),
        spacing_of(spacing),
        tuple(map(address_of, typed)),
    )


def _image_of(image: Source) -> Path | MemoryRaster | None:
    if image is None:
        return None
    return Path(image).absolute() if is_path(image) else raster_in_memory(image, "picture")


def shared_spec(spec: SpecLike) -> Path | Spec:
    """For many scenes: a worker reads a file once, but is sent an object with each task."""
    if not isinstance(spec, str | os.PathLike):
        return load_spec(spec)
    if locate(spec).parent != BUILTIN:
        load_spec(spec)  # so that errors use the name that the caller gave
    return locate(spec)


def _pairs(choices: Choices | None) -> tuple[tuple[str, str], ...]:
    stated: Any = () if choices is None else getattr(choices, "items", lambda: choices)()
    pairs: list[Any] = list(stated) if isinstance(stated, Iterable) else [stated]
    if not all(isinstance(x, Sized) and not isinstance(x, str) and len(x) == 2 for x in pairs):
        raise LabelerError('pins and forbids go from label to region id, as in {"lid": 7}')
    return tuple((str(label), id_of(region)) for label, region in pairs)


def table_of(names: Names) -> str | NameTable | None:
    if names is None or isinstance(names, str | os.PathLike):
        return None if names is None else locate_table(os.fspath(names))
    entries = list(names.items()) if hasattr(names, "items") else [(None, None)]
    if not all(isinstance(k, str | Real) and isinstance(x, str | Integral) for k, x in entries):
        raise LabelerError('names is a path, a numbering, or a mapping such as {7: "lid"}')
    return NameTable("names", tuple((id_of(key), str(name)) for key, name in entries))


def spacing_of(spacing: Spacing) -> tuple[float, ...]:
    if spacing is None:
        return ()
    steps = np.atleast_1d(spacing)
    is_sound = steps.ndim == 1 and steps.dtype.kind in "iuf" and 1 <= len(steps) <= 3
    if not (is_sound and np.isfinite(steps).all() and (steps > 0).all()):
        raise LabelerError(f"spacing is the millimetres a pixel on each axis, not {spacing!r}")
    return tuple(steps.astype(float).tolist())


def _inputs_in_memory(
    source: Source, reading: Reading, suffix: str = "", name: str | None = None
) -> list[Input]:
    scenes = scenes_in_memory(source, reading.kind, suffix, name)
    return [Input(own.name, "", 0, scene, False, own) for scene, own in scenes.items()]


def one_input(source: Source, scene: str | None, reading: Reading) -> tuple[Input, Document | None]:
    """A folder is one scene here. A file's document comes too, since it had to be opened."""
    if not is_path(source):
        inputs = _inputs_in_memory(source, reading, name=None if scene is None else str(scene))
        return inputs[scene_index([x.scene for x in inputs], scene, inputs[0].path)], None
    path = os.fspath(source)
    document = open_document(Path(path), reading)
    index, is_one_of_many = scene_index(document.scenes, scene, path), len(document.scenes) > 1
    one = Input(path, str(Path.cwd()), index, document.scenes[index], is_one_of_many)
    return one, document if one.picture(reading.image) is reading.image else one.document(reading)


def as_list(sources: Source | Iterable[Source]) -> Iterable[Source]:
    """One source stands for a list of it."""
    if holds_sources(sources):
        return with_own(sources)
    is_one = is_path(sources) or is_table(sources) or is_image(sources) or is_detections(sources)
    if is_one or isinstance(sources, Scene):
        return [sources]
    if hasattr(sources, "shape") and len(sources.shape) > 1:
        raise LabelerError(
            "an array may be one scene or a stack of them; give [array] or list(array)"
        )
    if not isinstance(sources, Iterable):
        raise LabelerError(f"cannot read a {type(sources).__name__}; give a list of sources")
    return list(sources) if isinstance(sources, Collection) else sources


def per_scene(sources: Any, **arguments: Any) -> tuple[Iterable[Source], dict[str, Any]]:
    """Return the `sources` with those of the `arguments` that differ by scene; and the others."""
    own = {key: value for key, value in arguments.items() if has_own(value, key)}
    listed = with_own(sources if holds_sources(sources) else as_list(sources), **own)
    return listed, arguments | dict.fromkeys(own)


def _own_inputs(scene: Scene, reading: Reading, number: int) -> list[Input]:
    name = None if scene.name is None else str(scene.name)
    if is_path(scene.source):
        inputs = list(many_inputs([scene.source], replace(reading, image=None), None))
    else:
        inputs = _inputs_in_memory(scene.source, reading, f" {number}", name)
    if len(inputs) > 1 and (name or scene.image is not None):
        raise LabelerError(f"{inputs[0].path}: holds {len(inputs)} scenes, where one is needed")
    choices = (None if x is None else _pairs(x) for x in (scene.pins, scene.forbids))
    own = Own(name, _image_of(scene.image), spacing_of(scene.spacing), *choices)
    return [replace(one, scene=name or one.scene, own=own) for one in inputs]


def many_inputs(
    sources: Iterable[Source], reading: Reading, out: Path | None, first: int = 0
) -> Iterable[Input]:
    """A list from a list; anything else is read only as far as needed. Sources in memory are
    known by their position, counted from `first`."""

    sources = list(sources) if out else sources
    listed = filter(is_path, sources if isinstance(sources, list) else ())
    addresses = addresses_of(map(Path, listed))

    def found() -> Iterator[Input]:
        seen, given = set[str](), set[Path]()
        for number, source in enumerate(sources, first):
            if is_path(source):
                # A file is listed once however many folders hold it, unless the caller repeats it.
                path = Path(source)
                root = (addresses.get(path) or address_of(path)).root
                yield from inputs_in(path, root, reading, out, set() if path in given else seen)
                given.add(path)
            elif out:
                raise LabelerError("out takes files only; use the results' save or mended instead")
            elif isinstance(source, Scene):
                yield from _own_inputs(source, reading, number)
            else:
                yield from _inputs_in_memory(source, reading, f" {number}")

    if not (isinstance(sources, list) or reading.image):
        return found()
    inputs = list(found())
    is_folder = isinstance(reading.image, Path) and os.path.isdir(reading.image)
    if reading.image and len(inputs) > 1 and not is_folder:
        raise LabelerError(
            f"--image goes with one scene, but there are {len(inputs)}; give a folder that has a "
            "picture of each scene's name, or in Python a list"
        )
    return inputs
