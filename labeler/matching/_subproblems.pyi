from collections.abc import Iterator

from labeler.matching._graph import Indices
from labeler.matching._murty import Assigner

class Murty:
    def __init__(
        self, assigner: Assigner, rows: Indices, columns: Indices, height: int
    ) -> None: ...
    def __iter__(self) -> Iterator[tuple[float, Indices]]: ...
