"""The atlas's opinions of a scene: one for each pose that is worth considering."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax

from labeler.arrays import Array
from labeler.learn.atlas.parts import Atlas
from labeler.learn.atlas.registration import Registration, Terms
from labeler.learn.poses import Pose, is_mirrored
from labeler.regions.scene import Scene

ASTRAY = 4.0  # the log-odds against a place or a scale that no example had
AGREEMENT = 2.0  # the log-odds for a pose, for each name of the input that it agrees with


class Hypothesis(NamedTuple):
    """A pose, with the log-odds that follow from it."""

    terms: Terms
    log_probability: float
    pose: Pose | None
    is_displaced: bool  # it is placed or scaled as the examples never were


def find_hypotheses(
    atlas: Atlas, scene: Scene, bias: Array, most: Array, names: Array | None = None
) -> list[Hypothesis]:
    """The likeliest first. `bias` is [label, region] in log-odds, and `most` is by label.
    `names`, by region and -1 for none, speak for a pose but not for any single name."""
    is_tied = atlas.places and not (atlas.places.freedom.place and atlas.places.freedom.scale)
    # Neighbours err together, so the evidence of many regions says less than it seems to.
    caution = max(1.0, np.sqrt(len(scene)) / 3)
    found = []
    for is_displaced in (False, True) if is_tied else (False,):
        registration = Registration(atlas.unanchored if is_displaced else atlas, scene, bias, most)
        for estimate in registration.estimates(names):
            assert estimate.terms
            score = estimate.evidence / caution - ASTRAY * is_displaced
            if registration.places and estimate.pose:
                score += float(registration.places.log_prior(estimate.pose.pick(None))[0])
            if names is not None:
                score += (
                    AGREEMENT
                    * estimate.assigned[registration.label_of_copy[:, None] == names].sum()
                )
            found.append(Hypothesis(estimate.terms, score, estimate.pose, is_displaced))
    shares = log_softmax([candidate.log_probability for candidate in found])
    found = [c._replace(log_probability=float(s)) for c, s in zip(found, shares, strict=True)]
    return sorted(found, key=lambda candidate: -candidate.log_probability)


def describe_pose(pose: Pose, usual: Pose) -> dict[str, object]:
    """How the scene stands against the usual example: mirrored in x first, and then turned."""
    from scipy.spatial.transform import Rotation

    axes, mirrored = len(pose.shift), bool(is_mirrored(pose.turn))
    turn = np.eye(3)
    turn[:axes, :axes] = pose.turn
    turn[:, 0] *= -1 if mirrored else 1
    about = Rotation.from_matrix(turn).as_rotvec(degrees=True)
    angle = about[2] if axes == 2 else np.linalg.norm(about)
    axis = {"axis": (about / angle if angle else np.eye(3)[2]).round(3).tolist()}
    return {
        "turn": round(float(angle), 1) + 0.0,
        **(axis if axes == 3 else {}),
        "mirrored": mirrored,
        "scale": float(f"{pose.scale / usual.scale:.3g}"),
        "centre": [float(f"{x:.6g}") for x in pose.shift],
    }
