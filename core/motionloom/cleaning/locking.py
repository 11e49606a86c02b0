"""Holding a whole take's standing feet on the floor. The body takes what it can, and the legs the rest."""

import numpy as np

from ..arrays import Array, falloff, length, local_mean
from ..body.landing import HIGHEST_STEP
from ..body.legs import place_legs
from ..body.sliding import common_slip, grips, least_shift, slips
from ..body.stepping import carry_body
from ..body.terrain import Ground
from ..body.walker import Walker
from ..motion.clip import Clip
from .floor import LOW, Soles, captured_floor, hangs_from_its_hips

# How long a shift takes to fade, while a foot stands and while none does.
_BODY_FADES, _LOOSE_FOOT_FADES, _FIRM_FOOT_FADES = (3.0, 3.0), (0.6, 0.3), (5.0, 0.3)
_FREE_BODY_FADES = (60.0, 60.0)  # for a take that does not say where the body went
_BODY_BEND_SECONDS, _FOOT_BEND_SECONDS = 0.05, 0.028  # a quicker shift would pop a straight knee
_LEVEL_SECONDS, _LIFT_SECONDS = 0.25, 0.08
# In leg lengths.
_UNEVEN = 0.025  # by which two standing feet may differ, as a foot rolls; a straight knee would pay for less
_CREEP = 0.05  # by which a standing foot may move slowly, as real ones do when the weight shifts
_FREE_CREEP = 0.005  # in a take that does not track the root, whose feet are no surer
_SOLE = 0.1  # the most that a rig's lowest joint may stand above the floor


def _undoing(slid: Array, grip: Array, fades: tuple[float, float], bend_seconds: float, fps: float) -> Array:
    standing, lifted = ((seconds * fps) ** -2 for seconds in fades)
    stay = lifted + (standing - lifted) * np.append(grip, grip[-1])
    return least_shift(slid, grip, stay, (bend_seconds * fps) ** 2)


def _holding(slid: Array, grip: Array, creep: float, fps: float) -> Array:
    """(frames, 2): one foot's shift, which undoes all of its quick sliding, and the slow beyond a creep."""
    loose, firm = (_undoing(slid, grip, own, _FOOT_BEND_SECONDS, fps) for own in (_LOOSE_FOOT_FADES, _FIRM_FOOT_FADES))
    slow = firm - loose
    return firm - slow * creep / np.hypot(length(slow), creep)[:, None]


def _rises(clip: Clip, walker: Walker, down: Array, ground: Ground | None) -> tuple[Array, Array]:
    """The body's (frames,), and on top of that each foot's (frames, legs)."""
    size, soles = walker.leg_length, Soles.of(clip, walker)
    floor = captured_floor(clip, walker, soles)
    sole = float(np.median(floor)) if 0 <= np.median(floor) < _SOLE * size else 0.0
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
    return sole - floor + body, local_mean(standing * left, _LIFT_SECONDS * clip.fps)


def lock_feet(clip: Clip, walker: Walker, down: Array, ground: Ground | None, shares: Array, travels: bool) -> None:
    """In place. `down` is (frames, legs) and `shares` (frames, joints). Feet slide on unless the take `travels`."""
    grip, fps = grips(down) * travels, clip.fps
    rise, lifts = _rises(clip, walker, down, ground)
    fades = _FREE_BODY_FADES if (free := hangs_from_its_hips(clip, walker)) else _BODY_FADES
    across = _undoing(common_slip(slips(clip, walker.legs), grip), grip.max(axis=1), fades, _BODY_BEND_SECONDS, fps)
    shifts = np.column_stack([across - free * across[0], rise]) * shares[:, [walker.body.hub]]
    carry_body(clip, walker, walker.hips(clip), shifts, np.zeros(len(clip)))
    slid, world = slips(clip, walker.legs), place_legs(clip, walker.legs)
    for index, leg in enumerate(walker.legs):
        across = _holding(slid[:, index], grip[:, index], (_FREE_CREEP if free else _CREEP) * walker.leg_length, fps)
        shifts = np.column_stack([across, lifts[:, index]])
        leg.move(clip, world, shifts * shares[:, list(leg.limb or [leg.ankle])].min(axis=1, keepdims=True))
