"""Pose tables. pandas writes and reads them as DeepLabCut does."""

from pathlib import Path

import numpy as np
import pandas
import pytest

import labeler
from tests.samples import save

pytestmark = pytest.mark.usefixtures("cli")
BODY = {"head": {}, "ear.left": {"optional": True}, "tail": {}}
SPEC = {"labels": BODY, "relations": [{"order": list(BODY), "by": "left_of"}]}
TRUE = np.array([[1.25, 5, 0.9], [20.5, 6, 0.8], [40, 7, 0.7]])
SWAPPED, EARLESS = TRUE[::-1], TRUE * [[1], [np.nan], [1]]


def deeplabcut(rows, animals=()):
    levels = {"scorer": ["net"], "individuals": animals, "bodyparts": list(BODY)}
    levels = {x: y for x, y in levels.items() if y} | {"coords": ["x", "y", "likelihood"]}
    columns = pandas.MultiIndex.from_product(levels.values(), names=list(levels))
    return pandas.DataFrame(np.reshape(rows, (-1, len(columns))), columns=columns).to_csv()


def sleap(rows, animals=()):
    parts = [f"{x}.{part}" for x in animals for part in BODY] or BODY
    columns = [f"{part}.{field}" for part in parts for field in ("x", "y", "score")]
    table = pandas.DataFrame(np.reshape(rows, (-1, len(columns))), columns=columns)
    return table.assign(**{"instance.score": 0.5}).to_csv(index_label="frame_idx")


@pytest.mark.parametrize("table", [deeplabcut, sleap])
@pytest.mark.parametrize("animals", [(), ("inst0", "inst1")])
def test_swapped_keypoints_are_mended_in_place(cli, table, animals):
    save("a.csv", table([TRUE, SWAPPED, EARLESS[::-1], TRUE * np.nan], animals))
    done = cli("check", "a.csv", "--spec", save("s.yaml", SPEC), "--fix", "--out", "out", "--json")
    assert [x["ok"] for x in done.records] == [True, False, False]
    assert done.records[1]["scene"] == ("frame 0 inst1" if animals else "frame 1")
    assert Path("out/a.csv").read_text() == table([TRUE, TRUE, EARLESS, TRUE * np.nan], animals)


def test_a_pose_is_its_long_table_and_faults_name_their_line(cli):
    long = {"id": list(BODY), **dict(zip(["x", "y", "score"], TRUE.T, strict=True))}
    assert (
        labeler.label(save("a.csv", sleap([TRUE])), SPEC).records()
        == labeler.label(long, SPEC).records()
    )
    assert (
        len(
            labeler.measure(save("c.csv", deeplabcut([TRUE * [[1], [0], [1]] - [[0], [1], [0]]])))[
                "id"
            ]
        )
        == 2
    )
    for old, new, cause in (("20.5", "20 mm", "is not a number"), (",0.7", "", "has 10 cells")):
        with pytest.raises(labeler.LabelerError, match=rf"b\.csv:2: .*{cause}"):
            labeler.label(save("b.csv", sleap([TRUE]).replace(old, new)), SPEC)
