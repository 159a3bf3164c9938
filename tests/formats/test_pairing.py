"""--image with a folder gives each scene the picture of its name."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from labeler.review.server import create_app
from tests.samples import save

SPEC = {"labels": {"dot": {"value": 1}}, "measurements": {"grey": {"measure": "intensity"}}}
SPEC["measurements"]["grey"]["of"] = "dot"


def picture(path, grey):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.full((8, 8), grey, np.uint8)).save(path)


def greys(done):
    return [
        x["error"] if "error" in x else x["interpretations"][0]["measurements"]["grey"]
        for x in done.records
    ]


@pytest.mark.parametrize(
    ("maps", "pictures"),
    [
        (("a.png", "b.png"), ("a.tif", "b.png")),
        (("a_mask.png", "b_seg.png"), ("A_0000.png", "b.png")),
        (("x/a.png", "y/a.png"), ("x/a.png", "y/a.png")),
        (("a.png", "b.png"), ("a/scan.png", "b/scan.png")),
    ],
)
def test_each_scene_gets_its_own_picture_in_a_batch_and_its_review(cli, maps, pictures):
    for own, other, grey in zip(maps, pictures, (10, 20), strict=True):
        picture(f"maps/{own}", 1)
        picture(f"pictures/{other}", grey)
    words = "--spec", save("s.yaml", SPEC), "--image", "pictures", "--out", "out", "--json"
    assert greys(cli("label", "maps", "--as", "labels", *words)) == [10, 20]
    client = create_app(Path("out")).test_client()
    for result in Path("out").glob("*/result.json"):
        assert client.get(f"/{result.parent.name}/report.html").status_code == 200


def test_a_missing_or_doubled_picture_fails_its_own_scene_alone(cli):
    for name in "abc":
        picture(f"maps/{name}.png", 1)
    for name in ("a.png", "b.png", "b.tif"):
        picture(f"pictures/{name}", 10)
    done = cli("label", "maps", "--spec", save("s.yaml", SPEC), "--image", "pictures", "--json")
    first, second, third = greys(done)
    assert first == 10
    assert "could be its picture" in second
    assert 'no picture that is named like "c"' in third


def test_the_scenes_of_one_file_get_theirs(cli):
    images = [
        {"id": n, "file_name": f"{x}.jpg", "width": 8, "height": 8} for n, x in enumerate("ab")
    ]
    boxes = [{"id": n, "image_id": n, "category_id": 1, "bbox": [1, 1, 4, 4]} for n in range(2)]
    data = {"images": images, "annotations": boxes, "categories": [{"id": 1, "name": "dot"}]}
    picture("far/a.png", 10)
    picture("far/b.png", 20)
    words = "--spec", save("s.yaml", SPEC), "--image", "far", "--out", "out", "--json"
    assert greys(cli("label", save("set.json", data), *words)) == [10, 20]
