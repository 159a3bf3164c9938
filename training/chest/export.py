"""ONNX files that average their networks over a few views of the picture."""

from pathlib import Path

import numpy as np
import onnx
import torch
from augment import CROP, SIDE
from onnx import helper, numpy_helper
from torch import Tensor, nn
from torch.nn import functional as F

VIEWS = ((1, 1), (-1, 1), (1.1, 1.04), (-1.04, 1.1))  # zoom out in x and y; negative mirrors


class Averaged(nn.Module):
    def __init__(self, networks: list[nn.Module]) -> None:
        super().__init__()
        self.networks = nn.ModuleList(networks)
        self.register_buffer("zoom", torch.tensor(VIEWS, dtype=torch.float32)[:, None, None])

    def forward(self, picture: Tensor) -> Tensor:
        # Built from the input, so that the exporter does not store the grids as constants.
        places = 0 * picture[0, 0] + 1
        grid = (torch.stack([places.cumsum(1), places.cumsum(0)], -1) * 2 - 1) / SIDE - 1
        copies = picture.repeat(len(VIEWS), 1, 1, 1)
        views = F.grid_sample(copies, grid * self.zoom, padding_mode="border", align_corners=False)
        maps = torch.stack([network(views).sigmoid() for network in self.networks]).mean(0)
        return F.grid_sample(maps, grid / self.zoom, align_corners=False).mean(0, keepdim=True)


class BothWays(nn.Module):
    def __init__(self, network: nn.Module) -> None:
        super().__init__()
        self.network = network

    def forward(self, picture: Tensor) -> Tensor:
        plain, mirrored = self.network(torch.cat([picture, picture.flip(3)])).sigmoid().split(1)
        return (plain + mirrored.flip(3)) / 2


def export_chest(networks: list[nn.Module], target: Path) -> None:
    _export(Averaged(networks), (SIDE, SIDE), target)


def export_close_look(network: nn.Module, target: Path) -> None:
    _export(BothWays(network), CROP, target)


def export_ribs(network: nn.Module, side: int, target: Path) -> None:
    _export(BothWays(network), (side, side), target)


def _export(whole: nn.Module, size: tuple[int, int], target: Path) -> None:
    """Weights are stored in half precision, and computed with in single."""
    picture, names = (
        torch.zeros(1, 1, *size),
        {"input_names": ["picture"], "output_names": ["probabilities"]},
    )
    torch.onnx.export(whole.eval(), (picture,), target, opset_version=17, dynamo=False, **names)
    model = onnx.load(target)
    for tensor in model.graph.initializer:
        if len(tensor.dims) == 4 and tensor.dims[1] * tensor.dims[0] > len(VIEWS):
            name, half = tensor.name, numpy_helper.to_array(tensor).astype(np.float16)
            tensor.CopyFrom(numpy_helper.from_array(half, f"{name}_half"))
            model.graph.node.insert(
                0, helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            )
    onnx.save(model, target)
