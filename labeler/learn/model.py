"""All that `fit` learns beyond the readable rules."""

from dataclasses import dataclass

from labeler.learn.atlas.parts import Atlas
from labeler.learn.novelty import Norms
from labeler.learn.pictorial import PictorialStructure
from labeler.learn.rows.costs import RowNetwork


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The costs come from the network for rows, from the layout, or from both. The layout is that
    of the joints if there are any, and else of the atlas."""

    labels: tuple[str, ...]
    rows: RowNetwork | None
    atlas: Atlas | None = None  # it also tells whether a scene is familiar
    pictorial: PictorialStructure | None = None
    layout_share: float = 0.0
    calibration: tuple[float, float] = (1.0, 0.0)  # slope and offset on the log-odds
    norms: Norms | None = None
    has_failed: bool = False  # on the held-out examples
    in_millimetres: bool | None = None  # it was fitted on volumes whose spacing was known
