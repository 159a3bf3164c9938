"""Pieces that belong to no object of their kind: each falls to what encloses it, or is dropped."""

from dataclasses import replace

import numpy as np

from labeler import deadline
from labeler.arrays import Array
from labeler.checking.mending.parts import SPECK, Survey
from labeler.checking.names import NONE
from labeler.regions import contact, geometry
from labeler.regions.parts import join
from labeler.regions.runs import Runs, from_strips
from labeler.regions.scene import Scene

ENCLOSED = 0.6  # of a piece's surface: so much against another region makes it a part of that
MANY = 30  # specks of one region: more are noise, wherever they lie. True maps have up to 17.


def hosts(survey: Survey, pieces: Runs, owners: Array) -> Array:
    """For each of the pieces, which the `owners` have now: the named region that encloses it, or
    NONE."""
    deadline.check()
    contacts = contact.touching(pieces, survey.runs)
    # Against a full neighbourhood, each run meets its own length, and one pixel at each end.
    full = 3 ** (len(pieces.shape) - 1) * (geometry.sizes(pieces) + 2 * np.diff(pieces.first))
    own = np.arange(len(pieces)), owners
    exposed, contacts[own] = full - contacts[own], 0
    host = contacts.argmax(1)
    is_enclosed = contacts.max(1) >= ENCLOSED * exposed.clip(1)
    return np.where(is_enclosed & (survey.given[host] != NONE), host, NONE)


def dusted(survey: Survey) -> Scene:
    """Without the specks of connected labels that have very many. They are swept up all at once,
    since judging thousands one by one would take longer than all else."""
    strips, dust, lengths, owners = [survey.runs[r] for r in range(len(survey.runs))], [], [], []
    for region in filter(survey.is_connected, range(len(strips))):
        part, (_, start, stop) = survey.part_numbers(region), strips[region]
        is_speck = np.bincount(part, stop - start) <= SPECK
        is_speck[0] = False
        if is_speck.sum() > MANY:
            is_dust = is_speck[part]
            dust.append(strips[region][:, is_dust][:, part[is_dust].argsort(kind="stable")])
            lengths.append(np.bincount(part)[is_speck])
            owners.append(np.full(is_speck.sum(), region))
            strips[region] = strips[region][:, ~is_dust]
    if not dust:
        return survey.scene
    first = np.append(0, np.concatenate(lengths).cumsum())
    specks = Runs(survey.runs.shape, first, np.concatenate(dust, axis=1))
    host = hosts(survey, specks, np.concatenate(owners))
    for region in np.unique(host[host != NONE]):
        strips[region] = join([strips[region], specks.select(np.flatnonzero(host == region)).strip])
    return replace(survey.scene, runs=from_strips(specks.shape, strips))
