"""Holding a whole take's standing feet on the floor. The body takes what it can, and the legs the rest."""

import numpy as np

from ..arrays import Array, falloff, length, local_mean
from ..body.landing import HIGHEST_STEP
from ..body.legs import place_legs
from ..body.sliding import common_slip, grips, least_shift, slips
from ..body.stepping import carry_body, upper_envelope
from ..body.terrain import Ground
from ..body.walker import Walker
from ..motion.clip import Clip
from ..motion.kinematics import world_positions
from .floor import LOW, Soles, captured_floor, hangs_from_its_hips

# How long a shift takes to fade, while a foot stands and while none does.
_BODY_FADES, _LOOSE_FOOT_FADES, _FIRM_FOOT_FADES = (1.0, 1.0), (0.6, 0.3), (5.0, 0.3)
_FREE_BODY_FADES = (60.0, 60.0)  # for a take that does not say where the body went
_BODY_BEND_SECONDS, _FOOT_BEND_SECONDS = 0.05, 0.028  # a quicker shift would pop a straight knee
_LEVEL_SECONDS, _LIFT_SECONDS = 0.25, 0.08
# In leg lengths.
_UNEVEN = 0.025  # by which two standing feet may differ, as a foot rolls; a straight knee would pay for less
_CREEP = 0.05  # by which a standing foot may move slowly, as real ones do when the weight shifts
_FREE_CREEP = 0.005  # in a take that does not track the root, whose feet are no surer
_SOLE = 0.1  # the most that a rig's lowest joint may stand above the floor


def _undoing(
    slid: Array, grip: Array, fades: tuple[float, float], bend_seconds: float, fps: float, fixed: Array | float = 0.0
) -> Array:
    """(frames, 2). `fixed` is from 0 to 1, on the frames that must stay where they are."""
    standing, lifted = ((seconds * fps) ** -2 for seconds in fades)
    stay = lifted + (standing - lifted) * np.append(grip, grip[-1]) + fixed
    return least_shift(slid, grip, stay, (bend_seconds * fps) ** 2)


def _sole_height(clip: Clip, walker: Walker, soles: Soles, floor: Array) -> float:
    """Where its soles belong. A rig's lowest joint may stand a little above the floor, and a guessed tip below it."""
    world, level = place_legs(clip, walker.legs), float(np.median(floor))
    joints = np.min([world[joint].position[:, 2] for leg in walker.legs for joint in leg.sole_joints], axis=0)
    tips_below = float(np.median(joints - soles.heights.min(axis=1)))
    return level if -tips_below <= level < _SOLE * walker.leg_length else 0.0


def _least_rise(clip: Clip, walker: Walker) -> Array:
    """(frames,): what takes no other joint below the floor, such as a knee in a crawl, or further below it."""
    feet = {joint for leg in walker.legs for joint in leg.sole_joints}
    others = [joint for joint in clip.skeleton.chain(walker.body.hub) if joint not in feet]
    lowest = world_positions(clip)[:, others, 2].min(axis=1)
    return -np.maximum(lowest, 0)


def _within(rise: Array, chosen: Array) -> Array:
    """Less what it has at the inner ends of the chosen frames, so that the body does not hop there."""
    first, last = np.flatnonzero(chosen)[[0, -1]]
    ends = [end for end, inner in ((first, first > 0), (last, last < len(rise) - 1)) if inner]
    return rise - np.interp(np.arange(len(rise)), ends, rise[ends]) if ends else rise


def _holding(slid: Array, grip: Array, creep: float, fps: float) -> Array:
    """(frames, 2): one foot's shift, which undoes all of its quick sliding, and the slow beyond a creep."""
    loose, firm = (_undoing(slid, grip, own, _FOOT_BEND_SECONDS, fps) for own in (_LOOSE_FOOT_FADES, _FIRM_FOOT_FADES))
    slow = firm - loose
    return firm - slow * creep / np.hypot(length(slow), creep)[:, None]


def _rises(clip: Clip, walker: Walker, down: Array, ground: Ground | None) -> tuple[Array, Array]:
    """The body's (frames,), and on top of that each foot's (frames, legs)."""
    size, soles = walker.leg_length, Soles.of(clip, walker)
    floor = captured_floor(clip, walker, soles)
    sole = _sole_height(clip, walker, soles, floor)
    above = soles.heights - floor[:, None]
    # Without a mesh, a foot that stands well above the floor stands on something, and stays there.
    misses, standing = -above, down * falloff(above / size, LOW)
    if ground is not None:
        levels = ground.entered_at(float(floor[0])).levels(walker.hips(clip)[:, :2], HIGHEST_STEP * size)[0]
        under = [ground.near(points[..., :2], levels[:, None], HIGHEST_STEP * size) for points in soles.points]
        misses, standing = np.column_stack([np.median(points, axis=1) for points in under]) - above, down
    blur = _LEVEL_SECONDS * clip.fps
    body = local_mean((standing * misses).sum(axis=1), blur) / (local_mean(standing.sum(axis=1), blur) + 1e-3)
    left = np.clip(misses - body[:, None], -LOW[0] * size, LOW[1] * size)
    left -= np.clip(left, -_UNEVEN * size, _UNEVEN * size)
    rise = sole - floor + body
    if ground is None:
        rise += upper_envelope(np.maximum(_least_rise(clip, walker) - rise, 0), blur)
    return rise, local_mean(standing * left, _LIFT_SECONDS * clip.fps)


def lock_feet(clip: Clip, walker: Walker, down: Array, ground: Ground | None, shares: Array, travels: bool) -> None:
    """In place. `down` is (frames, legs) and `shares` (frames, joints). Feet slide on unless the take `travels`."""
    grip, fps = grips(down) * travels, clip.fps
    rise, lifts = _rises(clip, walker, down, ground)
    carried, free = shares[:, walker.body.hub], hangs_from_its_hips(clip, walker)
    fixed = 1 - carried / (carried.max() or 1)
    slid, fades = common_slip(slips(clip, walker.legs), grip), _FREE_BODY_FADES if free else _BODY_FADES
    across = _undoing(slid, grip.max(axis=1), fades, _BODY_BEND_SECONDS, fps, fixed**2)
    if ground is None and carried.any():
        rise = _within(rise, carried > 0)
    shifts = np.column_stack([across - (free and not fixed.any()) * across[0], rise]) * carried[:, None]
    carry_body(clip, walker, walker.hips(clip), shifts, np.zeros(len(clip)))
    slid, world = slips(clip, walker.legs), place_legs(clip, walker.legs)
    for index, leg in enumerate(walker.legs):
        if not (own := shares[:, list(leg.limb or [leg.ankle])].min(axis=1, keepdims=True)).any():
            continue
        across = _holding(slid[:, index], grip[:, index], (_FREE_CREEP if free else _CREEP) * walker.leg_length, fps)
        shifts = np.column_stack([across, lifts[:, index]])
        leg.move(clip, world, shifts * own)
