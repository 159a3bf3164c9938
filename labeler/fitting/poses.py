"""A pose is a similarity transform of the atlas into a scene: scene = scale * turn @ atlas + shift.

The atlas has a radius of about 1. Each function also takes many poses at once, along leading axes.
"""

from typing import NamedTuple

import numpy as np
import scipy  # its submodules load when first used, and upright scenes need none

from labeler.arrays import Array
from labeler.regions.measurements import measure
from labeler.regions.scene import Scene

SCALE_SLACK, TURN_SLACK = 0.2, 0.3  # as a logarithm, and in radians: far more than a pose is off


class Pose(NamedTuple):
    turn: Array  # orthogonal, so it may mirror too
    scale: Array
    shift: Array

    def pick(self, which: Array | int | None) -> "Pose":
        return Pose(*(np.asarray(part)[which] for part in self))

    def to_scene(self, points: Array) -> Array:
        turned = points @ self.turn.swapaxes(-1, -2)
        return np.asarray(self.scale[..., None, None] * turned + self.shift[..., None, :])

    def to_atlas(self, points: Array) -> Array:
        turned = (points - self.shift[..., None, :]) @ self.turn
        return np.asarray(turned / self.scale[..., None, None])


class Freedom(NamedTuple):
    """What differs between scenes and so means nothing. The search finds it anew in each."""

    place: bool
    scale: bool
    turn: bool
    mirror: bool


def points_of(scene: Scene, axes: int) -> Array:
    """[region, axis]"""
    return np.column_stack([measure(scene, axis) for axis in "xyz"[:axes]]).astype(float)


def stack(poses: list[Pose]) -> Pose:
    return Pose(*map(np.array, zip(*poses, strict=True)))


def each(poses: Pose) -> list[Pose]:
    return [poses.pick(i) for i in range(len(poses.scale))]


def radius(points: Array) -> float:
    return float(np.sqrt(points.var(0).sum()))


def mirror(axes: int) -> Array:
    return np.diag([-1.0, 1, 1][:axes])


def is_mirrored(turn: Array) -> Array:
    return np.asarray(np.linalg.det(turn) < 0)


def angles(turns: Array, others: Array) -> Array:
    """[turn, other], in radians; infinite where only one of the two mirrors."""
    axes = turns.shape[-1]
    traces = turns.reshape(len(turns), -1) @ others.reshape(len(others), -1).T
    between = np.arccos(((traces - axes + 2) / 2).clip(-1, 1))
    return np.where(is_mirrored(turns)[:, None] == is_mirrored(others), between, np.inf)


def uniform_turns(count: int, axes: int, rng: np.random.Generator) -> Array:
    rotation = scipy.spatial.transform.Rotation
    if axes == 3:
        return np.asarray(rotation.from_quat(rng.normal(size=(count, 4))).as_matrix())
    around = np.arange(count) * np.pi * (3 - np.sqrt(5))  # the golden angle: any stretch is even
    return np.asarray(rotation.from_rotvec(np.outer(around, [0, 0, 1])).as_matrix()[:, :2, :2])


def small_turns(count: int, axes: int, spread: float, rng: np.random.Generator) -> Array:
    about = rng.normal(0, spread, (count, 3)) * [axes == 3, axes == 3, 1]
    turns = scipy.spatial.transform.Rotation.from_rotvec(about).as_matrix()
    return np.asarray(turns[:, :axes, :axes])


def fit_pose(start: Pose, weights: Array, atlas: Array, points: Array, freedom: Freedom) -> Pose:
    """The pose that brings each slot nearest to its points, by `weights` [slot, point].

    What is not free stays as in `start`, and so does mirroring. The scale is the ratio of the two
    spreads, which unlike least squares does not shrink while the weights are vague.
    """
    if not freedom.place:
        return start
    origin = points.mean(0)  # the weights may be in single precision
    points = points - origin
    by_slot, by_point = weights.sum(-1).astype(float), weights.sum(-2).astype(float)
    total = by_slot.sum(-1, keepdims=True).clip(1e-30)
    own_centre, centre = by_slot @ atlas / total, by_point @ points / total
    own, found = atlas - own_centre[..., None, :], points - centre[..., None, :]
    turn, scale = start.turn, start.scale
    if freedom.turn:
        turn = _nearest_turn((weights @ points.astype(weights.dtype)).swapaxes(-1, -2) @ own, turn)
    if freedom.scale:
        own_spread = (by_slot * np.square(own).sum(-1)).sum(-1) / total[..., 0]
        spread = (by_point * np.square(found).sum(-1)).sum(-1) / total[..., 0]
        is_told = (own_spread > 1e-6) & (spread > 1e-6 * scale**2)
        scale = np.where(is_told, np.sqrt(spread / own_spread.clip(1e-6)), scale)
    shift = origin + centre - scale[..., None] * (turn @ own_centre[..., None])[..., 0]
    return Pose(turn, scale, shift)


def _nearest_turn(agreement: Array, start: Array) -> Array:
    """Orthogonal Procrustes (Schönemann 1966), which mirrors if `start` does, and keeps to it
    where nothing tells."""
    pull = 1e-5 * np.abs(agreement).max((-1, -2), keepdims=True).clip(1e-30)
    left, _, right = np.linalg.svd(agreement + pull * start)
    left[..., -1] *= np.sign(np.linalg.det(left @ right @ start))[..., None]
    return np.asarray(left @ right)


def pose_modes(points: Array, freedom: Freedom) -> Array:
    """[slot, axis, mode]: the small moves that a free pose allows, as modes of a field."""
    count, axes = points.shape
    centred = points - points.mean(0)
    modes = [np.zeros((count, axes, 0))]
    if freedom.place:
        modes.append(np.broadcast_to(np.eye(axes), (count, axes, axes)))
    if freedom.scale:
        modes.append(SCALE_SLACK * centred[..., None])
    if freedom.turn:
        about = np.cross(np.pad(centred, [(0, 0), (0, 3 - axes)])[:, None], np.eye(3))
        modes.append(TURN_SLACK * about.swapaxes(1, 2)[:, :axes, 0 if axes == 3 else 2 :])
    return np.concatenate(modes, 2)


def describe_pose(pose: Pose, usual: Pose) -> dict[str, object]:
    """How the scene stands against the usual example: mirrored in x first, and then turned."""
    axes, mirrored = len(pose.shift), bool(is_mirrored(pose.turn))
    turn = np.eye(3)
    turn[:axes, :axes] = pose.turn
    turn[:, 0] *= -1 if mirrored else 1
    about = scipy.spatial.transform.Rotation.from_matrix(turn).as_rotvec(degrees=True)
    angle = about[2] if axes == 2 else np.linalg.norm(about)
    axis = {"axis": (about / angle if angle else np.eye(3)[2]).round(3).tolist()}
    return {
        "turn": round(float(angle), 1) + 0.0,
        **(axis if axes == 3 else {}),
        "mirrored": mirrored,
        "scale": float(f"{pose.scale / usual.scale:.3g}"),
        "centre": [float(f"{x:.6g}") for x in pose.shift],
    }
