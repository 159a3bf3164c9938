"""NIfTI volumes."""

import gzip
import io
import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import nibabel
import numpy as np

from labeler import limits
from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, Renumbering, check_shape, unoriented, volume_frame
from labeler.formats.rasters import caret
from labeler.regions.scene import Assumption, Frame

logging.getLogger("nibabel.global").setLevel(logging.CRITICAL + 1)
MILLIMETRES = {"meter": 1000, "micron": 0.001}
ALIKE = 0.9  # the cosine between two directions that give the same sides


def read(path: Path, by_index: bool) -> Raster:
    with _opened(path) as (image, is_zipped, stored):
        return from_image(image, path, by_index, is_zipped, stored)


def read_channels(path: Path) -> dict[str, Raster]:
    with _opened(path) as (image, _, _):
        return channels_of(image, path)


def channels_of(image: Any, where: object) -> dict[str, Raster]:
    """Return by its index on the last axis each mask of a stack."""
    if len(image.shape) < 4:
        raise LabelerError(f"{where}: a stack of masks has them on a fourth axis")
    limits.check("voxels", math.prod(image.shape), where)
    stack = np.asarray(image.dataobj).reshape(*image.shape[:3], -1, order="F")
    masks = (type(image)(mask, image.affine, image.header) for mask in np.moveaxis(stack, -1, 0))
    return {str(index): from_image(mask, where, False) for index, mask in enumerate(masks)}


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, bool, Any]]:
    """Yield the image, whether it is zipped, and its header as the file has it."""
    with decoding(path, "NIfTI file"), path.open("rb") as file:
        is_zipped = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        stream: Any = gzip.GzipFile(fileobj=file) if is_zipped else file
        kind: Any = nibabel.Nifti2Image if b"n+2" in stream.read(8) else nibabel.Nifti1Image
        stream.seek(0)
        stored = kind.header_class.from_fileobj(stream, check=False)  # before nibabel mends it
        yield kind.from_stream(stream), is_zipped, stored


def from_image(
    image: Any, where: object, by_index: bool, is_zipped: bool = True, stored: Any = None
) -> Raster:
    """`stored` is the header as its file has it."""
    stored = image.header if stored is None else stored
    shape = image.shape[:3] if set(image.shape[3:]) <= {1} else image.shape
    check_shape(shape, where)
    if image.get_data_dtype().kind not in "iuf":
        raise LabelerError(f"{where}: its voxels are not real numbers")
    array = _voxels(image, shape, by_index)
    unit = MILLIMETRES.get(image.header.get_xyzt_units()[0], 1)
    tables = [e.content for e in image.header.extensions if caret.ROOT in e.content]
    names = caret.read_table(tables[0]) if tables and by_index else {}
    has_spacing = bool(stored["sform_code"]) or bool(stored["pixdim"][1 : len(shape) + 1].all())
    warnings: list[str] = []
    if len(shape) == 2:
        frame = Frame.plain(array.shape, tuple(unit * z for z in image.header.get_zooms()[:2]))
    else:
        affine = image.header.get_best_affine() if image.affine is None else image.affine
        affine, doubt = _settled(affine, image.header, shape)
        warnings += [f"{where}: {doubt}"] if doubt else []
        frame = volume_frame(array.shape, affine[:3] * [[-unit], [-unit], [unit]], where)
        if not (stored["sform_code"] or stored["qform_code"]):
            frame = unoriented(frame, where, warnings)
        elif doubt:
            why = "has a qform and an sform that disagree; correct the wrong one in its header"
            frame = frame.assuming(why, *_disputed_axes(affine, image.header))
    are_ones = set(image.header.get_zooms()[: len(shape)]) == {1}
    is_default = are_ones and image.header.get_xyzt_units()[0] == "unknown"
    has_spacing &= (
        not is_default or len(shape) == 2 or stored["sform_code"] + stored["qform_code"] > 0
    )
    frame = replace(
        frame, spacing=frame.spacing if has_spacing else None, has_default_spacing=is_default
    )
    save = partial(_save, image, is_zipped)
    return Raster(array, frame, save, tuple(warnings), names)


def _qform(header: Any) -> Any:
    """Return it, or None if the header has none that is sound."""
    try:
        return header.get_qform() if header["qform_code"] else None
    except (ValueError, nibabel.spatialimages.HeaderDataError):
        return None


