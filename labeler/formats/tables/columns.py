"""What other tools call the columns of a table of regions, and what follows from those."""

from collections.abc import Collection, Sequence
from pathlib import PureWindowsPath

import numpy as np

from labeler.arrays import Array

TEXT = ("id", "scene", "label", "class")
CORNERS = ("x_min", "y_min", "x_max", "y_max")
# What tells the pictures of a detector's export apart, the likeliest first.
FILES = ("scene", "image", "image_name", "file_name", "filename")
FRAMES = ("frame", "frame_index", "frame_number")
PICTURES = (*FILES, *FRAMES)
_REGIONPROPS = {
    "area": "size",
    "axis_major_length": "major_axis",
    "major_axis_length": "major_axis",
    "axis_minor_length": "minor_axis",
    "minor_axis_length": "minor_axis",
    "intensity_mean": "intensity",
    "mean_intensity": "intensity",
}
_CELLPROFILER = {
    "imagenumber": "scene",
    "objectnumber": "id",
    "areashape_area": "size",
    "areashape_volume": "size",
    "areashape_majoraxislength": "major_axis",
    "areashape_minoraxislength": "minor_axis",
    **{f"areashape_{name}": name for name in ("eccentricity", "solidity", "extent")},
}


def column_keys(header: list[str]) -> list[str]:
    """Column names as the spec knows them."""
    keys = [name.strip().casefold() for name in header]
    renamed = _of_regionprops(keys) if {"x", "y"} <= set(keys) else _of_others(keys)
    stated = set(keys) - {"label"}
    return [key if renamed.get(key) in stated else renamed.get(key, key) for key in keys]


def _of_regionprops(keys: list[str]) -> dict[str, str]:
    renamed = dict(_REGIONPROPS)
    if "centroid-0" in keys:
        axes = "zyx" if "centroid-2" in keys else "yx"
        renamed |= {f"centroid-{i}": axis for i, axis in enumerate(axes)}
    if "id" not in keys and {"centroid-0", "area"} & set(keys):
        # There "label" is the id; in ImageJ's tables, which start with a blank, it is the picture.
        is_imagejs = not keys[0] and "centroid-0" not in keys
        renamed |= {"label": "picture" if is_imagejs else "id", "name": "label"}
    return renamed


def _of_others(keys: list[str]) -> dict[str, str]:
    if has_corners(keys):  # as supervision writes them
        picture = next((key for key in PICTURES if key in keys), "scene")
        kind = "class_name" if "class_name" in keys else "class_id"
        return {picture: "scene", kind: "class", "tracker_id": "track"}
    for centre in ("location_center", "areashape_center"):
        if f"{centre}_x" in keys:
            return _CELLPROFILER | {f"{centre}_{axis}": axis for axis in "xyz"}
    return _of_regionprops(keys)


def scene_keys(keys: Collection[str]) -> list[str]:
    """Return those that tell the scenes apart: in a detector's export, a file and a frame in it."""
    groups = (FILES, FRAMES) if has_corners(keys) or not {"x", "y"} <= set(keys) else (["scene"],)
    return [key for group in groups for key in [x for x in group if x in keys][:1]]


def scene_name(stated: Sequence[str], file: str) -> str:
    """Return a name for a picture that an export numbers, or states as a path."""
    parts = [x if x.isdecimal() else PureWindowsPath(x).stem or x for x in stated]
    return "-".join([file, *parts] if not parts or parts[0].isdecimal() else parts)


def has_corners(keys: Collection[str]) -> bool:
    return set(CORNERS) <= set(keys) and not {"x", "y"} <= set(keys)


def is_header(row: list[str]) -> bool:
    return {"x", "y"} <= set(keys := column_keys(row)) or has_corners(keys)


def completed(columns: dict[str, Array], header: list[str]) -> dict[str, Array]:
    """Return the `columns` with the measurements that they imply, in our own conventions."""
    columns, titles = dict(columns), {name.strip().casefold() for name in header}
    if (
        "z" in columns
        and "z" not in titles
        and "centroid-2" not in titles
        and not columns["z"].any()
    ):
        del columns["z"]  # CellProfiler gives flat pictures one too
    lengths = ("depth", "height", "width")[-3 if "z" in columns else -2 :]
    for i, (name, axis) in enumerate(zip(lengths, "zyx"[-len(lengths) :], strict=True)):
        for low, high in (
            (f"bbox-{i}", f"bbox-{i + len(lengths)}"),
            (f"areashape_boundingboxminimum_{axis}", f"areashape_boundingboxmaximum_{axis}"),
        ):
            if {low, high} <= set(columns):
                columns.setdefault(name, columns[high] - columns[low])
    if "centroid-0" in titles and "orientation" in columns:  # in radians from the axis of the rows
        columns["orientation"] = 90 - (-np.degrees(columns["orientation"])).round(9) % 180
    return columns
