import numpy as np
from numpy.typing import NDArray

class Rcm1:
    def __init__(self, height: int, width: int, edges: int) -> None: ...
    def run(
        self,
        starts: NDArray[np.int32],
        columns: NDArray[np.int32],
        restricted: NDArray[np.uint8],
        wanted: int,
    ) -> int: ...
    def matched_edges(self) -> NDArray[np.int32]: ...
