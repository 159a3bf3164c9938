"""Make JSRT radiographs look like those of other scanners, and make pictures of no chest."""

import math
import random
from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional as F

SIDE = 256
CROP = (128, 192)  # of a close look
MARGIN = 1.3  # its size, against the box of what it looks at


def _noise(cells: int, size: Sequence[int] = (SIDE, SIDE)) -> Tensor:
    return F.interpolate(torch.randn(1, 1, cells, cells), size=tuple(size), mode="bilinear")


def _blur(picture: Tensor, cells: int) -> Tensor:
    coarse = F.adaptive_avg_pool2d(picture, cells)
    return F.interpolate(coarse, size=picture.shape[-2:], mode="bilinear")


def _grid(zoom: float, stretch: float, angle: float, shift: float, bend: float) -> Tensor:
    turn = math.radians(random.gauss(0, angle))
    aspect = math.exp(random.gauss(0, stretch))
    across, down = zoom * aspect * random.choice([1, 1, 1, 1, -1]), zoom / aspect
    matrix = [
        [across * math.cos(turn), -down * math.sin(turn), random.gauss(0, shift)],
        [across * math.sin(turn), down * math.cos(turn), random.gauss(0, shift)],
    ]
    grid = F.affine_grid(torch.tensor([matrix]), [1, 1, SIDE, SIDE], align_corners=False)
    warp = F.interpolate(torch.randn(1, 2, 5, 5), size=32, mode="bicubic")
    return grid + bend * F.interpolate(warp, size=SIDE, mode="bilinear").permute(0, 2, 3, 1)


def _reshape_heart(grid: Tensor, heart: Tensor) -> Tensor:
    """Swell, shrink and move the heart within the chest: a hundred cases show few hearts."""
    centre = ((heart > 0.5).nonzero().float().mean(0) / len(heart) * 2 - 1).flip(0)
    offset = grid - centre
    nearness = (-offset.square().sum(-1, keepdim=True) / 0.3).exp()
    swell = (0.13 * torch.randn(1) + 0.1 * torch.randn(2)).clamp(-0.35, 0.35)
    return grid + nearness * (offset * swell + 0.04 * torch.randn(2))


def _retone(picture: Tensor) -> Tensor:
    """Another detector response, and the local contrast boost of digital systems."""
    picture = (picture - picture.min()) / (picture.max() - picture.min() + 1e-6)
    picture = picture ** math.exp(random.gauss(0.2, 0.5))
    levels = (picture * 255).long()
    if random.random() < 0.4:
        steps = torch.bincount(levels.flatten(), minlength=256).float() ** random.random()
        picture = (steps.cumsum(0) / steps.sum())[levels]
    elif random.random() < 0.5:
        steps = (
            F.interpolate(torch.randn(1, 1, 6), size=256, mode="linear").flatten().mul(0.6).exp()
        )
        picture = (steps.cumsum(0) / steps.sum())[levels]
    for cells in (8, 24, 64):
        if random.random() < 0.4:
            picture = picture + random.uniform(0, 1.2) * (picture - _blur(picture, cells))
    size = picture.shape[-2:]
    picture = picture * (1 + random.uniform(0, 0.15) * _noise(3, size))
    if random.random() < 0.3:
        haze = (_noise(random.randint(6, 24), size) - 0.3).relu() * (_noise(3, size) > 0)
        picture = picture + random.uniform(0, 0.3) * _blur(haze, 48) * (1 - picture)
    if random.random() < 0.15:
        picture = _blur(picture, random.choice([128, 192]))
    return (picture + random.uniform(0, 0.02) * torch.randn_like(picture)).clamp(-0.1, 1.1)


def _clutter(picture: Tensor) -> Tensor:
    """Markers, devices and wires."""
    for _ in range(random.choice([0, 0, 1, 3])):
        y, x = random.randrange(SIDE), random.randrange(SIDE)
        picture[..., y : y + random.randint(3, 22), x : x + random.randint(3, 22)] = random.choice(
            [0.0, 0.9, 1.0]
        )
    for _ in range(random.choice([0, 0, 0, 2])):
        t = torch.linspace(0, 1, 400)[:, None]
        a, b, c = torch.rand(3, 2) * (SIDE - 1)
        ys, xs = ((1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c).long().T
        picture[0, 0, ys, xs] += random.uniform(0.1, 0.4)
    return picture


def chest(case: Tensor, vary_heart: bool) -> tuple[Tensor, Tensor]:
    """A random view of `case`, whose channels are the picture and then its class masks."""
    wild = random.random() < 0.5
    if wild:
        grid = _grid(math.exp(random.uniform(-0.2, 0.4)), 0.09, 7, 0.09, 0.03)
    else:
        grid = _grid(math.exp(random.gauss(0, 0.06)), 0.04, 3, 0.04, 0.025)
    grid = _reshape_heart(grid, case[2]) if vary_heart else grid
    padding = random.choice(["zeros", "border", "border"])
    picture = F.grid_sample(case[None, :1], grid, padding_mode="border", align_corners=False)
    masks = F.grid_sample(case[None, 1:], grid, align_corners=False)
    if wild or random.random() < 0.6:
        picture = _clutter(_retone(picture))
    if padding == "zeros":
        picture[0, 0][grid[0].abs().amax(-1) > 1] = random.choice([0.0, 0.0, 0.0, 1.0])
    return picture, masks


def close_look(case: Tensor) -> tuple[Tensor, Tensor]:
    """A random crop around the mask of `case`, whose channels are a picture and that one mask."""
    pixels = (case[1] > 0.5).nonzero().flip(1) / case.shape[-1] * 2 - 1
    low, high = pixels.amin(0), pixels.amax(0)
    shape = torch.tensor([CROP[1], CROP[0]]) / CROP[1]
    half = MARGIN * ((high - low) / 2 / shape).max() * math.exp(random.gauss(0, 0.09))
    turn, aspect = math.radians(random.gauss(0, 7)), math.exp(random.gauss(0, 0.07))
    turning = torch.tensor([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
    grid = F.affine_grid(torch.eye(2, 3)[None], [1, 1, *CROP], align_corners=False) * shape
    warp = F.interpolate(torch.randn(1, 2, 3, 4), size=CROP, mode="bicubic").permute(0, 2, 3, 1)
    grid = grid + random.uniform(0, 0.05) * warp + 0.05 * torch.randn(2)
    stretch = torch.tensor([aspect * random.choice([1, -1]), 1 / aspect])
    grid = half * (grid * stretch) @ turning + (low + high) / 2
    picture = F.grid_sample(case[None, :1], grid, "bicubic", "border", align_corners=False)
    if random.random() < 0.6:
        picture = _retone(picture)
    return picture, F.grid_sample(case[None, 1:], grid, align_corners=False)


def other(photographs: list[Tensor], classes: int) -> tuple[Tensor, Tensor]:
    """A photograph or some blobs, in which there is nothing to find."""
    if random.random() < 0.6:
        grid = _grid(random.uniform(0.4, 1.2), 0.2, 90, 0.2, 0.05)
        picture = F.grid_sample(random.choice(photographs), grid, align_corners=False)
    else:
        picture = (_noise(random.randint(3, 9)) * random.uniform(1, 8)).sigmoid()
        picture = picture + 0.05 * _noise(random.randint(16, 128))
    if random.random() < 0.5:
        picture = 1 - picture
    return _retone(picture), torch.zeros(1, classes, SIDE, SIDE)
