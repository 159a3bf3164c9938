"""Data augmentation: what other sites and segmenters would make of them."""

import numpy as np

from labeler.arrays import Array
from labeler.fitting.cost_model import Training
from labeler.fitting.rows.frozen.features import View, median, spacing
from labeler.fitting.rows.frozen.layout import Layouts

# Shares of the scenes, each small enough that most scenes stay as they were drawn.
WITH_FALSE, CROPPED, BOXED, BARE, FRAMELESS, COLUMNLESS = 0.15, 0.04, 0.15, 0.06, 0.15, 0.12
THINNED, MOST_THINNED = 0.12, 0.4  # beyond those that have gaps already, and in all
MOST_LOST = 0.7  # the share of its regions that a thinned scene may lose
# Deviations, of about what another machine or another hand would change.
FALSE_MOVE, FALSE_SHRINK, JITTER = 1.5, 0.8, 0.02  # in steps of the row; as a logarithm; in steps
SLANT, BEND, ODD_ZOOM, EVEN_ZOOM = 0.03, 0.04, 0.04, 0.07  # at the row's ends, in its half length
SCENE_GROWTH, REGION_GROWTH = 0.06, 0.03  # as logarithms
GENTLY = 0.2  # the share of all that which a stretch gets


class Augmenter:
    """Changes a copy of some examples step by step."""

    def __init__(self, layouts: Layouts, truth: Array, rng: np.random.Generator) -> None:
        # One more place in each scene holds a false region.
        grown = [np.concatenate([a, a[:, :1]], 1) for a in vars(layouts).values()]
        self.layouts, self.rng = Layouts(*grown), rng
        self.layouts.present[:, -1] = False
        self.truth = np.concatenate([truth, truth[:, :1]], 1)
        self.step = spacing(layouts).clip(max=1e6)[..., None]

    def some(self, share: float) -> Array:
        return np.asarray(self.rng.random(len(self.truth)) < share)

    def normal(self, spread: float, *shape: int) -> Array:
        return spread * self.rng.standard_normal((len(self.truth), *shape), np.float32)

    def flip(self, mirror: Array) -> None:
        chosen = self.some(0.5)
        self.layouts.flip(chosen)
        self.truth[chosen] = np.where(self.truth >= 0, mirror[self.truth], self.truth)[chosen]

    def add_false(self, none: int) -> None:
        layouts, rows = self.layouts, np.arange(len(self.truth))
        source = (self.rng.random(len(rows)) * layouts.present.sum(1)).astype(int)
        for array in vars(layouts).values():
            array[:, -1] = array[rows, source]
        axes = layouts.position.shape[2]
        move = self.normal(FALSE_MOVE, axes) * self.step[:, 0] * np.exp(self.normal(0.7, 1))
        shrink = -np.abs(self.normal(FALSE_SHRINK, axes))
        layouts.position[:, -1] += move
        layouts.middle[:, -1] += move
        layouts.extent[:, -1] += shrink
        layouts.size[:, -1] += shrink.sum(1)
        layouts.present[:, -1], self.truth[:, -1] = self.some(WITH_FALSE), none

    def lose_some(self, axis: int, share: float) -> None:
        """At random, and all beyond some point, as when the field of view ends."""
        present, along = self.layouts.present, self.layouts.position[..., axis]
        rate = self.some(share) * self.rng.random(len(present)) ** 2 * MOST_LOST
        kept = present & (self.rng.random(present.shape) >= rate[:, None])
        rows = np.arange(len(present))
        for sign in (1, -1):
            cut = along[rows, (self.rng.random(len(rows)) ** 2 * present.sum(1)).astype(int)]
            kept &= ~(self.some(CROPPED)[:, None] & (sign * (along - cut[:, None]) > 0))
        present[:] = np.where(kept.any(1, keepdims=True), kept, present)

    def redraw(self) -> None:
        """As boxes, as bare points, without a frame, without the table's further columns."""
        layouts = self.layouts
        boxed = self.some(BOXED) & ~np.isnan(layouts.tilt[:, 0])
        layouts.position[boxed] = layouts.middle[boxed]
        layouts.size[boxed] = layouts.extent[boxed].sum(-1)
        layouts.silhouette[boxed], layouts.tilt[boxed] = 1, 0
        bare = self.some(BARE)
        layouts.silhouette[bare] = layouts.tilt[bare] = layouts.frame[bare] = np.nan
        layouts.extent[bare & self.some(0.6)] = layouts.size[bare & self.some(0.3)] = np.nan
        layouts.frame[self.some(FRAMELESS)] = layouts.columns[self.some(COLUMNLESS)] = np.nan

    def distort(self, view: View, spared: int) -> None:
        """The first few scenes are `spared` most of it, since only their shape names them."""
        layouts, axis = self.layouts, view.axis
        before = layouts.position[:spared].copy()
        position, (width, axes) = layouts.position, layouts.position.shape[1:]
        along = position[..., axis, None] - median(position, layouts.present)[..., axis, None]
        reach = np.nanmax(np.abs(along), axis=1, keepdims=True) + self.step
        relative = along / reach
        across = np.arange(axes) != axis
        slant, bend = self.normal(SLANT, 1, axes), self.normal(BEND, 1, axes)
        position += across * reach * (slant * relative + bend * relative**2)
        position += self.normal(JITTER, width, axes) * self.step
        if view.has_extent:  # magnification that varies along the row
            odd, even = self.normal(ODD_ZOOM, 1, 1), self.normal(EVEN_ZOOM, 1, 1)
            position += ~across * along * (odd * relative / 2 + even * relative**2 / 3)
            growth = ~across * np.log1p(odd * relative + even * relative**2)
            growth += self.normal(SCENE_GROWTH, 1, axes) + self.normal(REGION_GROWTH, width, axes)
            layouts.extent[:] += growth
            layouts.size[:] += growth.sum(-1)
        if view.unit:
            position *= np.exp(self.normal(REGION_GROWTH, 1, 1))
        position[:spared] = before + GENTLY * (position[:spared] - before)


def augment(
    layouts: Layouts, truth: Array, view: View, training: Training, spared: int
) -> tuple[Layouts, Array]:
    """A varied copy of both. The first `spared` scenes are stretches, which are bent less."""
    augmenter, structure = Augmenter(layouts, truth, training.rng), training.structure
    if structure.mirror is not None:
        augmenter.flip(structure.mirror)
    augmenter.add_false(len(training.examples.labels))
    augmenter.lose_some(view.axis, min(MOST_THINNED, THINNED + structure.share_with_gaps))
    augmenter.redraw()
    augmenter.distort(view, spared)
    return augmenter.layouts, augmenter.truth
