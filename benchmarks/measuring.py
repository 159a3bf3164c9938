"""Measuring regions beside regionprops_table, and how the work before the search grows."""

import tracemalloc
from typing import Any

import numpy as np
from _timing import fastest, header, row
from skimage.measure import regionprops_table

import labeler
from labeler.layouts.building import build
from labeler.regions.measurements import measure
from labeler.regions.runs import from_label_map
from labeler.regions.scene import Frame, Scene
from labeler.solve.search.arrays import arrays_of
from labeler.solve.search.packing import pack

BASIC = {"area": ["size"], "centroid": ["x", "y"], "bbox": ["width", "height"]}
SHAPE = BASIC | {"eccentricity": ["eccentricity"], "intensity_mean": ["intensity"]}
SPEC = labeler.load_spec(
    {
        "labels": {"first": {"x": [0, "1%"], "y": [0, "1%"]}, "any": {"eccentricity": [0, 1]}},
        "relations": ["first left_of any"],
    }
)


def discs(pixels: float, regions: float) -> Any:
    side, count = round(pixels**0.5), round(regions**0.5)
    cell, within = np.divmod(np.arange(side) * count, side)
    square = (within / side - 0.5) ** 2
    return ((square[:, None] + square < 0.2) * (cell[:, None] * count + cell + 1)).astype(np.int32)


def scene_of(array: Any) -> Scene:
    ids, runs = from_label_map(array, "benchmark")
    return Scene(
        "", "", tuple(map(str, ids.tolist())), Frame.plain(array.shape), runs, picture=lambda: array
    )


def measured(array: Any, properties: dict[str, list[str]]) -> list[Any]:
    scene = scene_of(array)
    return [measure(scene, name) for names in properties.values() for name in names]


def prepared(array: Any) -> None:
    scene = scene_of(array)
    problem = build(scene, SPEC)
    problem.within_bounds[0] = np.arange(len(scene)) == 0  # one candidate, at any number of regions
    pack(arrays_of(problem))


def main() -> None:
    header("2048×2048, regions", "properties", "labeler, ms", "regionprops_table, ms", "lead")
    for regions in (9, 2500):
        array = discs(2048**2, regions)
        for name, properties in [
            ("size, centre, box", BASIC),
            ("and eccentricity, intensity", SHAPE),
            ("and solidity", SHAPE | {"solidity": ["solidity"]}),
        ]:
            ours, values = fastest(measured, array, properties)
            theirs, table = fastest(regionprops_table, array, array, list(properties), repeats=2)
            assert (values[0] == table["area"]).all()
            row([regions, name, ours * 1e3, theirs * 1e3, f"{theirs / ours:.1f}×"])

    header("pixels", "regions", "before the search, ms", "peak MB")
    for pixels, regions in [(2.5e6, 1e4), (2.5e7, 1e4), (2.5e7, 1e5)]:
        array = discs(pixels, regions)
        seconds, _ = fastest(prepared, array)
        tracemalloc.start()
        prepared(array)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row([pixels, regions, seconds * 1e3, peak / 1e6])


if __name__ == "__main__":
    main()
