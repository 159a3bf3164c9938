"""What `fit` can learn of an accepted scene from the run that it was reviewed in."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from labeler.batch.folder import read_stored
from labeler.batch.provenance import options_of
from labeler.batch.tasks import ACCEPTED, REVIEWS
from labeler.errors import LabelerError
from labeler.formats.rasters.pictures import is_raster
from labeler.spec.model import Spec
from labeler.spec.reading import load_spec


class Masks(NamedTuple):
    """Scenes that were accepted as folders of masks."""

    spec: Spec | None  # whose segmenter found their regions in raw pictures, if any did


def accepted_masks(path: Path) -> Masks | None:
    """Return None unless `path` is an output folder's accepted scenes or one of them, and those are
    folders of masks."""
    path = path.absolute()
    folder = next((x for x in (path, path.parent) if x.name == ACCEPTED.name), None)
    if folder is None:
        return None
    out = folder.parent
    reviews = sorted((out / REVIEWS).glob("*.json"))
    for review in (x for x in reviews if path == folder or x.stem == path.name):
        with suppress(LabelerError, KeyError):
            files = read_stored(review)["files"]
            if all("/" in name and is_raster(Path(name)) for name in files):
                return Masks(None)
            if not all(name.endswith(".png") for name in files):
                return None
            run = read_stored(out / review.stem / "result.json", "run")["run"]
            spec = load_spec(options_of(run, out)["spec"])
            return Masks(spec) if spec.segmentation else None
    return None
