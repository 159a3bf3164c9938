"""Real films with model-labelled ribs, for the network that found those ribs to learn from."""

import math
import random
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from projecting import RIBS, drawn
from projecting import SIDE as STORED
from torch import Tensor, nn
from torch.nn import functional as F
from tracing import traced
from train import grey

import labeler

SIDE = 256
ZOOMS = ((1, 1), (-1, 1), (1.15, 1.1), (-1.1, 1.15), (1.2, 1.25), (-1.25, 1.2))  # out, in x and y


def labelled_films(network: nn.Module, paths: list[Path], stored: Path) -> list[Tensor]:
    """Those whose ribs can be traced; each as its picture, its lines, and their numbers."""
    if not stored.exists():
        films = [_labelled(network.eval(), path) for path in paths]
        torch.save([film for film in films if film is not None], stored)
        network.train()
    return torch.load(stored)  # type: ignore[no-any-return]


def _labelled(network: nn.Module, path: Path) -> Tensor | None:
    picture = grey(Image.open(path), SIDE)
    result = labeler.label(picture.numpy(), "chest-xray", top=1)
    if not result.names:
        return None
    lungs = [result.mask(name) for name in ("right_lung", "left_lung")]
    if not (sides := traced(_lines(network, picture), lungs)):
        return None
    larger = [{n: (xy + 0.5) * STORED / SIDE - 0.5 for n, xy in side.items()} for side in sides]
    numbers = drawn(larger, 5)
    return torch.stack([grey(Image.open(path), STORED), numbers.clamp(max=1), numbers])


@torch.no_grad()
def _lines(network: nn.Module, picture: Tensor) -> np.ndarray:
    """The mean over several views."""
    grid = F.affine_grid(torch.eye(2, 3)[None], [1, 1, SIDE, SIDE], align_corners=False)
    zooms = torch.tensor(ZOOMS)[:, None, None]
    copies = ((picture - picture.mean()) / picture.std()).repeat(len(ZOOMS), 1, 1, 1)
    views = F.grid_sample(copies, grid * zooms, padding_mode="border", align_corners=False)
    found = network(views)[:, :1].sigmoid()
    return F.grid_sample(found, grid / zooms, align_corners=False).mean((0, 1)).numpy()


def noise(cells: int, channels: int = 1) -> Tensor:
    return F.interpolate(torch.randn(1, channels, cells, cells), SIDE, mode="bicubic")


def framing(width: float, height: float, angle: float, shift: tuple[float, float]) -> Tensor:
    """Where each pixel of a new view lies in the old one."""
    matrix = [
        [width * math.cos(angle), -height * math.sin(angle), shift[0]],
        [width * math.sin(angle), height * math.cos(angle), shift[1]],
    ]
    return F.affine_grid(torch.tensor([matrix]), [1, 1, SIDE, SIDE], align_corners=False)


def varied_film(film: Tensor) -> tuple[Tensor, Tensor]:
    """Another framing, posture and exposure, and often a worse one."""
    uniform, angle, zoom = random.uniform, random.gauss(0, 0.08), random.uniform(0.9, 1.35)
    width, height = zoom * random.choice([-1, 1]), zoom * uniform(0.82, 1.15)
    grid = framing(width, height, angle, (uniform(-0.1, 0.1), uniform(-0.18, 0.1)))
    grid = grid + (0.03 * noise(3, 2) + 0.01 * noise(7, 2)).permute(0, 2, 3, 1)
    grid[..., 1] += uniform(-0.15, 0.15) * (grid[..., 0].square() - 0.15)
    beyond = random.choice(["zeros", "border"])
    picture = F.grid_sample(film[None, :1], grid, padding_mode=beyond, align_corners=False)
    lines, numbers = F.grid_sample(film[None, 1:], grid, align_corners=False).split(1, 1)
    picture = picture.clamp(0) ** uniform(0.6, 1.8)
    detail = picture - F.avg_pool2d(picture, 5, 1, 2, count_include_pad=False)
    picture = picture + uniform(-0.6, 1) * detail + uniform(0, 0.06) * noise(6)
    picture = picture + uniform(0, 0.012) * noise(random.randint(15, 70))
    picture = picture + uniform(0, 0.008) * torch.randn_like(picture)
    return picture, torch.cat([lines.square(), numbers / lines.clamp(1e-3) / (RIBS + 1)], 1)
