"""One DICOM picture, as a viewer shows it. Nothing of the header is kept but the pixel spacing."""

from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.pixels import processing

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats import npy
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, check_shape
from labeler.regions.scene import Frame


def read(path: Path, by_index: bool) -> Raster:
    with decoding(path, "DICOM picture"):
        header = pydicom.dcmread(path, force=True, defer_size=1 << 16)
        if "Rows" not in header or "PixelData" not in header:
            raise LabelerError(f"{path}: a DICOM file that is cut short, or holds no picture")
        check_shape((header.Rows, header.Columns), path)
        if int(header.get("NumberOfFrames") or 1) > 1:
            raise LabelerError(f"{path}: holds several frames; convert it to NIfTI or NRRD")
        if "TransferSyntaxUID" not in header.file_meta:
            header.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian
        array = header.pixel_array
        if header.PhotometricInterpretation == "PALETTE COLOR" and not by_index:
            array = processing.apply_color_lut(array, header)
        elif array.ndim == 2 and not by_index:
            array = _shown(array, header)
        steps = _numbers(header, "PixelSpacing") or _numbers(header, "ImagerPixelSpacing")
    raster = npy.wrap(array, path, by_index)
    spacing = (steps[-1], steps[0]) if steps and min(steps) > 0 else None
    return Raster(raster.array, Frame.plain(raster.frame.shape, spacing), raster.save)


def _numbers(header: Any, keyword: str) -> list[float]:
    values = np.ravel(header.get(keyword) if header.get(keyword) is not None else []).astype(float)
    return values.tolist() if np.isfinite(values).all() else []


def _shown(stored: Array, header: Any) -> Array:
    """Rescaled and cut to the window, in the modality's units, with more for brighter."""
    array = processing.apply_modality_lut(stored, header).astype(np.float32)
    centre, width = _numbers(header, "WindowCenter"), _numbers(header, "WindowWidth")
    low, high = float(array.min()), float(array.max())
    if centre and width and width[0] > 1:
        window = centre[0] - width[0] / 2, centre[0] + width[0] / 2 - 1
        if window[0] < high and window[1] > low:  # a window that misses the data is a mistake
            low, high = window
            array = array.clip(low, high)
    elif header.get("VOILUTSequence"):
        array = processing.apply_voi_lut(array.astype(np.int32), header).astype(np.float32)
        low, high = float(array.min()), float(array.max())
    return low + high - array if header.PhotometricInterpretation == "MONOCHROME1" else array
