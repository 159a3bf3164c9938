"""The chest spec on radiographs that it was not trained on: in other views, mirrored, and with
opacities painted into a lung."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _timing import DATA, header, row
from PIL import Image
from scipy import ndimage

import labeler

SPEC = labeler.load_spec("chest-xray")
LUNGS = ("right_lung", "left_lung")
HELD_OUT = sorted((DATA / "chest/images").glob("*9.png"))
BORDER = ((90, 200), (260, 140))
# What is done to the pixels' values, and then to the picture and its masks alike.
VIEWS = {
    "as it is": (np.asarray, np.asarray),
    "inverted": (np.invert, np.asarray),
    "turned by 90°": (np.asarray, np.rot90),
    "turned by 180°": (np.asarray, lambda x: np.rot90(x, 2)),
    "in a wide black border": (np.asarray, lambda x: np.pad(x, BORDER)),
    "inverted, turned by 270°, in a border": (np.invert, lambda x: np.pad(np.rot90(x, 3), BORDER)),
}


def grey(path: Path) -> np.ndarray:
    return np.asarray(Image.open(path).convert("L"))


def lungs_of(path: Path) -> list[np.ndarray]:
    return [grey(DATA / f"chest/masks/{path.stem}/{name}.png") > 127 for name in LUNGS]


def overlaps(result: labeler.Result, truths: list[np.ndarray]) -> list[float]:
    """Each lung's Jaccard index. A label map would hide the part behind a clavicle."""
    scene, regions = result._outcome.problem.scene, {x: r for r, x in result.names.items()}
    found = (
        scene.runs.paint({scene.ids.index(regions[name]): 1} if name in regions else {}, bool)
        for name in LUNGS
    )
    return [(a & b).sum() / (a | b).sum() for a, b in zip(found, truths, strict=True)]


def is_called_mirrored(result: labeler.Result) -> bool:
    return any("mirrored" in warning for warning in result.warnings)


def views() -> None:
    header("view", "lungs, Jaccard index", "the worst", "called mirrored")
    for name, (shade, move) in VIEWS.items():
        results = [labeler.label(move(shade(grey(path))), SPEC) for path in HELD_OUT]
        pairs = zip(results, HELD_OUT, strict=True)
        scores = [overlaps(result, list(map(move, lungs_of(path)))) for result, path in pairs]
        row([name, np.mean(scores), np.min(scores), sum(map(is_called_mirrored, results))])


def mirrors() -> None:
    header("radiographs", "plain, called mirrored", "mirrored, called mirrored")
    for name, paths in (("JSRT", HELD_OUT), ("other", sorted(DATA.glob("chest-other/images/*")))):
        counts = [
            sum(is_called_mirrored(labeler.label(grey(path)[:, ::way], SPEC)) for path in paths)
            for way in (1, -1)
        ]
        row([f"{len(paths)}, {name}", *counts])


def clouded(path: Path, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """As it is, and three times with a soft, uneven patch that hides up to most of one lung."""
    picture = grey(path)
    yield picture
    for _ in range(3):
        lung = lungs_of(path)[rng.integers(2)]
        centre = rng.choice(np.argwhere(lung))
        distance = np.hypot(*(np.indices(lung.shape) - centre[:, None, None]))
        rim = rng.uniform(30, 150) + 500 * ndimage.gaussian_filter(rng.normal(size=lung.shape), 12)
        patch = (distance < rim) & ndimage.binary_dilation(lung, iterations=12)
        cover = rng.uniform(0.5, 1) * ndimage.gaussian_filter(patch * 1.0, 8)
        yield (picture + cover * (np.percentile(picture, 85) - picture).clip(0)).astype(np.uint8)


def opacities() -> None:
    rng, scores, sureness = np.random.default_rng(0), [], []
    for path in HELD_OUT:
        for picture in clouded(path, rng):
            result = labeler.label(picture, SPEC)
            scores.append(min(overlaps(result, lungs_of(path))))
            sureness.append(result.to_dict()["lowest_confidence"])
    tenth = round(len(scores) / 10)
    worst, doubted = np.argsort(scores), np.argsort(sureness)[:tenth]
    header("pictures", "the worst", "their Jaccard index is below", "in the least confident tenth")
    for count in (tenth // 2, tenth):
        row([len(scores), count, scores[worst[count]], len(set(worst[:count]) & set(doubted))])


if __name__ == "__main__":
    views()
    mirrors()
    opacities()
