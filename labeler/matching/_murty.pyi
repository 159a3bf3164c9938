from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Indices: TypeAlias = NDArray[np.int32]
_Reals: TypeAlias = NDArray[np.float64]

class Assigner:
    def __init__(
        self, starts: _Indices, tails: _Indices, heads: _Indices, costs: _Reals, width: int
    ) -> None: ...
    def first(self) -> tuple[float, _Indices, _Reals]: ...
    def split(
        self,
        edges: _Indices,
        potentials: _Reals,
        free: _Indices,
        forbidden: _Indices,
        horizon: float,
    ) -> tuple[_Indices, _Reals]: ...
    def without(
        self, edges: _Indices, potentials: _Reals, free: _Indices, forbidden: _Indices
    ) -> tuple[float, _Indices, _Reals] | None: ...
