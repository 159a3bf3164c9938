"""A small U-Net. It works at half resolution and unfolds its output, which is far cheaper."""

from itertools import pairwise

from torch import Tensor, nn
from torch.nn import functional as F

WIDTHS = (32, 48, 64, 80, 96)


def _layer(inputs: int, outputs: int, kernel: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, (kernel - 1) // 2, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class UNet(nn.Module):
    """Standardised grey pictures in, one map of logits a class out. Classes may overlap."""

    def __init__(self, classes: int, widths: tuple[int, ...] = WIDTHS) -> None:
        super().__init__()
        self.stem = nn.Sequential(_layer(1, widths[0], 6, 2), _layer(widths[0], widths[0]))
        steps = list(pairwise(widths))
        self.down = nn.ModuleList(nn.Sequential(_layer(a, b, 3, 2), _layer(b, b)) for a, b in steps)
        self.bottom = _layer(widths[-1], widths[-1])
        self.narrow = nn.ModuleList(_layer(b, a) for a, b in reversed(steps))
        self.up = nn.ModuleList(_layer(a, a) for a, _ in reversed(steps))
        self.head = nn.Conv2d(widths[0], 4 * classes, 3, padding=1)
        nn.init.constant_(self.head.bias, -2.0)  # type: ignore[arg-type]

    def forward(self, picture: Tensor) -> Tensor:
        x = self.stem(picture)
        skips = []
        for down in self.down:
            skips.append(x)
            x = down(x)
        x = x + self.bottom(x)
        for narrow, up in zip(self.narrow, self.up, strict=True):
            x = up(F.interpolate(narrow(x), scale_factor=2.0) + skips.pop())
        return F.pixel_shuffle(self.head(x), 2)
