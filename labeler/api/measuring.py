"""List the regions of scenes with their measurements."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from labeler import limits as ceilings
from labeler.api import arguments
from labeler.api.arguments import Names, Source, Spacing, SpecLike
from labeler.batch.pictures import picture_of
from labeler.disk.access import allowed_mode
from labeler.disk.output import Namer, csv_bytes, with_cells
from labeler.disk.ownership import Owner
from labeler.errors import LabelerError
from labeler.formats.document import Reading
from labeler.formats.memory.sources import raster_in_memory
from labeler.formats.names import read_table
from labeler.formats.opening import known_kind
from labeler.pipeline.inputs import content_hash
from labeler.pipeline.measuring import OWN_COLUMNS, Measured, measure_scene
from labeler.pipeline.reading import open_reading, reading_for
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec


def measure(
    source: Source,
    spec: SpecLike | None = None,
    *,
    scene: str | None = None,
    kind: str | None = None,
    image: Source = None,
    spacing: Spacing = None,
    names: Names = None,
    limits: Mapping[str, int] | None = None,
) -> dict[str, list[Any]]:
    """List a scene's regions with all that a spec could bound.

    Parameters
    ----------
    source : path, array, table or image
        As for `label`. A raster of flat patches on a background of 0 is taken for a label map,
        and any other for a raw picture; `kind` overrules that.
    spec : path, str, mapping or Spec, optional
        Its segmenter is used, and its bounds are tried on each region.
    scene, kind, image, spacing, names, limits
        As for `label`.

    Returns
    -------
    dict of str to list
        Columns for ``pandas.DataFrame``: ``id``, ``name``, ``class`` and each measurement, in
        pixels or, for a placed volume's lengths, millimetres; with a spacing, also ``size_mm2``
        or ``size_mm3``. With a `spec`, ``fits`` lists the labels whose bounds a region meets, and
        ``misses`` says by label how it misses the others.

    Raises
    ------
    LabelerError
        If the source cannot be read, or an argument is wrong.

    Warns
    -----
    UserWarning
        Of what was assumed, such as the segmenter for a raw picture.

    Examples
    --------
    >>> table = labeler.measure(parts)
    >>> table["id"], table["size"]
    (['3', '7'], [800.0, 3600.0])
    """
    with ceilings.changed(limits):
        rules = None if spec is None else load_spec(spec)
        reading = reading_of(rules, kind, image, names)
        one, document = arguments.one_input(source, scene, reading)
        steps = one.in_own_order(arguments.spacing_of(spacing))
        found = measure_scene(document or one.document(reading), one.index, rules, steps)
        assumed = [f"{one}: was segmented with {found.segmentation}"] if found.segmentation else []
        for text in (*found.scene.warnings, *assumed):
            warnings.warn(text, stacklevel=2)
        return found.columns()


def reading_of(spec: Spec | None, kind: str | None, image: Source, names: Names) -> Reading:
    table = arguments.table_of(names)
    if isinstance(table, str):
        table = read_table(table, spec.label_for if spec else lambda name: None)
    if image is not None:
        image = Path(image) if arguments.is_path(image) else raster_in_memory(image, "picture")
    open_ = open_reading(known_kind(kind), image, table)
    if spec is None:
        return open_
    reading = reading_for(spec, kind, image, table=table)
    return reading if spec.segmentation else replace(reading, segments=open_.segments, guesses=True)


def measure_all(
    sources: Iterable[Path], spec: Spec | None, reading: Reading, out: Path | None
) -> Iterator[dict[str, Any]]:
    """A record for each scene. With `out`, its table and its picture are written there too."""
    name_for = Namer()
    for one in arguments.many_inputs(list(sources), reading, out):
        try:
            document = one.document(reading)
            found = measure_scene(document, one.index, spec)
            record = found.to_dict(one.path)
        except LabelerError as error:
            if out:
                Owner(out, name_for(f"{one.scene}-regions")).withdraw()
            yield {"input": one.path, "scene": one.scene, "error": str(error)}
            continue
        if out:
            stem = name_for(f"{one.scene}-regions")
            origin = str(one.absolute), content_hash(document.files)
            files = {f"{stem}.csv": _table(record, found), f"{stem}.png": _picture(found)}
            picture = picture_of(document, one.index)
            image = one.picture(reading.image)
            shown = [x for x in (*document.files, picture, image) if isinstance(x, Path)]
            owner = Owner(out, stem, origin, document.files, mode=allowed_mode(shown, out))
            record["warnings"] += owner.write(files)
            record["written"] = [str(out / name) for name in files]
        yield record


def _table(record: dict[str, Any], found: Measured) -> bytes:
    def plain(row: dict[str, Any]) -> dict[str, Any]:
        if "fits" not in row:
            return row
        misses = (f"{label}: {how}" for label, how in row["misses"].items())
        return row | {"fits": " | ".join(row["fits"]), "misses": " | ".join(misses)}

    rows = with_cells(map(plain, record["regions"]), found.scene.cells, OWN_COLUMNS)
    return csv_bytes(list(next(iter(rows), ["id"])), rows)


def _picture(found: Measured) -> bytes:
    from labeler.report.overlay import png, tagged
    from labeler.report.sketch import sketch_of_ids

    drawn = sketch_of_ids(found.scene)
    texts = {region: found.scene.ids[region] for region in drawn.paths}
    return png(tagged(found.scene, drawn, {region: region for region in texts}, texts))
