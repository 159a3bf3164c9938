"""One DICOM picture, as a viewer shows it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pydicom.pixels import processing

from labeler.arrays import Array
from labeler.errors import LabelerError
from labeler.formats.document import decoding
from labeler.formats.raster import Raster, check_shape
from labeler.formats.rasters import npy
from labeler.formats.rasters.dicom import series
from labeler.formats.rasters.dicom.headers import (
    WITHOUT_PIXELS,
    Fields,
    frames,
    is_segmentation,
    open_dataset,
)
from labeler.regions.scene import Frame

# The patient's directions along the rows and down the columns. A frontal view has L and F.
UNUSUAL = {("R", "F"), ("L", "H"), ("R", "H"), *((a, b) for a in "HF" for b in "LR")}


def read(path: Path, by_index: bool) -> Raster:
    with decoding(path, "DICOM picture"):
        header = open_dataset(path)
        if (kind := header.get("Modality")) in (*WITHOUT_PIXELS, "RTSTRUCT"):
            raise LabelerError(f"{path}: is a DICOM {kind} file, which holds no picture")
        if "Rows" not in header or "PixelData" not in header:
            raise LabelerError(f"{path}: a DICOM file that is cut short, or holds no picture")
        if is_segmentation(header):
            raise LabelerError(f"{path}: is a segmentation, so give it as an input of its own")
        check_shape((header.Rows, header.Columns), path)
        if frames(header) > 1:
            return series.stack_slices([header], path)
        array, fields, warnings = header.pixel_array, Fields(header), []
        if header.PhotometricInterpretation == "PALETTE COLOR" and not by_index:
            array = processing.apply_color_lut(array, header)
        elif array.ndim == 2 and not by_index:
            array = _shown(array, fields)
        facing = tuple(str(way)[:1] for way in header.get("PatientOrientation") or ())
        if facing in UNUSUAL and header.get("Modality") != "MG":
            warnings.append(f"{path}: its header says that it is stored mirrored or turned")
        raster = npy.wrap(array, path, by_index)
        stated, factor = fields.spacing(), fields.magnification()
        frame = Frame.plain(raster.frame.shape, stated and tuple(x / factor for x in stated))
        frame = replace(frame, magnification=factor, facing=facing)
    return replace(raster, frame=frame, warnings=tuple(warnings))


def _shown(stored: Array, fields: Fields) -> Array:
    """Rescaled and cut to the window, in the modality's units, with more for brighter."""
    array, is_real = series.rescale(stored, fields), ~series.padding(stored, fields)
    low, high = float(array[is_real].min()), float(array[is_real].max())
    centre, width = fields.numbers("WindowCenter"), fields.numbers("WindowWidth")
    function = fields.get("VOILUTFunction") or "LINEAR"
    if centre and width and width[0] > (function == "LINEAR"):
        window = centre[0] - width[0] / 2, centre[0] + width[0] / 2 - (function == "LINEAR")
        # A sigmoid cuts nothing off, and a window that misses the data is a mistake.
        if function != "SIGMOID" and window[0] < high and window[1] > low:
            low, high = window
            array = array.clip(low, high)
    elif fields.get("VOILUTSequence"):
        table = fields.holder("VOILUTSequence")
        array = processing.apply_voi(array.astype(np.int32), table).astype(np.float32)
        low, high = float(array[is_real].min()), float(array[is_real].max())
    if series.is_inverted(fields):
        array = low + high - array
    return np.where(is_real, array, array[is_real].min())
