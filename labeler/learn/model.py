"""All that `fit` learns beyond the readable rules."""

from dataclasses import dataclass

from labeler.learn.atlas.parts import Atlas
from labeler.learn.familiarity import Usual
from labeler.learn.joints import Joints
from labeler.learn.rows.costs import FittedCosts


@dataclass(frozen=True, eq=False)
class Model:
    """The costs come from the network for rows, from the layout, or from both. The layout is that
    of the joints if there are any, and else of the atlas."""

    labels: tuple[str, ...]
    rows: FittedCosts | None
    atlas: Atlas | None = None  # it also tells whether a scene is familiar
    joints: Joints | None = None
    layout_share: float = 0.0
    calibration: tuple[float, float] = (1.0, 0.0)  # slope and offset on the log-odds
    usual: Usual | None = None
    has_failed: bool = False  # on the held-out examples
    in_millimetres: bool | None = None  # it was fitted on volumes whose spacing was known
