"""Train a model of the chest spec. An interrupted run goes on from its checkpoints.

python training/chest/train.py chest|clavicles CHECKPOINTS MODEL.onnx
"""

import argparse
import os
import random
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import augment
import numpy as np
import skimage.data
import torch
from export import export_chest, export_close_look
from PIL import Image
from torch import Tensor
from torch.nn import functional as F
from unet import UNet

CLASSES = ("lung", "heart", "clavicle")
PHOTOGRAPHS = ("astronaut", "brick", "camera", "cell", "chelsea", "coffee", "moon", "rocket")
BATCH = 4
Views = list[tuple[Tensor, Tensor]]  # pictures, with their masks


class Phase(NamedTuple):
    """One cycle of the learning rate."""

    seed: int
    steps: int
    vary_heart: bool


NETWORKS = (
    [Phase(0, 14000, False), Phase(200_000, 3500, True)],
    [Phase(100_000, 7000, True)],
)


CLOSE_LOOK = Phase(300_000, 9000, False)


def is_held_out(case: Path) -> bool:
    """Cases whose number ends in 9, a fifth of the odd-numbered fold, are kept for measuring."""
    return case.stem.endswith("9")


def grey(picture: Image.Image, side: int) -> Tensor:
    small = picture.convert("L").resize((side, side), Image.Resampling.BILINEAR)
    return torch.from_numpy(np.asarray(small, dtype=np.float32) / 255)


def read_case(picture: Path) -> Tensor:
    masks = picture.parents[1] / "masks" / picture.stem
    layers = [grey(Image.open(picture), 384)]
    for name in CLASSES:
        parts = [grey(Image.open(mask), 384) for mask in masks.glob(f"*{name}.png")]
        layers.append(torch.stack(parts).amax(0))
    return torch.stack(layers)


def read_clavicles(picture: Path) -> list[Tensor]:
    masks = sorted((picture.parents[1] / "masks" / picture.stem).glob("*clavicle.png"))
    return [
        torch.stack([grey(Image.open(file), 512) for file in (picture, mask)]) for mask in masks
    ]


def draw_chests(cases: list[Tensor], photographs: list[Tensor], vary_heart: bool) -> Views:
    views = [augment.chest(case, vary_heart) for case in random.sample(cases, BATCH)]
    if random.random() < 0.15:
        views[0] = augment.other(photographs, len(CLASSES))
    return views


def draw_clavicles(cases: list[Tensor]) -> Views:
    return list(map(augment.close_look, random.sample(cases, 2 * BATCH)))


def batch_of(views: Views) -> tuple[Tensor, Tensor]:
    pictures, masks = (torch.cat(part) for part in zip(*views, strict=True))
    spread, mean = torch.std_mean(pictures, dim=(1, 2, 3), keepdim=True)
    return (pictures - mean) / (spread + 1e-6), masks


def loss_of(logits: Tensor, masks: Tensor) -> Tensor:
    """Cross-entropy plus soft Dice for each class, so the small clavicles count like the lungs."""
    found = logits.sigmoid()
    dice = 2 * (found * masks).sum((0, 2, 3)) / (found + masks).sum((0, 2, 3))
    return 2 * F.binary_cross_entropy_with_logits(logits, masks) + 1 - dice.mean()


def train(
    network: torch.nn.Module,
    draw: Callable[[], Views],
    checkpoints: Path,
    phase: Phase,
    loss_of: Callable[[Tensor, Tensor], Tensor] = loss_of,
    in_bfloat16: bool = True,
) -> None:
    steps, checkpoint = phase.steps, checkpoints / f"{phase.seed}.pt"
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, steps, pct_start=0.08)
    parts = (network, optimiser, schedule)
    if checkpoint.exists():
        for part, state in zip(parts, torch.load(checkpoint), strict=True):
            part.load_state_dict(state)
    losses, started = [], time.monotonic()
    for step in range(schedule.last_epoch + 1, steps + 1):
        random.seed(phase.seed + step)
        torch.manual_seed(phase.seed + step)
        pictures, masks = batch_of(draw())
        with torch.autocast("cpu", torch.bfloat16, in_bfloat16):
            logits = network(pictures.contiguous(memory_format=torch.channels_last))
        loss = loss_of(logits.float().contiguous(), masks)
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 100 == 0 or step == steps:
            torch.save([part.state_dict() for part in parts], checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            elapsed = time.monotonic() - started
            print(f"step {step}: loss {np.mean(losses[-100:]):.4f}, {elapsed:.0f} s", flush=True)


def new_network(classes: int, seed: int) -> UNet:
    torch.manual_seed(seed)
    return UNet(classes).to(memory_format=torch.channels_last)


def make_chest(pictures: list[Path], checkpoints: Path, model: Path) -> None:
    cases = list(map(read_case, pictures))
    photographs = [
        grey(Image.fromarray(getattr(skimage.data, name)()), 384)[None, None]
        for name in PHOTOGRAPHS
    ]
    networks = []
    for phases in NETWORKS:
        networks.append(new_network(len(CLASSES), phases[0].seed))
        for phase in phases:
            draw = partial(draw_chests, cases, photographs, phase.vary_heart)
            train(networks[-1], draw, checkpoints, phase)
    export_chest(networks, model)


def make_clavicles(pictures: list[Path], checkpoints: Path, model: Path) -> None:
    cases = [case for picture in pictures for case in read_clavicles(picture)]
    network = new_network(1, CLOSE_LOOK.seed)
    train(network, partial(draw_clavicles, cases), checkpoints, CLOSE_LOOK)
    export_close_look(network, model)


def main() -> None:
    makers = {"chest": make_chest, "clavicles": make_clavicles}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=makers)
    parser.add_argument("checkpoints", type=Path)
    parser.add_argument("model", type=Path)
    options = parser.parse_args()
    options.checkpoints.mkdir(parents=True, exist_ok=True)
    data = Path(os.environ.get("LABELER_DATA", "../shared/data")) / "chest"
    pictures = [path for path in sorted(data.glob("images/*.png")) if not is_held_out(path)]
    makers[options.what](pictures, options.checkpoints, options.model)


if __name__ == "__main__":
    main()
