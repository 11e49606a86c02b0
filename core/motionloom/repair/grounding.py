"""After a fill: the root arrives where the take resumes, and planted feet stay planted."""

import numpy as np

from ..arrays import Array, all_in_row, local_mean, runs, smoothstep
from ..body.ground import Body, integrate_steps, turn_flat
from ..body.legs import Leg, contacts, place_legs
from ..body.sliding import common_slip, grips, least_shift, slips
from ..motion.clip import Clip
from ..motion.kinematics import place, set_world_position

# A filled foot is never quite still, so it counts as planted at a higher speed than a captured one.
_SLACK, _GLIDING_SLACK = 2.0, 8.0
_AS_STEADY = 0.05
_LIFT_FRAMES = 1.0
_BODY_GRIP = 3.0
_BODY_STAY, _FOOT_STAY, _FIXED = 1e-4, 1e-2, 1e9  # how much a shift itself costs


def mend_track(track: Array, change: Array, lost: Array) -> Array:
    """Follow the filled steps across each lost run, sharing out over the run whatever they miss its end by.

    Returns (frames, 3).
    """
    track = track.copy()
    for start, stop in runs(lost):
        if start == 0 or stop == len(track):
            first = max(start - 1, 0)
            path = np.vstack([np.zeros(3), integrate_steps(change[first + 1 : stop + 1], np.zeros(3))])
            anchor, own = (track[first], path[0]) if start else (track[min(stop, len(track) - 1)], path[-1])
            path -= own
            track[first : first + len(path)] = anchor + np.column_stack(
                [turn_flat(path[:, :2], anchor[2] - own[2]), path[:, 2]]
            )
            continue
        own = change[start : stop + 1].copy()
        share = np.diff(smoothstep(np.linspace(0, 1, len(own) + 1)))
        miss = track[stop, 2] - track[start - 1, 2] - own[:, 2].sum()
        own[:, 2] += share * np.angle(np.exp(1j * miss))
        path = integrate_steps(own, track[start - 1])
        path[:, :2] += np.cumsum(share)[:, None] * (track[stop, :2] - path[-1, :2])
        track[start:stop] = path[:-1]
    return track


def _least_shift(slid: Array, grip: Array, lost: Array, stay: float) -> Array:
    """(frames, 3): level, and nil on good frames."""
    return np.pad(least_shift(slid, grip, np.where(lost, stay, _FIXED)) * lost[:, None], [(0, 0), (0, 1)])


def _lift(clearance: Array, lost: Array) -> Array:
    """(frames,): what keeps a filled foot out of the floor, which is no higher than the foot is beside the gap."""
    sunk = np.maximum(clearance[~lost].min(initial=0.0) - clearance, 0) * lost
    return local_mean(sunk, _LIFT_FRAMES) * local_mean(lost.astype(float), _LIFT_FRAMES) ** 2 * lost


def _down(piece: Clip, legs: tuple[Leg, ...]) -> Array:
    """(frames, legs). Where no foot is still, the steadiest low one is taken to stand: a mean of steps glides."""
    down, lenient = contacts(piece, legs, _SLACK), contacts(piece, legs, _GLIDING_SLACK)
    steadiest = (down + lenient) >= (down + lenient).max(axis=1, keepdims=True) - _AS_STEADY
    return np.where(steadiest & (down.max(axis=1, keepdims=True) < 1), lenient, down)


def _spans(lost: Array) -> list[slice]:
    spans = [slice(max(start - 3, 0), min(stop + 3, len(lost))) for start, stop in runs(lost)]
    return [span for span in spans if span.stop - span.start > 3]


def plant_feet(clip: Clip, lost: Array, body: Body, legs: tuple[Leg, ...]) -> None:
    """In place, and only through lost joints: first the root by the good legs, then each lost leg."""
    carrier = next(joint for joint in body.placed if joint in clip.skeleton.lineage(body.hub))
    for span in _spans(lost[:, carrier]):
        good = tuple(leg for leg in legs if leg.limb and not lost[span, list(leg.limb)].any())
        if good:
            piece = clip[span]
            slid, down = slips(piece, good), grips(contacts(piece, good, _SLACK))
            shift = _least_shift(
                common_slip(slid, down), _BODY_GRIP * down.max(axis=1), lost[span, carrier], _BODY_STAY
            )
            world = place(piece, [carrier])
            set_world_position(piece, world, carrier, world[carrier].position + shift)
    for index, leg in enumerate(legs):
        free = all_in_row(lost[:, list(leg.limb or [leg.ankle])])
        for span in _spans(free):
            piece = clip[span]
            slid, down = slips(piece, (leg,)), grips(_down(piece, legs)[:, [index]])
            world, shift = place_legs(piece, [leg]), _least_shift(slid[:, 0], down[:, 0], free[span], _FOOT_STAY)
            shift[:, 2] = _lift(leg.clearance(leg.sole(world)), free[span])
            leg.move(piece, world, shift)
