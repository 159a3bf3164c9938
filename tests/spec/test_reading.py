import jsonschema
import numpy as np
import pytest
import yaml

import labeler
from labeler.spec.model import BUILTIN
from labeler.spec.writing import json_schema, plain, to_yaml
from tests.samples import ROOT, best, blocks, save

SHIPPED = [*BUILTIN.glob("*.yaml"), *(ROOT / "configs/specs").glob("*.yaml")]
BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(30)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "labels: {heart: }\nrelations:\n - hart above heart",
            ':3: relation names "hart"; did you mean "heart"',
        ),
        (
            "labels: {a: }\nrelations:\n - a leftof a",
            ':3: unknown relation "leftof"; did you mean "left_of"',
        ),
        ("labels: {a: }\nrelatons: []", ':2: unknown key "relatons"; did you mean "relations"'),
        ("labels:\n a:\n  optinal: true", ':3: unknown key "optinal"; did you mean "optional"'),
        ("labels:\n a: {size: [9, 1]}", r":2: the low end 9 is above .* write \[1, 9\]"),
        ("labels:\n a: {size: 5}", r":2: a bound is \[low, high\]"),
        ("labels:\n a: {size: [1, 2 mm]}", ':2: size cannot be in "mm"'),
        ("labels:\n a: {count: 1.5}", ":2: count must be a whole number"),
        ("labels:\n a: {count: 1e9}", ':2: .* limits={"count": '),
        ("labels:\n a:\n b:\n a:", ':4: the key "a" is repeated .first on line 2'),
        ("labels: {a: }\nobjective: least_cost", ':2: .* did you mean "least-cost"'),
        ("labels: {a: }\nrelations: [a near a]", ":2: near needs a distance"),
        ("labels: {a: }\nsegmentation: {method: slic, level: 3}", ':2: slic has no "level"'),
        ("labels: {a: }\ncosts: gone.npz", ":2: the file .*gone.npz is missing"),
        ("format: 2\nnovelty: 1", ":1: format 2 is unknown"),
        ("labels:\n  a:\n\tb:", ":3: a tab indents this line"),
        ("labels: !!python/object/apply:os.getcwd []", ":1: tags .* are not allowed"),
        ("labels: " + "[" * 100_000, ":1: .* nesting"),
        ("labels: " + "[" * 70 + "]" * 70, ':1: .* limits={"nesting": '),
        (BOMB, ':10: .* limits={"aliases": '),
        ("", ": not a spec"),
    ],
    ids=lambda value: value[:30],
)
def test_an_error_gives_the_file_the_line_and_the_fix(tmp_path, text, message):
    with pytest.raises(labeler.LabelerError, match=f"s.yaml{message}"):
        labeler.load_spec(save(tmp_path / "s.yaml", text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(("indent", "ending"), [("  ", "\n"), ("\t", "\r\n")])
def test_names_stay_as_typed_however_the_file_was_saved(tmp_path, encoding, indent, ending):
    names = ["11", "no", "on", "010", "1e3", "left lung", "肺"]
    lines = ["labels:", *(f"{indent}{name}: {{size: [1e1, 1e3]}}" for name in names), "relations:"]
    lines += [f"{indent}- left lung not above 010", f"{indent}- {{order: [11, no], by: above}}"]
    spec = labeler.load_spec(save(tmp_path / "s.yaml", ending.join(lines).encode(encoding)))
    assert list(spec.labels) == names
    assert spec.labels["no"].bounds["size"].high.value == 1000
    assert [r.labels for r in spec.relations] == [("left lung", "010"), ("11", "no")]
    assert plain(labeler.load_spec(save(tmp_path / "copy.yaml", to_yaml(spec)))) == plain(spec)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_specs_meet_the_schema_and_work_when_copied(path, tmp_path):
    jsonschema.validate(yaml.safe_load(path.read_bytes()), json_schema())
    copy = labeler.load_spec(save(tmp_path / "copy.yaml", path.read_bytes()))
    assert plain(copy) == plain(labeler.load_spec(path))


def test_the_schema_refuses_a_mistyped_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"labels": {"a": {"optinal": True}}}, json_schema())


@pytest.mark.parametrize(
    "bound",
    [
        {"size": ["2%", "2%"]},
        {"size": ["3 mm2", "3 mm²"]},
        {"width": ["3 mm", "3 mm"]},
        {"x": [None, "12%"]},
    ],
)
def test_units_convert_exactly_and_bounds_include_their_ends(bound):
    result = labeler.label(blocks(), {"spacing": [0.5, 0.25], "labels": {"a": bound}}, top=None)
    assert [entry.assignment for entry in result.interpretations] == [{"5": "a"}]


def test_millimetres_without_a_spacing_are_refused():
    with pytest.raises(labeler.LabelerError, match="need a pixel spacing"):
        labeler.label(blocks(), {"labels": {"a": {"size": ["1 mm2", None]}}})


def test_a_mistyped_measurement_is_caught_against_the_scene(tmp_path):
    spec = save(tmp_path / "s.yaml", "labels:\n a: {solidty: [0, 1]}")
    with pytest.raises(labeler.LabelerError, match=r's\.yaml:2: .* did you mean "solidity"'):
        labeler.label(blocks(), spec)


def test_a_preference_replaces_the_cost_of_its_bound():
    label = {"size": [0, 400], "prefer": {"size": {"target": 20, "tolerance": 2}}}
    result = labeler.label(blocks(), {"labels": {"a": label}})
    assert (best(result), [entry.cost for entry in result.interpretations]) == (
        {"5": "a"},
        [4, 8100],
    )


def test_a_declared_ratio_is_measured_over_the_named_regions():
    ratio = {"measure": "width", "of": "a", "over": ["a", "b"]}
    spec = {"labels": {"a": {}, "b": {}}, "relations": ["a above b"], "measurements": {"r": ratio}}
    assert labeler.label(blocks(), spec).interpretations[0].measurements == {"r": np.divide(6, 33)}
