"""Bending a finished shot through its pose keys. A foot that must stand elsewhere gets there by a step."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array, any_in_row, length, smoothstep
from ...body.legs import Leg, place_legs
from ...body.stepping import carry_body, put_foot
from ...body.walker import Walker
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...motion.kinematics import Placement, place

_APPROACH_SECONDS, _SECONDS_A_RADIAN = 0.45, 0.3
_STEP_SECONDS, _NEAR_SECONDS = 0.4, 1.0
_SAME_POSE = 0.15  # radians
# In leg lengths.
_SAME_PLACE = 0.2
_WORTH_A_STEP, _STEP_HEIGHT, _AIRBORNE = 0.02, 0.06, 0.03

_ROOM_SHARE = 0.45  # of the time to the next key
_UNLOADING = 1.6  # how soon in its arc a foot bears no weight
_STEP_SHARE = 0.8
_LANDING_SECONDS = 0.1
_TIME_TO_RETURN = 1.2  # times what two keys reach over


def _through(clock: Array, frames: Array, values: Array, reach: Array, apart: Array) -> Array:
    """(len(clock), ...): a curve through values on these frames, which is nil beyond their reach on the clock.

    It goes straight from one to the next, unless they are `apart`.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import

    times = clock[frames]
    room = np.where(apart, _ROOM_SHARE * np.diff(times), np.inf)
    reach = np.minimum.reduce([reach, np.append(room, np.inf), np.append(np.inf, room)])
    nil = np.concatenate([(times - reach)[np.append(True, apart)], (times + reach)[np.append(apart, True)]])
    knots = np.concatenate([times, nil, [nil.min() - 1, nil.max() + 1]])
    order = np.argsort(knots)
    every = np.concatenate([values, np.zeros((len(knots) - len(times), *values.shape[1:]))])
    return PchipInterpolator(knots[order], every[order])(np.clip(clock, knots.min(), knots.max()))


def struck(clip: Clip, walker: Walker, frame: int, pose: Clip, joints: list[int], level: float | None) -> Clip:
    """One frame of the shot with a key's joints. With the ground's `level`, it keeps the shot's place and facing."""
    now = clip[frame : frame + 1]
    out = now.copy()
    for track, keyed in zip(out.tracks(), pose.tracks()):
        track[:, joints] = keyed[:1, joints]
    if level is not None and set(joints) & {*walker.body.turned, *walker.body.placed}:
        hips, shift = walker.hips(out), walker.hips(now) - walker.hips(out)
        if walker.body.hub in joints and walker.legs:
            # A key that was posed on a floor keeps its height above it. Any other stands on its lower foot.
            above = min(leg.clearance(leg.sole(place_legs(pose[:1], walker.legs)))[0] for leg in walker.legs)
            floor = min(0.0, level, key=lambda height: abs(above - height))
            shift[:, 2] = level - (floor if 0 < above - floor < walker.leg_length / 2 else above)
        carry_body(out, walker, hips, shift, walker.facing(now) - walker.facing(out))
    return out


def _swing_clock(down: Array, frames: Array, needed: Array, lag: float, fps: float) -> tuple[Array, Array]:
    """Seconds that one foot has been in the air, and the arcs of the steps that had to be added around keys.

    `needed` is (keys, 2): whether the foot must move before each, and after.
    """
    time, air, arcs = np.arange(len(down)) / fps, 1 - smoothstep(2 * down), np.zeros(len(down))
    for key, side in np.argwhere(needed):
        since = (2 * side - 1) * (time - time[frames[key]])
        if air[(since > 0) & (since < _NEAR_SECONDS)].sum() / fps < _STEP_SECONDS / 3:
            arc = np.sin(np.pi * np.clip(since / _STEP_SECONDS - lag, 0, 1))
            air, arcs = np.maximum(air, np.minimum(_UNLOADING * arc, 1)), np.maximum(arcs, arc**2)
    return (np.cumsum(air) + 1e-4 * np.arange(len(down))) / fps, arcs


