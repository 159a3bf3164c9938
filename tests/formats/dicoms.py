"""Generated DICOM files: slices by pydicom, and segmentations by highdicom."""

from pathlib import Path

import highdicom
import numpy as np
from pydicom import Dataset
from pydicom.uid import CTImageStorage, generate_uid

SECRET = "SECRET"


def picture(pixels, **fields):
    header = Dataset()
    header.SOPClassUID, header.Modality, header.ImageType = (
        CTImageStorage,
        "CT",
        ["ORIGINAL", "PRIMARY"],
    )
    header.PatientName, header.PatientID, header.AccessionNumber = f"{SECRET}^Zoë", SECRET, SECRET
    header.SpecificCharacterSet = "ISO_IR 100"
    for keyword in ("PatientBirthDate", "PatientSex", "StudyID", "StudyDate", "StudyTime"):
        setattr(header, keyword, "")
    for keyword in ("StudyInstanceUID", "SeriesInstanceUID"):
        setattr(header, keyword, generate_uid(entropy_srcs=[keyword]))
    header.set_pixel_data(pixels, "MONOCHROME2", 8 * pixels.itemsize)
    header.update(fields)
    return header


def written(header, path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    header.save_as(path, enforce_file_format=True)
    return Path(path)


def series(volume, affine):
    """`affine` leads from column, row and slice to LPS."""
    lengths = np.linalg.norm(affine[:3, :3], axis=0)
    shared = {
        "ImageOrientationPatient": (affine[:3, :2] / lengths[:2]).T.ravel().round(6).tolist(),
        "PixelSpacing": lengths[1::-1].round(6).tolist(),
        "SliceThickness": round(lengths[2], 6),
        "FrameOfReferenceUID": generate_uid(entropy_srcs=["frame"]),
        "RescaleSlope": 1,
        "RescaleIntercept": -1000,
    }
    corners = [(affine[:3, 3] + k * affine[:3, 2]).round(6).tolist() for k in range(len(volume))]
    planes = zip(volume.astype(np.uint16), corners, strict=True)
    return [picture(plane, ImagePositionPatient=corner, **shared) for plane, corner in planes]


def segmentation(path, sources, masks, names, kind="BINARY", **options):
    """`masks` hold the segments' numbers, or have one more axis for them."""
    part = highdicom.sr.CodedConcept("1", "99TEST", "Part")
    described = [
        highdicom.seg.SegmentDescription(
            n, name, part, highdicom.sr.CodedConcept(f"c{n}", "99TEST", f"code {n}"), "MANUAL"
        )
        for n, name in enumerate(names, 1)
    ]
    made = highdicom.seg.Segmentation(
        sources, masks, kind, described, generate_uid(), 1, generate_uid(), 1, *"abcd", **options
    )
    return written(made, path)
