"""`labeler new` keeps what was clicked, or says that it cannot."""

from pathlib import Path

import numpy as np
import pytest

from labeler.api.arguments import many_inputs
from labeler.api.measuring import reading_of
from labeler.review.drafting import Drafting


@pytest.fixture(autouse=True)
def in_empty_folder(cli):
    Path("scenes").mkdir()


def draft(*scenes):
    """Each scene is rows of x, y and size."""
    for number, rows in enumerate(scenes):
        lines = (",".join(map(str, (id_, *row))) for id_, row in enumerate(rows))
        Path(f"scenes/{number}.csv").write_text("\n".join(["id,x,y,size", *lines]))
    reading = reading_of(None, None, None, None)
    return Drafting(many_inputs(["scenes"], reading, None), reading, Path("s.yaml"), "")


def test_a_part_with_two_places_is_found_at_both_and_the_change_is_told():
    rest = [(15, 15, 140), (38, 11, 50), (52, 14, 40), (20, 34, 60), (40, 30, 7), (47, 32, 9)]
    here, there = [*rest, (54, 38, 19)], [*rest, (5, 48, 19)]
    drafting = draft(here, there, here, there)
    for region, name in enumerate("abcdefk"):
        drafting.name(0, [region], name)
    drafting.name(1, [6], "k")
    assert [drafting.names(n).get(6) for n in (2, 3)] == ["k", "k"]
    assert (drafting.unkept(), drafting.changes(2)) == ([], [])
    assert drafting.changes(3) == ["no name → k"]


def test_among_sorts_a_name_that_was_given_once_is_a_sort_too():
    rng = np.random.default_rng(0)
    sizes = [300, 300, 300, 100, 100, 100, 20], [20, 300, 20, 100, 20, 300]
    drafting = draft(*([(*rng.integers(0, 500, 2), size) for size in own] for own in sizes))
    for regions, name in (([0, 1, 2], "coin"), ([3, 4, 5], "bolt"), ([6], "nut")):
        drafting.name(0, regions, name)
    assert dict(drafting.names(1)) == dict(enumerate(["nut", "coin", "nut", "bolt", "nut", "coin"]))


@pytest.mark.parametrize(("size", "is_kept"), [(9, True), (100, False)])
def test_a_well_is_emptied_by_its_size_or_the_page_says_that_it_cannot_be(size, is_kept):
    plate = [(20 * (well % 4), 20 * (well // 4), 100) for well in range(12)]
    drafting = draft(plate, [*plate[:5], (20, 20, size), *plate[6:]])
    drafting.name_as_grid(0)
    drafting.name(1, [5], "")
    assert drafting.unkept() == ([] if is_kept else ["region 5 of 1 gets B2, not no name"])


def test_work_goes_on_from_a_saved_spec_though_rows_have_moved():
    rows = [(0, 0, 10), (30, 5, 40), (10, 50, 90)]
    first = draft(rows)
    for region, name in enumerate("abc"):
        first.name(0, [region], name)
    first.save()
    second = draft(rows[:0:-1])
    assert dict(second.names(0)) == {0: "c", 1: "b"}
    assert "1 of the names in 0 no longer apply" in second.notes[0]
    second.name(0, [0], "d")
    second.save()
    assert dict(draft(rows[:0:-1]).names(0)) == {0: "d", 1: "b"}
    third = draft(rows[:0:-1])
    third.name(0, [0], "e")
    third.save()
    assert len(list(Path("moved-aside").rglob("*.examples*.json"))) == 1
