"""The names that were clicked in `labeler new`, kept beside the spec so that work can go on."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from labeler.batch.folder import read_stored
from labeler.disk.output import encode, json_text
from labeler.disk.ownership import ASIDE, sha256
from labeler.pipeline.inputs import Input
from labeler.regions.scene import Scene
from labeler.review.signatures import recognise, signatures_of

FORMAT = 1
Example = dict[str, Any]


def path_beside(spec: Path) -> Path:
    return spec.with_name(f"{spec.stem}.examples.json")


def example(source: Input, scene: Scene, names: Mapping[int, str], typed: set[int]) -> Example:
    return {
        "input": source.address.path,
        "scene": source.scene,
        "names": {scene.ids[region]: name for region, name in names.items()},
        "typed": [scene.ids[region] for region in sorted(typed)],
        "signatures": signatures_of(scene),
    }


def to_bytes(yaml: str, segmentation: object, examples: list[Example]) -> bytes:
    about = {"format": FORMAT, "spec_sha256": sha256(encode(yaml)), "segmentation": segmentation}
    return encode(json_text(about | {"examples": examples}))


def read(spec: Path) -> tuple[Any, list[Example], list[str]]:
    """Return the segmentation and the examples that the `spec` was saved from, and notices."""
    stored = read_stored(path_beside(spec), "spec_sha256", "segmentation", "examples")
    edited = (
        f"{spec} has been edited, and this page goes by the names alone. To save moves the edited "
        f"spec to {ASIDE}."
    )
    is_edited = stored["spec_sha256"] != sha256(spec.read_bytes())
    return stored["segmentation"], stored["examples"], [edited] * is_edited


def place_of(stored: Example, inputs: list[Input]) -> int | None:
    """Return which of the `inputs` an example is. Its folder may have been given another way."""
    named = [n for n, x in enumerate(inputs) if x.scene == stored["scene"]]
    same = [n for n in named if inputs[n].address.path == stored["input"]]
    return next(iter(same or named), None)


def recognised(stored: Example, scene: Scene) -> tuple[dict[int, str], set[int]]:
    """Return the example's names and its typed regions, for those that the `scene` still has."""
    place = {id_: region for region, id_ in enumerate(scene.ids)}
    ids = recognise(stored["signatures"], signatures_of(scene))
    names = {place[ids[id_]]: str(name) for id_, name in stored["names"].items() if id_ in ids}
    return names, {place[ids[id_]] for id_ in stored["typed"] if id_ in ids}
