from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from skimage import data as pictures
from skimage.measure import regionprops_table

import labeler
from tests.samples import blocks, read_csv, save


@pytest.mark.parametrize("values", [(5, 9), (100, 200)])
def test_a_label_map_is_measured_as_scikit_image_measures_it(values):
    array = blocks(*values).repeat(4, 0).repeat(4, 1)
    table = pd.DataFrame(labeler.measure(array))
    expected = regionprops_table(array, properties=("label", "area", "centroid", "solidity"))
    assert table["id"].tolist() == list(map(str, values))
    assert np.allclose(table[["size", "y", "x", "solidity"]].T, list(expected.values())[1:])


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_raw_picture_is_segmented_under_uneven_light_and_says_how(cli, is_inverted):
    Image.fromarray(~pictures.coins() if is_inverted else pictures.coins()).save("coins.png")
    done = cli("measure", "coins.png", "--out", ".")
    assert len(read_csv("coins-regions.csv")) == 24
    assert Image.open("coins-regions.png").mode == "RGB"
    (stated,) = (line for line in done.out.splitlines() if "segmentation:" in line)
    Path("s.yaml").write_text(stated.strip() + "\nlabels: {coin: {count: 24}}")
    assert cli("label", "coins.png", "--spec", "s.yaml", "--top", "1").status == 0


def test_a_spec_shows_the_bounds_that_each_region_meets_and_misses(cli):
    Path("a.csv").write_text("id,x,y,size,class,label\n1,0,0,50,R,=old\n2,5,0,200,C,\n")
    save("s.yaml", {"labels": {"r": {"size": [10, 100], "class": "R"}, "any": {}}})
    (record,) = cli("measure", "a.csv", "--spec", "s.yaml", "--json", "--out", "out").records
    first, second = record["regions"]
    assert (first["name"], first["class"], first["fits"]) == ("=old", "R", ["r", "any"])
    assert second["misses"] == {
        "r": "size is 100% too large (200, not between 10 and 100); class is C"
    }
    assert read_csv("out/a-regions.csv")[0]["name"] == "'=old"


def test_a_bad_file_among_others_is_reported(cli):
    np.save("a.npy", blocks())
    Path("b.csv").write_text("nothing")
    done = cli("measure", "b.csv", "a.npy")
    assert (done.status, "b.csv" in done.err, "a: 2 regions" in done.out) == (2, True, True)
