import pytest

from labeler.solve import exhaustive


@pytest.fixture(autouse=True)
def small_problems_are_searched_too(monkeypatch):
    monkeypatch.setattr(exhaustive, "MOST_CELLS", -1)
