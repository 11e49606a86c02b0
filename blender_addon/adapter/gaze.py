"""A face take's head and eye rotations, keyed on the bones of the face's rig."""

from typing import Any

import numpy as np

from motionloom import Channels, Clip
from motionloom.arrays import Array, length
from motionloom.errors import warn
from motionloom.host import facing_of, gaze, helpers, hint
from motionloom.host import rotations as rot

from . import versions
from .actions import Curve, add_strip, assign, new_action
from .mark_objects import character_of
from .poses import posed_channels, warn_of_overrides
from .rig import ROTATION, Rig

_SETTINGS = dict(zip(gaze.PARTS, ("head_bone", "left_eye_bone", "right_eye_bone")))
_HINTS = dict(zip(gaze.PARTS, (("head", None), ("eye", "left"), ("eye", "right"))))


def gaze_bones(rig: Any) -> dict[str, str]:
    """Each part's bone: as chosen in the panel, or else by its name. A control comes before what it drives."""
    names = tuple(rig.data.bones.keys())
    is_helper, found = dict(zip(names, helpers(names))), {}
    for part, (role, side) in _HINTS.items():
        named = [name for name in names if role in hint(name).roles and hint(name).side == side]
        named.sort(key=lambda name: (name.startswith(("ORG-", "DEF-", "MCH-")), is_helper[name]))
        chosen = getattr(rig.motionloom, _SETTINGS[part])
        if bone := chosen if chosen in names else next(iter(named), None):
            found[part] = bone
    return found


def _facing(rig: Rig, bones: dict[str, str]) -> float:
    """By the line between the eyes, or else as Blender's characters do."""
    if not {"LeftEye", "RightEye"} <= set(bones):
        return 0.0
    left, right = (rig.skeleton.rest_positions[rig.skeleton.index(bones[own])] for own in ("LeftEye", "RightEye"))
    return float(facing_of(np.cross(left - right, rot.UP)[:2])) if length(left - right) > 0 else 0.0


def bake_gaze(face: Any, take: Channels, name: str, times: Array) -> list[str]:
    """Key a new action on the face's rig, if it has one. Returns the channels that it used.

    A rig that already plays something gets a strip above that, so that its body goes on moving.
    """
    thing, turns = character_of(face), gaze.turns_in(take)
    if thing is None or thing.library is not None or not turns:
        return []
    rig, bones = Rig(thing), gaze_bones(thing)
    if missing := [part for part in turns if part not in bones]:
        warn(f"{thing.name} has no bone for {' or '.join(missing)}; choose one under Faces, Head and Eyes")
    clip, facing = Clip.at_rest(rig.skeleton, len(take), take.fps), rot.yaw(np.array(_facing(rig, bones)))
    joints = {part: rig.skeleton.index(bones[part]) for part in turns if part in bones}
    for part, joint in joints.items():
        clip.rotations[:, joint] = rot.sandwich(facing, turns[part], rot.inverse(facing))
    curves = [
        Curve(joint.path(kind), axis, values[:, axis], joint.name)
        for joint, kind, values in posed_channels(rig, clip, set(joints.values()))
        for axis in range(values.shape[1] * (kind == ROTATION))
    ]
    if curves:
        paths, played = {curve.path for curve in curves}, versions.curves(thing, versions.active_action(thing))
        has_body = any(path not in paths for path, _ in played)
        (add_strip if has_body else assign)(thing, new_action(thing, f"{name} (head and eyes)", times, curves))
        warn_of_overrides(thing, {curve.group for curve in curves})
    return [channel for part in gaze.PARTS for channel in gaze.channels_of(part)]
