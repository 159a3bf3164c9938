"""Segment each picture once for each segmentation, however many variants and reruns want it."""

import hashlib
import io
import json
import time
from pathlib import Path

import numpy as np

from labeler.batch.folder import stamp
from labeler.disk.output import write
from labeler.disk.ownership import STATE
from labeler.formats.document import decoding
from labeler.pipeline.inputs import content_hash
from labeler.regions.runs import Runs, from_strips
from labeler.regions.scene import Picture
from labeler.segment import candidates
from labeler.segment.candidates import Found
from labeler.spec.segmentation import Segmentation


class Segments:
    """A `Finder` that keeps what it finds in the experiment's folder `out`, in files of that
    `mode`. `seconds` adds up what each call took when it was first made."""

    def __init__(self, out: Path, mode: int) -> None:
        self.folder, self.mode, self.seconds = out / STATE / "segments", mode, 0.0

    def __call__(self, picture: Picture, settings: Segmentation) -> list[Found]:
        models = [x.model for x in (settings, settings.close_look) if x and x.model]
        pixels, frame = picture.pixels, picture.frame
        path = self.folder / stamp(
            (hashlib.sha256(pixels.tobytes()).hexdigest(), pixels.shape, pixels.dtype.str),
            (frame.spacing, frame.content),
            (settings.model_dump(exclude={"also"}), content_hash(map(Path, models))),
        )
        if not path.exists():
            started = time.perf_counter()
            found = list(candidates.find_regions(picture, settings))
            write(path, _to_bytes(found, frame.shape, time.perf_counter() - started), self.mode)
        with decoding(path, "segmentation"), np.load(path, allow_pickle=False) as stored:
            runs = Runs(frame.shape, stored["first"], stored["strip"])
            seconds, rest = json.loads(stored["rest"].item())
        self.seconds += seconds
        return [Found(kind, runs[region], numbers) for region, (kind, numbers) in enumerate(rest)]


def _to_bytes(found: list[Found], shape: tuple[int, ...], seconds: float) -> bytes:
    runs, stream = from_strips(shape, [one.strip for one in found]), io.BytesIO()
    rest = json.dumps([seconds, [(one.kind, one.numbers) for one in found]], default=float)
    np.savez_compressed(stream, first=runs.first, strip=runs.strip, rest=rest)
    return stream.getvalue()
