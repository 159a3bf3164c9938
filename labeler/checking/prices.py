"""The price list for edits. The unit is one renaming of an object of typical size.

Weights and prices in a spec are in the same unit, and so are fitted costs: a renaming must make the
scene e times likelier.
"""

# Names.
RENAMING = 1.0
OTHER_KIND = 3.0  # times a renaming: a swapped kidney stays a kidney, unless three names are wrong
DROPPING_A_NAME = 2.5  # over two renamings, so that two swapped names are swapped back
ERASING = 10.0  # a whole object in a label map, which cannot be brought back from the copy
GOING_BACK = 0.01  # to the input's name in a review: enough that a tie keeps the proposed one

# A detector's box, as (at a score of 0, more for each unit of score), under a written spec. A name
# is dearer to change the surer the detector is, and an unsure box is cheaper dropped than renamed.
SCORED_RENAMING = 1.0, 10.0
SCORED_DROPPING = 0.5, 2.5  # times that box's renaming
# Under fitted costs, as (at even odds, more for each unit of log-odds, least); set on tooth boxes.
FITTED_RENAMING = 2.5, 2.0, 1.0
FITTED_DROPPING = -2.0, 3.0, -5.0

# Outlines.
LEAST_CHANGE, MOST_CHANGE = 0.2, 3.0  # of renaming a whole object, which goes by its size
END = 2.0  # more at the ends of a run, where a segmenter has most to count from
FAR = 6.0  # more for a name from far along the run, however small the object
OPEN_COUNT = 4.0  # two counts of a run whose rules' costs differ by less are as good as each other
SURGERY = 0.5  # any new outline, under a spec that says nothing of pieces
ODD = 5.0  # an outline that does not look like one object
TWO_IN_ONE = 10.0  # one that holds two whole objects of a run
HOLE = 2.5  # times the weight of a run's relation: a label that is missing for no reason
BROKEN = 200.0  # a hard rule that stays broken: more than renaming all bones of a body
SLICE = BROKEN / 4  # the least for leaving an object unnamed, however little of it is in view
LOST = 3 * BROKEN  # that for a typical object, which is thus never given up to meet a rule
