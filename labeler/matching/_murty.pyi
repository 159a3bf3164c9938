import numpy as np
from numpy.typing import NDArray

from labeler.matching._graph import Indices

class Assigner:
    def __init__(
        self,
        starts: Indices,
        tails: Indices,
        heads: Indices,
        costs: NDArray[np.float64],
        width: int,
    ) -> None: ...
