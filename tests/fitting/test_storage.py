import io

import numpy as np
import pytest

import labeler
from labeler.fitting.storage import model_of, to_bytes
from tests.samples import ROOT


@pytest.mark.parametrize(
    "name",
    [ROOT / "tests/stored/2/atlas.yaml", ROOT / "tests/stored/2/joints.yaml", "spine", "teeth"],
)
def test_a_released_model_is_stored_again_under_the_same_keys(name):
    spec = labeler.load_spec(name)
    with (
        np.load(spec.files()["costs",]) as then,
        np.load(io.BytesIO(to_bytes(model_of(spec)))) as now,
    ):
        assert set(now) - set(then) <= {"quantiles", "wariness", "bare_calibration"}  # added later
        assert now["format"] == 3
        for key in set(then) - {"format"}:
            np.testing.assert_array_equal(now[key], then[key], key)
