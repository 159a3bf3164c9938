import pytest

from labeler.solve import exhaustive


@pytest.fixture(autouse=True)
def small_problems_are_searched_too(monkeypatch, no_cover):
    """Measuring coverage would double the time of these brute-force tests."""
    monkeypatch.setattr(exhaustive, "MOST_CELLS", -1)
