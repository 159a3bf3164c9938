import numpy as np
from numpy.typing import NDArray

from labeler.matching._structure import Oriented

class Enumerator:
    def __init__(self, oriented: Oriented) -> None: ...
    def fill(self, block: NDArray[np.int32]) -> int: ...
