"""A DICOM series, or one file of many slices, as a volume in the modality's units."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydicom.pixels import processing
from pydicom.pixels.utils import iter_pixels

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, check_shape, volume_frame
from labeler.formats.rasters import npy
from labeler.formats.rasters.dicom.headers import Fields, frames, is_segmentation, open_dataset

UNEVEN = 0.1  # no slice is further from its place in an even stack, in steps between slices


def rescale(stored: Array, fields: Fields) -> Array:
    holder = fields.holder("RescaleSlope", "ModalityLUTSequence")
    return np.asarray(processing.apply_modality_lut(stored, holder), np.float32)


def padding(stored: Array, fields: Fields) -> Array:
    """The pixels that only fill up the frame; none, if that would be all of them."""
    ends = fields.numbers("PixelPaddingValue")
    ends += fields.numbers("PixelPaddingRangeLimit") if ends else []
    if stored.dtype == np.int16:  # the field's type is often stated as unsigned
        ends = [end - 65536 if end > 32767 else end for end in ends]
    is_padding = (stored >= min(ends, default=1)) & (stored <= max(ends, default=0))
    return np.asarray(is_padding & ~is_padding.all())


def is_inverted(fields: Fields) -> bool:
    """Files that say it twice mean it once."""
    kind, shape = fields.get("PhotometricInterpretation"), fields.get("PresentationLUTShape")
    return bool(kind == "MONOCHROME1" or shape == "INVERSE")


def read_series(files: Sequence[Path], folder: Path) -> Raster:
    """Files that hold no slice, such as a segmentation, a dose or a scout view, are passed over."""
    headers = []
    for file in files:
        with decoding(file, "DICOM file"):
            header = open_dataset(file)
            is_scout = "LOCALIZER" in (header.get("ImageType") or ())
            is_dose = header.get("Modality") == "RTDOSE"
            if "Rows" in header and "PixelData" not in header:
                raise LabelerError(f"{file}: a DICOM file that is cut short")
            if "PixelData" in header and not (is_scout or is_dose or is_segmentation(header)):
                headers.append(header)
    count = len({header.get("SeriesInstanceUID") for header in headers})
    if count != 1:
        raise LabelerError(f"{folder}: holds {count or 'no'} DICOM series, where one is needed")
    with decoding(folder, "DICOM series"):
        return stack_slices(headers, folder)


def stack_slices(headers: list[Any], where: Path) -> Raster:
    slices = [Fields(header, frame) for header in headers for frame in range(frames(header))]
    shape = len(slices), int(headers[0].Rows), int(headers[0].Columns)
    check_shape(shape, where)
    order, affine = _geometry(slices, where)
    volume, is_padding = np.empty(shape, np.float32), np.empty(shape, bool)
    for place, fields, stored in zip(order.argsort(), slices, _planes(headers), strict=True):
        if stored.shape != shape[1:]:
            raise LabelerError(f"{where}: its slices are in colour, or differ in size")
        volume[place], is_padding[place] = rescale(stored, fields), padding(stored, fields)
    low = volume.min(where=~is_padding, initial=np.inf)
    if is_inverted(slices[0]):
        np.subtract(low + volume.max(where=~is_padding, initial=-np.inf), volume, out=volume)
    volume[is_padding] = low
    return Raster(volume, volume_frame(shape, affine, where), npy.save)


def _planes(headers: list[Any]) -> Iterator[Array]:
    for header in headers:
        yield from iter_pixels(header)
        del header.PixelData  # so that only one file's are in memory


def _geometry(slices: list[Fields], where: Path) -> tuple[Array, Array]:
    """The slices' order, and the affine from column, row and slice to LPS millimetres."""
    corners = [fields.numbers("ImagePositionPatient") for fields in slices]
    planes = [[*x.numbers("ImageOrientationPatient"), *(x.spacing() or ())] for x in slices]
    if {len(corner) for corner in corners} != {3} or {len(plane) for plane in planes} != {8}:
        raise LabelerError(f"{where}: its frames have no places, so they are not a volume's slices")
    if not np.allclose(planes, planes[0], atol=1e-3):
        raise LabelerError(f"{where}: its slices differ in direction or in pixel spacing")
    across, down, (width, height) = np.split(np.array(planes[0]), [3, 6])
    normal = np.cross(across, down)
    order = np.argsort(np.array(corners) @ normal, kind="stable")
    places = np.array(corners)[order]
    step = (places[-1] - places[0]) / (len(places) - 1) if len(places) > 1 else normal
    even = places[0] + np.arange(len(places))[:, None] * step
    if not np.linalg.norm(places - even, axis=1).max() < UNEVEN * abs(step @ normal):
        raise LabelerError(
            f"{where}: its slices are not evenly spaced; some are missing, or there are several "
            "for one place, as in a series over time"
        )
    return order, np.column_stack([across * width, down * height, step, places[0]])
