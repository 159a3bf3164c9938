"""A good first answer to a large problem, long before its bound has settled.

Passing messages takes time in proportion to the edges. So a scout passes a few rounds, keeps each
label's likeliest edges, and goes on with fewer and fewer until it can guess. What it drops may be
right, so it proves nothing.
"""

import numpy as np

from labeler.solve.search._branching import Search
from labeler.solve.search.bundles import Bundles
from labeler.solve.search.neighbourhoods import Neighbourhoods
from labeler.solve.search.packing import Packed

LARGE = 30_000  # messages
SHRINK = 0.7  # of a label's edges, at each stage
STAGE = 40  # work for each message, at the first; later stages get more rounds for less
UNDECIDED, DECIDED = 10, 6  # edges a label: down to here it picks favourites; from here it guesses


def scout(packed: Packed, bundles: Bundles, search: Search, neighbourhoods: Neighbourhoods) -> bool:
    """Returns whether the problem is large enough to need it."""
    is_edge = np.unpackbits(packed.free.astype("<u8").view(np.uint8), bitorder="little")
    degrees = np.bincount(packed.label_of, is_edge)
    messages = int(degrees @ np.diff(bundles.first))
    if messages <= LARGE:
        return False
    beam = widest = float(degrees.max())
    while beam > 2.5 and not search.is_done:
        beam *= SHRINK
        search.settle_root(int(STAGE * messages * np.sqrt(beam / widest)), round(beam))
        if beam > UNDECIDED and not search.is_done:
            neighbourhoods.favourites = search.favourites()
        if beam < DECIDED:
            neighbourhoods.complete(search.guess(), 10 * messages)
    neighbourhoods.run(STAGE * messages)
    return True
