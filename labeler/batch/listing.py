"""List the scenes behind some paths."""

from collections.abc import Iterable
from pathlib import Path

from labeler.disk.addresses import addresses_of
from labeler.disk.output import is_within
from labeler.errors import LabelerError
from labeler.formats.document import Reading, stem
from labeler.formats.folders import inputs_at
from labeler.formats.opening import TABLES
from labeler.pipeline.inputs import Input, shared_document, state_of


def list_inputs(paths: Iterable[Path], reading: Reading, out: Path | None = None) -> list[Input]:
    """Each scene once. A file that cannot be opened is listed as one scene, whose failure is
    reported in its turn."""
    seen: set[str] = set()
    given = addresses_of(paths).items()
    return [x for path, (root, _) in given for x in inputs_in(path, root, reading, out, seen)]


def inputs_in(
    given: Path, root: Path, reading: Reading, out: Path | None, seen: set[str]
) -> list[Input]:
    """Return the scenes in a file or folder, whose address has that `root`. Files that are in
    `seen` are passed over, and the others join it."""
    inputs, base = [], str(Path.cwd())
    found = inputs_at(given, reading)
    for other in (x for x in (out, reading.image) if isinstance(x, Path)):
        if is_within(other, given) and not is_within(given, other):
            found = [path for path in found if not is_within(path, other)]
    if not found:
        raise LabelerError(
            f"{given}: the folder holds no "
            f"{'masks' if reading.kind == 'masks' else 'file that labeler reads'}"
        )
    for path in found:
        if (key := str(path.absolute())) not in seen:
            seen.add(key)
            scenes = _scenes(path, reading)
            inputs += [
                Input(str(path), base, i, name, len(scenes) > 1, root=root)
                for i, name in enumerate(scenes)
            ]
    return inputs


def _scenes(path: Path, reading: Reading) -> tuple[str, ...]:
    suffix = path.suffix.lower()
    try:
        if suffix == ".json" and path.is_file() and path.stat().st_size < 1 << 24:
            content = path.read_bytes()
            if b'"shapes"' in content and b"image_id" not in content:
                return (stem(path),)  # no need to parse LabelMe twice
        if suffix in (*TABLES, ".json", ".xml", ".tif", ".tiff"):
            return shared_document(path, reading, state_of(path)).scenes
    except (LabelerError, OSError):
        pass
    return (stem(path),)