def _foot(
    before: Clip, after: Clip, leg: Leg, down: Array, frames: Array, reach: Array, apart: Array, lag: float, size: float
) -> Placement:
    """Where a foot goes: as `before`, but stepping to where it is `after` on the keys' frames."""
    old, new = (place_legs(clip, [leg]) for clip in (before, after))
    ankle, keyed, time = old[leg.ankle], new[leg.ankle], np.arange(len(before)) / before.fps
    shifts = (keyed.position - ankle.position)[frames]
    turns = rot.as_rotvec(rot.multiply(keyed.rotation, rot.inverse(ankle.rotation))[frames])
    lifted = smoothstep((leg.clearance(leg.sole(new)) - leg.clearance(leg.sole(old)))[frames] / (_AIRBORNE * size) - 1)
    # What is on the ground changes only in the air. A foot that the key lifts simply rises to it.
    grounded = np.outer(1 - lifted, [1, 1, 0, 0, 0, 1])
    changes = np.hstack([shifts, turns])
    places = (grounded * changes)[:, :2]
    from_last = places - np.vstack([[0, 0], places[:-1] * ~apart[:, None]])
    needed = np.column_stack([length(from_last), length(places) * np.append(apart, True)]) > _WORTH_A_STEP * size
    clock, arcs = _swing_clock(down, frames, needed, lag, before.fps)
    change = _through(clock, frames, grounded * changes, np.full(len(frames), _STEP_SHARE * _STEP_SECONDS), apart)
    change += _through(time, frames, (1 - grounded) * changes, reach, apart)
    arcs *= 1 - _through(
        time, frames, np.ones(len(frames)), np.full(len(frames), _LANDING_SECONDS), np.ones_like(apart)
    )
    shift, turn = np.split(change, 2, axis=1)
    position = ankle.position + shift + np.outer(arcs, [0, 0, _STEP_HEIGHT * size])
    return Placement(rot.multiply(rot.from_rotvec(turn), ankle.rotation), position, ankle.scale)


def pass_through(clip: Clip, walker: Walker, down: Array, keys: Sequence[tuple[int, Clip, list[int]]]) -> None:
    """In place. Each key is a frame from 0, its pose from `struck`, and the joints that it is about; in their order."""
    before, time, size = clip.copy(), np.arange(len(clip)) / clip.fps, walker.leg_length
    frames, carriers = np.array([frame for frame, *_ in keys]), {*walker.body.turned, *walker.body.placed}
    poses = [np.concatenate(tracks) for tracks in zip(*(pose.tracks() for _, pose, _ in keys))]
    turns = rot.as_rotvec(rot.relative(clip.rotations[frames], poses[0]))
    reach = _APPROACH_SECONDS + _SECONDS_A_RADIAN * length(turns).max(axis=1)
    keyed = np.zeros(turns.shape[:2], bool)
    for own, (*_, named) in zip(keyed, keys):
        own[[*named, *(carriers if carriers & set(named) else ())]] = True
    hips = walker.hips(clip)[frames]

    def apart(which: Array, joints: Array | list[int]) -> Array:
        """Whether there is time to return between these keys, and they are no hold."""
        turned = rot.angle_between(poses[0][which][1:, joints], poses[0][which][:-1, joints]).max(axis=1)
        holds = (turned < _SAME_POSE) & (length(np.diff(hips[which], axis=0)) < _SAME_PLACE * size)
        return (np.diff(time[frames[which]]) > _TIME_TO_RETURN * (reach[which][1:] + reach[which][:-1])) & ~holds

    for which in np.unique(keyed[:, keyed.any(axis=0)].T, axis=0):
        joints = np.flatnonzero((which == keyed.T).all(axis=1))
        for kind, (track, pose) in enumerate(zip(clip.tracks(), poses)):
            misses = turns if kind == 0 else pose - track[frames]
            change = _through(time, frames[which], misses[which][:, joints], reach[which], apart(which, joints))
            track[:, joints] = (
                rot.multiply(track[:, joints], rot.from_rotvec(change)) if kind == 0 else track[:, joints] + change
            )
    for index, leg in enumerate(walker.legs):
        line = clip.skeleton.lineage(leg.ankle)
        if not keyed[:, line].any():
            continue
        # A key on the hips alone leaves the feet where they stand.
        which = any_in_row(keyed[:, [joint for joint in line if joint not in carriers or joint == leg.ankle]])
        foot = place(before, [leg.ankle])[leg.ankle]
        if which.any():
            foot = _foot(
                before, clip, leg, down[:, index], frames[which], reach[which], apart(which, line), index % 2, size
            )
        put_foot(clip, leg, foot)
