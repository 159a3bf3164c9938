"""What `fit` can learn of an accepted scene from the run that it was reviewed in."""

from contextlib import suppress
from pathlib import Path

from labeler.batch.folder import read_stored
from labeler.batch.provenance import options_of
from labeler.batch.tasks import ACCEPTED, REVIEWS
from labeler.errors import LabelerError
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec


def segmenting_spec(path: Path) -> Spec | None:
    """Return the spec whose segmenter found the regions, if `path` is an output folder's accepted
    scenes or one of them, and those are masks of raw pictures."""
    path = path.absolute()
    folder = next((x for x in (path, path.parent) if x.name == ACCEPTED.name), None)
    if folder is None:
        return None
    out = folder.parent
    reviews = sorted((out / REVIEWS).glob("*.json"))
    for review in (x for x in reviews if path == folder or x.stem == path.name):
        with suppress(LabelerError, KeyError):
            if not all(name.endswith(".png") for name in read_stored(review)["files"]):
                return None
            run = read_stored(out / review.stem / "result.json", "run")["run"]
            spec = load_spec(options_of(run, out)["spec"])
            return spec if spec.segmentation else None
    return None
