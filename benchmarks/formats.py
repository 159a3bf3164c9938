"""Whether reading a format, and writing its copy, grow in proportion to the file."""

import json
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import nibabel
import numpy as np
import pandas
import SimpleITK
import tifffile
from _timing import header, row

sys.path.append(str(Path(__file__).parents[1]))
from labeler.formats.document import Reading
from labeler.formats.memory.detections import from_entries
from labeler.formats.opening import open_document
from tests.formats import test_poses, test_rtstruct, test_xml


def volume(times: int) -> np.ndarray:
    z, y, x = np.ogrid[: 60 * times, :256, :256]
    return ((np.hypot(x - 128, y - 128) < 90) * (1 + z // 6 % 100)).astype(np.uint8)


def metaimage(path: Path, times: int) -> None:
    SimpleITK.WriteImage(SimpleITK.GetImageFromArray(volume(times)), path, True)


def mgz(path: Path, times: int) -> None:
    nibabel.MGHImage(volume(times).T, np.eye(4)).to_filename(path)


def rtstruct(path: Path, times: int) -> None:
    turn = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    loops = [np.c_[np.cos(turn) * 40, np.sin(turn) * 40, turn * 0 + 2 * z] for z in range(40)]
    structures = {f"organ {n}": [x + np.array([n, 0, 0]) for x in loops] for n in range(5 * times)}
    test_rtstruct.structure_set(path, structures)


def voc(path: Path, times: int) -> None:
    start, found, end = test_xml.voc().partition("<object>")
    path.write_text(
        start + (found + end).replace("</annotation>", "") * 200 * times + "</annotation>"
    )


def cvat(path: Path, times: int) -> None:
    shapes = '<polygon label="thing" points="1,1;30,2;25,20;3,25"/>' * 20
    path.write_text(test_xml.cvat(*[shapes] * 100 * times))


def poses(path: Path, times: int) -> None:
    path.write_text(test_poses.deeplabcut([test_poses.TRUE] * 2000 * times))


def boxes(times: int) -> list[dict[str, object]]:
    """Return twenty in each frame."""
    return [
        {"x_min": n % 20 * 30, "y_min": 5, "x_max": n % 20 * 30 + 20, "y_max": 40, "frame": n // 20}
        for n in range(2000 * times)
    ]


def supervision_json(path: Path, times: int) -> None:
    path.write_text(json.dumps(boxes(times)))


def supervision_csv(path: Path, times: int) -> None:
    pandas.DataFrame(boxes(times)).to_csv(path, index=False)


def masks(times: int) -> np.ndarray:
    stack = np.zeros((40 * times, 512, 512), np.uint8)
    for n, mask in enumerate(stack):
        mask[n % 20 * 25 :, n // 20 * 25 :][:20, :20] = 1
    return stack


def sam_json(path: Path, times: int) -> None:
    entries = [{"segmentation": mask, "predicted_iou": 0.9} for mask in masks(times)]
    path.write_text(json.dumps(from_entries(entries, "").entries))


def stack_of_masks(path: Path, times: int) -> None:
    np.save(path, masks(times))


def time_points(path: Path, times: int) -> None:
    days = masks(times) + 2 * np.roll(masks(times), 21, 1)
    tifffile.imwrite(path, days, imagej=True, metadata={"axes": "TYX"})


def cellprofiler(path: Path, times: int) -> None:
    rows = (f"{n // 200},{n % 200},{n % 97},{n % 89}\n" for n in range(10_000 * times))
    path.write_text(
        "ImageNumber,ObjectNumber,Location_Center_X,Location_Center_Y\n" + "".join(rows)
    )


def markups(path: Path, times: int) -> None:
    points = [{"id": n, "label": f"p{n}", "position": [n, 1, 2]} for n in range(1000 * times)]
    path.write_text(json.dumps({"markups": [{"controlPoints": points}]}))


def read_and_rename(path: Path) -> None:
    """The first two regions of each scene exchange their names."""
    document, renames = open_document(path, Reading("masks" if path.suffix == ".npy" else None)), {}
    for index in range(len(document.scenes)):
        scene = document.load(index)
        renames[index] = dict(
            zip(scene.ids[:2], (scene.names if any(scene.names) else "ab")[1::-1], strict=True)
        )
    document.rewrite(renames)


def measured(path: Path) -> tuple[float, float]:
    started = time.process_time()
    read_and_rename(path)
    seconds = time.process_time() - started
    tracemalloc.start()
    read_and_rename(path)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return seconds, peak


if __name__ == "__main__":
    header("format", "s", "MB", "ten times the size: s", "MB")
    makers = {
        ".mha": metaimage,
        ".mgz": mgz,
        ".dcm": rtstruct,
        ".xml": voc,
        "s.xml": cvat,
        ".csv": poses,
        "sam.json": sam_json,
        "sink.json": supervision_json,
        "sink.csv": supervision_csv,
        ".npy": stack_of_masks,
        ".tif": time_points,
        "objects.csv": cellprofiler,
        ".mrk.json": markups,
    }
    with tempfile.TemporaryDirectory() as folder:
        for suffix, make in makers.items():
            cells = []
            for times in (1, 10):
                make(path := Path(folder, f"{times}{suffix}"), times)
                cells += measured(path)
            row([make.__name__, *cells])
