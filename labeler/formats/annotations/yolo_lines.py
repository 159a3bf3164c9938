"""What the numbers on the lines of a YOLO file mean.

After its class, a line has a box, a box with keypoints, or a polygon; then perhaps a score; then
perhaps the id of a track. Nothing marks which, so one line never decides: the data set's
description does, then all lines of the file together, then the files beside it.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

LINE = re.compile(r"\s*(\d{1,9})(?:\.0*)?((?:[\s,]+[-+.\deE]+)+)\s*")
BOX = 4  # numbers
LARGEST_SHARE = 1.5  # of the picture, for a coordinate
Rows = Sequence[Sequence[float]]


class Meaning(NamedTuple):
    has_ids: bool
    keypoint_numbers: int
    doubt: str | None = None

    def split(self, numbers: list[float]) -> tuple[list[float], float | None]:
        """The coordinates of the box or polygon, and the score."""
        numbers = numbers[:-1] if self.has_ids else numbers
        if self.keypoint_numbers and len(numbers) > BOX + 1:
            numbers = numbers[:BOX] + numbers[BOX + self.keypoint_numbers :]
        return (numbers[:-1], numbers[-1]) if len(numbers) % 2 else (numbers, None)

    def fits(self, numbers: list[float]) -> bool:
        extra = len(numbers) - self.has_ids - BOX
        return (
            not self.keypoint_numbers or extra in (0, 1) or extra - self.keypoint_numbers in (0, 1)
        )


def numbers_of(line: str) -> list[float] | None:
    """Those after the class; None if it is no such line."""
    match = LINE.fullmatch(line)
    if not match or re.search(r"\d,\d+\s", match[2]):  # decimal commas
        return None
    try:
        return [float(word) for word in match[2].replace(",", " ").split()]
    except ValueError:
        return None


def meaning_of(rows: Rows, stated: int | None, others: Callable[[], list[Rows]]) -> Meaning:
    """`stated` is how many numbers the data set's description gives to keypoints. `others` reads
    the files beside this one."""
    if not rows:
        return Meaning(False, 0)
    if stated:
        extras = {len(row) - BOX - stated for row in rows}
        return Meaning(extras == {2} or (extras == {1} and bool(_have_ids(rows))), stated)
    has_ids, doubt = _have_ids(rows), None
    if has_ids is None:
        votes = {_have_ids(other) for other in others()} - {None}
        has_ids = votes == {True} or (len(votes) != 1 and len(rows[0]) == BOX + 2)
        if len(votes) != 1 and len(rows[0]) % 2 == 0:
            taken = "the id of a track" if has_ids else "a point on the picture's edge"
            doubt = f"its line ends in 1, which is taken for {taken}"
    rows = [row[:-1] for row in rows] if has_ids else rows
    count, is_sure = _keypoints(rows)
    if count and not is_sure and (stated == 0 or _lengths_differ(others())):
        count = 0
    elif count and not is_sure:
        doubt = (
            "its lines are taken for boxes with keypoints, but could be polygons; a data.yaml "
            "beside it, with or without kpt_shape, settles that"
        )
    return Meaning(has_ids, count, doubt)


def _have_ids(rows: Rows) -> bool | None:
    """Each line then ends in a whole number of its own. None for a lone 1."""
    last = [row[-1] for row in rows]
    if not all(len(row) > BOX and row[-1] >= 1 and row[-1] % 1 == 0 for row in rows):
        return False
    if max(last) == 1:
        return None if len(rows) == 1 and _visibility(rows) is None else False
    return _visibility(rows) is None


def _visibility(rows: Rows) -> list[float] | None:
    """The third number of each keypoint, if all are 0, 1 or 2 as people label them."""
    if len({len(row) for row in rows}) > 1 or len(rows[0]) <= BOX or (len(rows[0]) - BOX) % 3:
        return None
    flags = [flag for row in rows for flag in row[BOX + 2 :: 3]]
    return flags if set(flags) <= {0, 1, 2} else None


def _lengths_differ(files: list[Rows]) -> bool:
    """As those of polygons do."""
    return len({len(row) for rows in files for row in rows}) > 1


def _keypoints(rows: Rows) -> tuple[int, bool]:
    """How many numbers of each line seem to be keypoints, and whether that is beyond doubt."""
    if _lengths_differ([rows]) or len(rows[0]) < BOX + 3:
        return 0, True
    if 2 in (_visibility(rows) or ()):  # which no coordinate can be
        return len(rows[0]) - BOX, True
    table = np.array(rows)
    for width in (3, 2):
        count = (table.shape[1] - BOX) // width * width
        if table.shape[1] - BOX - count <= 1 and _look_like_poses(table, width, count):
            return count, False
    return 0, True


def _look_like_poses(table: np.typing.NDArray[np.float64], width: int, count: int) -> bool:
    """Keypoints lie in their box, and around its centre. Read so, a polygon has its first point
    for the centre, and that lies on its rim."""
    centre, size = table[:, None, :2], table[:, None, 2:BOX]
    keypoints = table[:, BOX : BOX + count].reshape(len(table), -1, width)
    places = keypoints[..., :2]
    is_in_picture = (np.abs(centre - 0.5) + size / 2 <= 0.52).all() and (size > 0).all()
    is_in_box = (np.abs(places - centre) <= 0.6 * size).all(2) | (places == 0).all(2)
    if not is_in_picture or is_in_box.mean() < 0.8:
        return False
    if width == 3:  # a third number that is unlike the coordinates is a visibility or a score
        is_beyond = (np.abs(keypoints[..., 2:] - centre) > 0.6 * size).all(2)
        return bool(is_beyond.mean() > 0.6)
    low, high = places.min(1, keepdims=True), places.max(1, keepdims=True)
    is_central = (np.abs(centre - (low + high) / 2) < 0.3 * (high - low)).all(2)
    return count > 4 and bool(is_central.mean() > 0.6)