def _disputed_axes(affine: Array, header: Any) -> list[Assumption]:
    """Return the patient's axes that run another way by the qform than by the `affine`."""
    if (other := _qform(header)) is None:
        return []
    one, two = (x[:3, :3] / np.linalg.norm(x[:3, :3], axis=0) for x in (affine, other))
    axes: list[Assumption] = ["x", "y", "z"]
    return [axis for axis, cosine in zip(axes, (one * two).sum(1), strict=True) if cosine < ALIKE]


def _settled(affine: Array, header: Any, shape: tuple[int, ...]) -> tuple[Array, str | None]:
    """The affine to go by, and a warning if the header's two ways to place the volume disagree."""
    if not header["sform_code"]:
        return affine, None
    lengths = np.linalg.norm(affine[:3, :3], axis=0)
    is_sound = np.isfinite(affine).all() and np.linalg.det(affine[:3, :3])
    other = _qform(header)
    if not is_sound:
        return (
            (affine, None) if other is None else (other, "its sform is void, so its qform counts")
        )
    if other is None:
        is_alike = np.allclose(lengths, abs(header["pixdim"][1:4]), rtol=0.02)
        is_unset = set(header["pixdim"][1:4].tolist()) <= {0, 1}
        return (
            affine,
            None if is_alike or is_unset else "its pixdim differs from its sform, which wins",
        )
    unsheared = header.copy()  # a qform cannot hold a shear
    unsheared.set_qform(affine)
    corners = np.array([[*corner, 1] for corner in product(*((0, n) for n in shape))])
    if abs(corners @ (unsheared.get_qform() - other).T).max() < lengths.max():
        return affine, None
    is_mirrored = np.linalg.det(affine) * np.linalg.det(other) < 0
    return affine, (
        f"its qform and its sform disagree{' on left and right' * bool(is_mirrored)}; the sform is "
        "used, as nibabel does, but ITK's tools may use the qform"
    )


def _voxels(image: Any, shape: tuple[int, ...], may_be_whole: bool) -> Array:
    """Whole numbers that were stored scaled come back within half a step, and are rounded."""
    step = abs(getattr(image.dataobj, "slope", 1))
    is_scaled = may_be_whole and step < 0.5 and image.get_data_dtype().kind in "iu"
    tolerance = 0.51 * step if is_scaled else 0
    corner = image.dataobj[(slice(1),) * len(shape)]
    dtype = np.int32 if is_scaled else corner.dtype.newbyteorder("=")
    if len(shape) == 2:
        slabs: Iterable[tuple[slice, Array]] = [(slice(None), np.asarray(image.dataobj))]
    else:  # unzipping all at once takes twice the memory
        depth = max(1, (1 << 22) // (shape[0] * shape[1]))
        spans = (slice(top, top + depth) for top in range(0, shape[2], depth))
        slabs = ((span, image.dataobj[:, :, span]) for span in spans)
    array = np.empty(shape[::-1], dtype)
    for span, slab in slabs:
        values = slab.round() if is_scaled else slab
        if is_scaled and not ((abs(slab - values) <= tolerance) & (abs(values) < 2**31)).all():
            return _voxels(image, shape, may_be_whole=False)
        array[span] = values.reshape(values.shape[: len(shape)]).T
    return array


def renumber(like: Any, array: Array, change: Renumbering) -> Any:
    """An image with the header of `like`, and its label table brought up to date."""
    image = type(like)(array.T.reshape(like.shape), like.affine, like.header, dtype=array.dtype)
    extensions = image.header.extensions
    for i, extension in enumerate(extensions):
        if caret.ROOT in extension.content:
            table = caret.with_table(extension.content, change.table)
            extensions[i] = nibabel.nifti1.Nifti1Extension(extension.get_code(), table)
    return image


def compress(image: Any) -> bytes:
    content = io.BytesIO()
    with gzip.GzipFile(fileobj=content, mode="wb", compresslevel=1, mtime=0) as stream:
        # Writing ties an image to its stream, so another one does it.
        type(image)(image.dataobj, image.affine, image.header).to_stream(stream)
    return content.getvalue()


def _save(like: Any, is_zipped: bool, array: Array, change: Renumbering) -> tuple[str, bytes]:
    image = renumber(like, array, change)
    return (".nii.gz", compress(image)) if is_zipped else (".nii", image.to_bytes())
