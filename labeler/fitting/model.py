"""All that `fit` learns beyond the readable rules."""

from dataclasses import dataclass

from labeler.fitting.atlas.model import AtlasModel
from labeler.fitting.cost_model import CostModel
from labeler.fitting.novelty import Norms
from labeler.fitting.pictorial import PictorialStructure
from labeler.fitting.rows.model import RowNetwork
from labeler.fitting.template.model import TemplateModel

# By their fields in a `FittedModel`.
COST_MODELS: dict[str, type[CostModel]] = {
    "network": RowNetwork,
    "atlas": AtlasModel,
    "pictorial": PictorialStructure,
    "template": TemplateModel,
}


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The costs are a weighted sum of the network's and the layout's."""

    labels: tuple[str, ...]
    network: RowNetwork | None = None
    atlas: AtlasModel | None = None  # it also scores novelty, so only format 1 lacks it
    pictorial: PictorialStructure | None = None
    layout_share: float = 0.0
    calibration: tuple[float, float] = (1.0, 0.0)  # slope and offset on the log-odds
    norms: Norms | None = None
    has_failed: bool = False  # on the held-out examples
    in_millimetres: bool | None = None  # it was fitted on volumes whose spacing was known
    template: TemplateModel | None = None  # in place of all the others

    @property
    def layout(self) -> CostModel | None:
        return (self.template or self.pictorial or self.atlas) if self.layout_share else None

    @property
    def axes(self) -> int:
        """0 if it does not look at places."""
        if self.network:
            return self.network.view.dimensions
        placed = self.template or self.pictorial or (self.atlas.places if self.atlas else None)
        return placed.axes if placed else 0
