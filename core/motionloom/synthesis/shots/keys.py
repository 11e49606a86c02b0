"""Pose keys on the body that a shot is fitted to, and what they ask of its plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...arrays import Array, length, unit
from ...body.walker import Walker
from ...motion.clip import Clip
from ...motion.resample import sample
from ..target_rig import TargetRig
from .marks import PoseKey
from .ways import Waypoint

LEAD = 2  # frames of a take that is continued, which give the shot its first pose and speed
_SAME_FEET, _LONGEST_HOLD_SECONDS = 0.03, 4.0  # leg lengths; keys that are farther apart are struck on the way


@dataclass(frozen=True)
class Key:
    frame: int  # from 0
    pose: Clip
    joints: list[int]
    placed: bool

    @classmethod
    def of(cls, key: PoseKey, target_rig: TargetRig, lead: int) -> "Key":
        pose = target_rig.on_body(key.pose, key.pose_frame - 1)
        joints = range(len(pose.skeleton)) if key.bones is None else map(pose.skeleton.index, key.bones)
        return cls(key.frame - 1 + lead, pose, list(joints), key.placed)

    def waypoint(self, walker: Walker, leg_length: float) -> Waypoint:
        return Waypoint(self.frame, walker.hips(self.pose)[0, :2] / leg_length, float(walker.facing(self.pose)[0]))

    def feet(self, walker: Walker) -> Array:
        """(legs, 3), as `Walker.feet`; NaN for a leg that it does not key."""
        legs = [walker.legs[index] for index in walker.order]
        keyed = np.array([bool(set(leg.limb or [leg.ankle]) & set(self.joints)) for leg in legs], bool)
        return np.where(keyed[:, None], walker.feet(self.pose)[0], np.nan)


def lead_in(after: Clip, target_rig: TargetRig, leg_length: float, fps: float) -> tuple[list[Key], Waypoint]:
    """A take's last frames as keys, and where they leave the body going."""
    end = target_rig.ending_of(after)[1][-3:]
    end = sample(end, len(end) - 1 - np.arange(LEAD)[::-1] * end.fps / fps, fps)
    keys = [Key.of(PoseKey(frame + 1, end, placed=True, pose_frame=frame + 1), target_rig, 0) for frame in range(LEAD)]
    first, second = (key.waypoint(target_rig.walker, leg_length) for key in keys)
    step = second.place - first.place
    return keys, replace(first, speed=float(length(step)) * fps, bearing=unit(step))


def holds(keys: Sequence[Key], walker: Walker, fps: float) -> tuple[tuple[int, int], ...]:
    """The frames of neighbours that put all feet alike, so that the body cannot walk between them."""
    return tuple(
        (first.frame, second.frame)
        for first, second in pairwise(keys if walker.legs else ())
        if second.frame - first.frame < _LONGEST_HOLD_SECONDS * fps
        and not (first.placed and second.placed)
        and (length(first.feet(walker) - second.feet(walker)) < _SAME_FEET).all()
    )
