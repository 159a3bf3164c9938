from typing import Any

import numpy as np
from numpy.typing import NDArray

LANE_ROWS: int

def float_terms(
    rows: NDArray[Any], lanes: NDArray[Any], sums: NDArray[Any], start: int, stop: int
) -> complex: ...
def modular_terms(
    doubled: NDArray[np.uint32], sums: NDArray[np.uint32], modulus: int, start: int, stop: int
) -> int: ...
