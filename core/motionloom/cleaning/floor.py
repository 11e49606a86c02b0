"""The floor that a take was captured on, as its feet show it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, falloff, length, local_mean, steps
from ..body.ground import TOLERANCE
from ..body.legs import place_legs
from ..body.walker import Walker
from ..linalg import ridge
from ..motion.clip import Clip
from ..motion.kinematics import place

_SPEED_SECONDS, _DRIFT_SECONDS, _PINNED_SECONDS = 0.04, 1.5, 0.07
STILL = (0.3, 0.7)  # leg lengths a second
LOW = (0.06, 0.14)  # leg lengths above the floor
_TILT_PENALTY = 0.02
_ROUNDS = 4

_LEAST_SUPPORT = 0.01


@dataclass(frozen=True)
class Soles:
    points: list[Array]  # for each leg, (frames, points, 3)
    heights: Array  # (frames, legs): of each sole's lowest point
    speeds: Array  # (frames, legs): of its slowest point, in leg lengths a second

    @classmethod
    def of(cls, clip: Clip, walker: Walker) -> "Soles":
        world = place_legs(clip, walker.legs)
        points = [leg.sole(world) for leg in walker.legs]
        speeds = [length(steps(local_mean(sole, _SPEED_SECONDS * clip.fps))).min(axis=1) for sole in points]
        heights = np.column_stack([sole[..., 2].min(axis=1) for sole in points])
        return cls(points, heights, np.column_stack(speeds) * clip.fps / walker.leg_length)


def hangs_from_its_hips(clip: Clip, walker: Walker) -> bool:
    """Pose estimators that do not track the root leave the hips at one height, and lift the feet in a squat."""
    hub = walker.body.hub
    return bool(np.ptp(place(clip, [hub])[hub].position[:, 2]) < TOLERANCE * clip.skeleton.size)


def captured_floor(clip: Clip, walker: Walker, soles: Soles) -> Array:
    """(frames,): the height of the take's own floor, which may slope and drift. Jumps and stairs are no part of it."""
    lowest, size = soles.heights.min(axis=1), walker.leg_length
    if hangs_from_its_hips(clip, walker):
        return local_mean(lowest, _PINNED_SECONDS * clip.fps)
    hips, still = walker.hips(clip)[:, :2], falloff(soles.speeds.min(axis=1), STILL) + 1e-3
    terms = np.column_stack([np.ones(len(clip)), (hips - hips.mean(axis=0)) / size, np.linspace(-1, 1, len(clip))])
    base = np.percentile(lowest, 25)
    floor = np.full(len(clip), base)
    for _ in range(_ROUNDS):
        # Geman and McClure's weights, which forget what lies far from the plane.
        weights = still / (1 + np.square((lowest - floor) / (LOW[0] * size))) ** 2
        root, penalty = np.sqrt(weights)[:, None], np.append(1e-6, np.full(3, _TILT_PENALTY * weights.sum()))
        floor = base + (terms * ridge(terms * root, (lowest - base)[:, None] * root, penalty).T).sum(axis=1)
    blur = _DRIFT_SECONDS * clip.fps
    return floor + local_mean(weights * (lowest - floor), blur) / (local_mean(weights, blur) + _LEAST_SUPPORT)
