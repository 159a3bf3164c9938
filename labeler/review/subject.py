"""A scene of a finished batch, read again as that batch read it."""

import threading
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from labeler.arrays import Array
from labeler.batch import folder as output
from labeler.batch.provenance import input_of, options_of
from labeler.errors import LabelerError
from labeler.formats.document import Document
from labeler.formats.opening import open_document
from labeler.formats.rasters.labelmap import LabelMap
from labeler.formats.rasters.pictures import VOLUMES, picture_for
from labeler.pipeline.inputs import cached_table, content_hash, spec_hash
from labeler.pipeline.reading import load_spaced, prepare_scene, reading_for
from labeler.regions.measurements import outlines
from labeler.regions.scene import Scene
from labeler.review import earlier
from labeler.review.signatures import Signatures, signatures_of
from labeler.spec.reading import cached_spec

_PLACED = (*VOLUMES, ".dcm")  # what may be a volume that its header places
_SINCE = {
    "label": "this page uses it as it is now.",
    "check": "these faults and repairs are from before, so run labeler check again.",
}


class Subject:
    def __init__(self, out: Path, run: dict[str, Any], command: str) -> None:
        self.run, self.command = run, command
        self.address, self.options = input_of(run, out), options_of(run, out)
        self.path, self.spec_path = self.address.absolute, Path(self.options["spec"])
        self.image = Path(self.options["image"]) if self.options["image"] else None
        self._check_present()
        self.is_earlier, spec_now = earlier.is_earlier(run), spec_hash(self.spec_path)
        self.spec = (earlier.spec_at if self.is_earlier else cached_spec)(self.spec_path)
        self.version = output.stamp(run["input_sha256"], run.get("proposal_sha256"), spec_now)
        self.notes = []
        if spec_now != run["spec_sha256"]:
            self.notes.append(
                f"{self.spec_path} has changed since the batch ran; {_SINCE[command]}"
            )
        self._greys: Array | None = None
        self._reading = threading.Lock()
        self.document = self._opened(self.image)
        self.check_input()

    @cached_property
    def scene(self) -> Scene:
        """To load it may change the `document`."""
        return self._without_waiting() or self._loaded(self.document)

    @cached_property
    def signatures(self) -> Signatures:
        return signatures_of(self.scene)

    def _opened(self, image: Path | None) -> Document:
        table = cached_table(self.options.get("names"), self.spec_path)
        kind, is_check = self.options["kind"], self.command == "check"
        reading = reading_for(self.spec, kind, image, for_names=is_check, table=table)
        reading = replace(reading, is_earlier=self.is_earlier)
        document = open_document(self.path, reading)
        if isinstance(document, LabelMap) and document.side_table and not self._is_same(document):
            # An earlier release did not read that table.
            return open_document(self.path, replace(reading, looks_around=False))
        return document

    def _is_same(self, document: Document) -> bool:
        return bool(content_hash([*document.files, self.image]) == self.run["input_sha256"])

    def _loaded(self, document: Document) -> Scene:
        loaded = load_spaced(document, self.run["index"], self.options.get("spacing", ()))
        return (earlier.scene_of if self.is_earlier else prepare_scene)(loaded, self.spec)

    def _without_waiting(self) -> Scene | None:
        """A placed volume needs nothing of its picture, which may take seconds to read."""
        may_be_placed = self.path.is_dir() or self.path.name.lower().endswith(_PLACED)
        if not (self.image and may_be_placed) or self.spec.segmentation:
            return None
        try:
            scene = self._loaded(document := self._opened(None))
        except LabelerError:
            return None
        if not (scene.frame and scene.frame.is_placed and scene.axes == "xyz"):
            return None
        self.document = document
        return replace(scene, picture=self._picture)

    def _picture(self) -> Array:
        with self._reading:
            if self._greys is None:
                assert self.image
                self._greys = picture_for(outlines(self.scene)[0], self.image, self.path).grey()
            return self._greys

    def _check_present(self) -> None:
        for path in (x for x in (self.path, self.spec_path) if not x.exists()):
            raise LabelerError(
                f"{path}: has moved or is gone; start labeler inspect in the folder that "
                f"labeler {self.command} was run in, or run labeler {self.command} again"
            )

    def check_input(self) -> None:
        self._check_present()
        if not self._is_same(self.document):
            done = "checked" if self.command == "check" else "labelled"
            raise LabelerError(
                f"{self.path}: this input has changed since it was {done}; "
                f"run labeler {self.command} again"
            )

    def plane(self, axis: int, index: int) -> bytes | None:
        return plane_of(self.scene, axis, index)


def plane_of(scene: Scene, axis: int, index: int) -> bytes | None:
    """A slice of a volume's picture as 32-bit floats, if there is one."""
    shape = scene.frame.shape if scene.frame else ()
    if not (scene.picture and axis < 3 == len(shape) and index < shape[axis]):
        return None
    return scene.picture()[(slice(None),) * axis + (index,)].astype("<f4").tobytes()
