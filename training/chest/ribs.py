"""Train the model of chest-ribs. An interrupted run goes on from its checkpoint.

python training/chest/ribs.py FOLDER_WITH_THE_CT CHECKPOINTS MODEL.onnx

It gives two maps: a line along each posterior rib, and on those lines a guess at the rib's number.
It learns from computed radiographs first, and then twice from real ones that it has labelled.
"""

import argparse
import os
import random
from functools import partial
from pathlib import Path

import numpy as np
import torch
from export import export_ribs
from PIL import Image
from projecting import RIBS, of_ct, of_label_map
from self_training import SIDE, framing, labelled_films, noise, varied_film
from torch import Tensor, nn
from torch.nn import functional as F
from train import Phase, Views, grey, is_held_out, train
from unet import UNet

VIEWS, BATCH = 16, 4
WIDTHS = (20, 32, 48, 56, 64)
ON_PROJECTIONS = Phase(400_000, 1400, False)
ON_FILMS = (Phase(410_000, 1500, False), Phase(420_000, 4500, False))
DATA = Path(os.environ.get("LABELER_DATA", "../shared/data"))


def blurred(pictures: Tensor, cell: int) -> Tensor:
    small = F.avg_pool2d(F.avg_pool2d(pictures, cell), 3, 1, 1, count_include_pad=False)
    return F.interpolate(small, scale_factor=float(cell), mode="bilinear")


class RibNet(nn.Module):
    """It sees only local contrast, in which a computed radiograph is most like a real one."""

    def __init__(self) -> None:
        super().__init__()
        self.unet = UNet(2, WIDTHS)

    def forward(self, pictures: Tensor) -> Tensor:
        detail = pictures - blurred(pictures, 8)
        return self.unet(detail / (blurred(detail.abs(), 16) + 0.02))  # type: ignore[no-any-return]


def bands(lines: Tensor) -> Tensor:
    """Ribs as a film shows them, with sharper and brighter edges than thick slices of a CT give."""
    cloud = F.avg_pool2d(F.avg_pool2d(lines, 5, 1, 2), 3, 1, 1)
    band = ((cloud - random.uniform(0.1, 0.35)) * 8).clamp(0, 1)
    return band - random.uniform(0, 0.5) * (cloud > 0.55)


def clavicles(grid: Tensor) -> Tensor:
    """The scan's arms are raised, so its clavicles are not where a film has them."""
    x, y = grid[None, ..., 0].abs(), grid[None, ..., 1]
    level = random.uniform(-0.55, -0.38) - random.uniform(0.05, 0.5) * (x - 0.08)
    band = ((random.uniform(0.022, 0.035) - (y - level).abs()) * 150).clamp(0, 1)
    return band * (x > 0.07)


def varied(view: Tensor, film: Tensor) -> tuple[Tensor, Tensor]:
    """Another build, posture and exposure. A real `film`, turned on its side so that its own ribs
    are none, lends its texture."""
    uniform, angle = random.uniform, random.gauss(0, 0.06)
    zoom = uniform(0.62, 0.95)
    width, height = zoom * random.choice([-1, 1]), zoom * uniform(0.9, 1.25)
    grid = framing(width, height, angle, (uniform(-0.08, 0.08), uniform(-0.28, 0.12)))
    grid = grid + (0.03 * noise(3, 2) + 0.012 * noise(7, 2)).permute(0, 2, 3, 1)
    grid[..., 1] += uniform(-0.25, 0.25) * (grid[..., 0].square() - 0.15)  # ribs slope more or less
    soft = F.grid_sample(view[None, :1], grid, align_corners=False)
    # The ribs are spaced anew against the organs, so that the one scan is not learned by heart.
    below_top = (grid[..., 1] + 0.6).clamp(0)
    grid[..., 1] += below_top * (uniform(-0.2, 0.12) + 0.03 * noise(5)[0])
    bone, whole, lines, numbers = F.grid_sample(view[None, 1:], grid, align_corners=False).split(
        1, 1
    )
    drawn = uniform(0, 0.06) * bands(whole) + uniform(0.02, 0.1) * clavicles(grid)
    picture = soft + (uniform(1.5, 7) * bone + drawn) * (0.3 * noise(5)).exp()
    picture = (picture / picture.max()).clamp(0) ** uniform(0.5, 1.2)
    picture = (
        picture + uniform(0, 0.05) * noise(6) + uniform(0, 0.008) * noise(random.randint(20, 70))
    )
    texture = film.rot90(random.choice([1, 3]), (2, 3)).roll(random.randrange(SIDE), 3)
    picture = picture + uniform(0, 0.5) * (texture - blurred(texture, 4))
    picture = picture + uniform(0, 0.005) * torch.randn_like(picture)
    return picture, torch.cat([lines.square(), numbers / lines.clamp(1e-3) / (RIBS + 1)], 1)


def rib_loss(logits: Tensor, targets: Tensor) -> Tensor:
    (found, guessed), (lines, numbers) = logits.sigmoid().split(1, 1), targets.split(1, 1)
    dice = 2 * (found * lines).sum() / (found + lines).sum()
    miss = (lines * (guessed - numbers).abs()).sum() / lines.sum()
    return 2 * F.binary_cross_entropy_with_logits(logits[:, :1], lines) + 1 - dice + 3 * miss


def draw(views: list[Tensor], films: list[Tensor]) -> Views:
    return list(map(varied, random.sample(views, BATCH), random.sample(films, BATCH)))


def draw_both(views: list[Tensor], textures: list[Tensor], films: list[Tensor]) -> Views:
    computed = varied(random.choice(views), random.choice(textures))
    return [computed, *map(varied_film, random.sample(films, BATCH - 1))]


def projections(scan: Path, stored: Path) -> list[Tensor]:
    if not stored.exists():
        rng = np.random.default_rng(0)
        scans = of_ct(scan), of_label_map(DATA / "volumes/true/s0004.nii.gz")
        torch.save([scan.view(rng) for scan in scans for _ in range(VIEWS)], stored)
    return torch.load(stored)  # type: ignore[no-any-return]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("scan", "checkpoints", "model"):
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    options.checkpoints.mkdir(parents=True, exist_ok=True)
    views = projections(options.scan, options.checkpoints / "views.pt")
    paths = [path for path in sorted(DATA.glob("chest/images/*.png")) if not is_held_out(path)]
    textures = [grey(Image.open(path), SIDE)[None, None] for path in paths]
    torch.manual_seed(ON_PROJECTIONS.seed)
    network = RibNet().to(memory_format=torch.channels_last)
    fit = partial(
        train, network, checkpoints=options.checkpoints, loss_of=rib_loss, in_bfloat16=False
    )
    fit(partial(draw, views, textures), phase=ON_PROJECTIONS)
    paths += sorted(
        x for name in ("bedside", "children") for x in DATA.glob(f"chest-more/{name}/*")
    )
    for phase in ON_FILMS:
        films = labelled_films(network, paths, options.checkpoints / f"films-{phase.seed}.pt")
        print(f"the ribs of {len(films)} of {len(paths)} films are traced", flush=True)
        fit(partial(draw_both, views, textures, films), phase=phase)
    export_ribs(network, SIDE, options.model)


if __name__ == "__main__":
    main()
