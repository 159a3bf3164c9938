from pathlib import Path

import pytest
from skimage.measure import regionprops_table

import labeler
from tests.samples import PAIR, best, blocks, read_csv, save

FORMS = {
    "plain": "id,x,y,size\né,4.5,3.5,24\n010,1024.5,14.5,200\n",
    "semicolons": "ID;X;Y;Size\r\né;4,5;3,5;24\r\n010;1.024,5;14,5;200\r\n",
    "title": "Scan 3\n\nid\tx\ty\tsize\né\t4.5\t3.5\t24\n\t\t\t\n010\t1024.5\t14.5\t200\n\n",
    "quoted": '"id", "x", "y", "size"\n"é", "4,5", "3,5", 24\n"010", "1 024,5", "14,5", 2e2\n',
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form, encoding):
    result = labeler.label(save(tmp_path / "a.CSV", FORMS[form].encode(encoding)), PAIR)
    found = [(r["id"], r["x"], r["y"], r["label"]) for r in result.records()]
    assert found == [("é", 4.5, 3.5, "small"), ("010", 1024.5, 14.5, "large")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\n1,2,3\n1,4,5", ':3: the id "1" is used twice'),
        ("id,x,y\n1,2,3\nTotal,2,3", ':3: "Total" is no region'),
        ("id,x,y\n1,2,abc", ':2: "abc" in column y is not a number'),
        ("id,x,y\n1,2,", ':2: "" in column y is not a position'),
        ("id,x,y\n1,2,5,3,5", ":2: has 5 cells"),
        ("id,x,y,size\n1,2,3", ":2: has 3 cells"),
        ("id\tx\ty\n1\t1,234\t5", ':2: "1,234" in column x may have decimals or thousands'),
        ("id,x,X,y\n", ':1: two columns are called "x"'),
        ("a,b\n1,2", ': no header row has the columns "x" and "y"'),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(labeler.LabelerError, match=f"a.csv{message}"):
        labeler.label(save(tmp_path / "a.csv", text), {"labels": {"a": {}}})


def test_regionprops_columns_are_understood_and_its_label_stays_the_id(cli):
    table = regionprops_table(blocks(), properties=["label", "centroid", "area", "bbox"])
    lines = [table, *zip(*table.values(), strict=True)]
    path = save("a.csv", "\n".join(",".join(map(str, line)) for line in lines))
    assert best(labeler.label(path, {"labels": {"a": {"x": [24.5, 24.5], "width": [20, 20]}}})) == {
        "9": "a"
    }
    cli("label", path, "--spec", save("s.yaml", PAIR), "--out", "out")
    assert [(r["label"], r["name"]) for r in read_csv("out/a/a.csv")] == [
        ("5", "small"),
        ("9", "large"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "label,area,x,y\n11,24,1,1\n12,200,2,2\n",
        " ,Label,Area,X,Y\n1,a.tif,24,1,1\n2,a.tif,200,2,2\n",
    ],
)
def test_a_label_column_that_holds_no_names_is_kept(cli, text):
    cli("label", save("a.csv", text), "--spec", save("s.yaml", PAIR), "--out", "out")
    expected = [
        f"{line},{name}"
        for line, name in zip(text.splitlines(), ("name", "small", "large"), strict=True)
    ]
    assert Path("out/a/a.csv").read_text().strip().splitlines() == [
        line.strip() for line in expected
    ]


def test_a_table_of_many_scenes_is_mended_in_its_own_dialect(cli):
    text = (
        "Título\r\nscene;id;x;y;size;label;note\r\ns;1;1,5;-2;20;{};a\r\nt;1;1;2;20;small;\r\n"
        "s;2;3;4;200;large;b\r\nt;2;3;4;200;large;\r\n"
    )
    save("a.csv", text.format("large").encode("cp1252"))
    done = cli("check", "a.csv", "--spec", save("s.yaml", PAIR), "--fix", "--out", "out", "--json")
    assert [(r["scene"], r["ok"]) for r in done.records] == [("s", False), ("t", True)]
    assert Path("out/a.csv").read_bytes() == text.format("small").encode("cp1252")
