"""The table that Segment Anything saves beside its masks: a row for each, by its file's stem."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from labeler.arrays import Array
from labeler.disk.text import Text, read_text
from labeler.errors import LabelerError
from labeler.formats.tables import delimited, numbers
from labeler.regions.scene import PROPOSAL_SCORES

RATINGS = "metadata.csv"


def _keys(row: list[str]) -> list[str]:
    return [cell.strip().casefold().replace(" ", "_") for cell in row]


class Ratings:
    def __init__(self, path: Path, text: Text, header: tuple[str, int]) -> None:
        self.path, self.text, (self.delimiter, self.top) = path, text, header
        self.rows, self.lines = delimited.parse(text, self.delimiter, path)
        self.keys = _keys(self.rows[self.top])
        self.at = self.keys.index("id")
        body = [i for i in range(self.top + 1, len(self.rows)) if any(self.rows[i])]
        for i in (i for i in body if len(self.rows[i]) < len(self.keys)):
            raise LabelerError(f"{path}:{self.lines[i]}: is cut short")
        self.row_of = {self.rows[i][self.at].strip(): i for i in body}

    @staticmethod
    def of(path: Path) -> "Ratings | None":
        """Return None if there is no such file, or if it is some other table."""
        text = read_text(path, legacy=True) if path.is_file() else Text("", "")
        wanted = {"id", PROPOSAL_SCORES[0]}
        header = delimited.find_header(text, lambda row: wanted <= set(_keys(row)))
        return Ratings(path, text, header) if header else None

    def check(self, ids: list[str]) -> None:
        """Raise if the folder has lost one of the masks."""
        for id_ in self.row_of.keys() - set(ids):
            raise LabelerError(f'{self.path}: lists the mask "{id_}", which the folder lacks')

    def columns(self, ids: list[str]) -> dict[str, Array]:
        for id_ in (id_ for id_ in ids if id_ not in self.row_of):
            raise LabelerError(f'{self.path}: has no row for the mask "{id_}"')
        rows = [self.row_of[id_] for id_ in ids]
        marks = numbers.decimal_marks(cell for i in rows for cell in self.rows[i])
        decimal = "," if marks == {","} else "."
        columns = {}
        for at, key in enumerate(self.keys):
            try:
                columns[key] = np.array([self._number(row, at, decimal) for row in rows])
            except LabelerError:  # another column may be somebody's remarks
                if key in PROPOSAL_SCORES:
                    raise
        return {key: values for key, values in columns.items() if key not in ("", "id")}

    def _number(self, row: int, at: int, decimal: str) -> float:
        try:
            return numbers.parse(self.rows[row][at], decimal)
        except ValueError as error:
            where = f"{self.path}:{self.lines[row]}"
            raise LabelerError(f"{where}: its {self.keys[at]} {error}") from None

    def copy(self, stems: Mapping[str, str]) -> bytes:
        """Return it for masks that have new `stems`, by their old ones."""
        rows = list(map(list, self.rows))
        for id_, row in self.row_of.items():
            rows[row][self.at] = stems.get(id_, id_)
        return delimited.written(rows, self.delimiter, self.text)
