"""Moving a whole walk onto another way and another ground. Only feet that are in the air make up the difference."""

import numpy as np

from ..arrays import Array, length, local_mean, runs, smooth, smoothstep
from ..linalg import bending_band, factor_banded, solve_banded
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.kinematics import Placement, place, set_world_position
from ..motion.resample import cubic
from .footsteps import Footstep, find_footsteps, heel_and_toe
from .landing import FOOT_REACH, on_ground
from .legs import Leg, place_legs
from .terrain import Ground
from .walker import Walker

_CARRY_SECONDS, _SINK_SECONDS, _PIN_SECONDS = 0.15, 0.09, 0.6
_KNEE_FOLLOWS = 0.7  # of the foot's turn
# In leg lengths.
_LONGEST_LEG, _DEEPEST_SINK = 0.985, 0.35
_CLEARANCE = 0.03
_TOE_ROOM = 0.2  # of a foot's length, in mid-swing
_DRAPINGS, _FIRM, _WEIGHT = 6, 1e5, 0.05
_LAG, _FULL_STEP = 0.12, 0.25  # of a swing, for one that rises by this much
_RISING = 0.7  # of a swing: the first part, in which a foot goes up a step, or the last, in which it goes down

_ENVELOPE_REACH = 1.3  # blurs
_HEEL_ARC = 1.5
_UNEVEN_SECONDS = 0.04
_GRAZE = 0.01  # body sizes that a foot may brush the ground by
_UNLOADING = 1.5  # how soon in its swing a foot bears no weight


def upper_envelope(values: Array, sigma: float) -> Array:
    """(frames,): a smooth curve that is nowhere much below the values."""
    from scipy.ndimage import gaussian_filter1d, maximum_filter1d  # slow to import

    widened = maximum_filter1d(values, 2 * round(_ENVELOPE_REACH * sigma) + 1, mode="nearest")
    return gaussian_filter1d(widened, sigma, mode="nearest")


def carry_body(clip: Clip, walker: Walker, pivots: Array, shifts: Array, turns: Array) -> None:
    """Turn the body about (frames, 3) pivots and then shift it, in place."""
    body = walker.body
    world, yaw = place(clip, body.turned + body.placed), rot.yaw(turns)
    for joint in sorted({*body.turned, *body.placed}):
        above = place(clip, [clip.skeleton.parents[joint]])
        if joint in body.turned:
            rotation = rot.multiply(yaw, world[joint].rotation)
            clip.rotations[:, joint] = rot.relative(above[clip.skeleton.parents[joint]].rotation, rotation)
        if joint in body.placed:
            set_world_position(clip, above, joint, pivots + shifts + rot.rotate(yaw, world[joint].position - pivots))


def put_foot(clip: Clip, leg: Leg, foot: Placement) -> None:
    """Bend a leg, in place, until its ankle has this position and rotation."""
    parents, world = clip.skeleton.parents, place_legs(clip, [leg])
    if leg.limb is not None:
        thigh = leg.limb[0]
        turn = rot.twist_angle(rot.multiply(foot.rotation, rot.inverse(world[leg.ankle].rotation)), rot.UP)
        turned = rot.multiply(rot.yaw(_KNEE_FOLLOWS * turn), world[thigh].rotation)
        clip.rotations[:, thigh] = rot.relative(world[parents[thigh]].rotation, turned)
        world = place_legs(clip, [leg])
    leg.move(clip, world, foot.position - world[leg.ankle].position)
    above = place(clip, [parents[leg.ankle]])[parents[leg.ankle]]
    clip.rotations[:, leg.ankle] = rot.relative(above.rotation, foot.rotation)


def _swing_progress(steps: list[Footstep], frames: int) -> tuple[Array, Array, Array]:
    """For each frame, the footstep that it is in or has left, its progress to the next, and that swing's frames."""
    time = np.arange(frames)
    starts, stops = (np.array([getattr(step, name) for step in steps]) for name in ("start", "stop"))
    left = np.searchsorted(starts, time, side="right") - 1
    landing = np.append(starts[1:], frames)[left]
    swings = landing - stops[left] + 1
    return left, np.clip((time - stops[left] + 1) / swings, 0, 1), swings


def _along(steps: list[Footstep], ankle: Placement, size: float) -> tuple[Placement, Array, Array]:
    """The ankle carried from each footstep to the next, the place that it is carried by, and its swings' progress."""
    left, progress, swings = _swing_progress(steps, len(ankle.position))
    sources, places, rotations = (
        np.array([getattr(s, name) for s in steps]) for name in ("source", "place", "rotation")
    )
    ends, share = (left, np.minimum(left + 1, len(steps) - 1)), smoothstep(progress)
    before, after = (places[k] + rot.rotate(rotations[k], ankle.position - sources[k]) for k in ends)
    rotation = rot.multiply(rot.blend(rotations[ends[0]], rotations[ends[1]], share), ankle.rotation)
    carrier = places[left] + share[:, None] * (places[ends[1]] - places[left])
    # It goes up before it goes forwards, and forwards before it goes down.
    rise = after[:, 2] - before[:, 2]
    lag = _LAG * np.clip(rise / (_FULL_STEP * size), -1, 1)
    position = before + share[:, None] * (after - before)
    position[:, :2] = cubic(position[:, :2], np.arange(len(rise)) - lag * np.sin(np.pi * progress) * swings)
    position[:, 2] = before[:, 2] + rise * smoothstep((progress - (1 - _RISING) * (rise < 0)) / _RISING)
    return Placement(rotation, position, ankle.scale), carrier, progress


def _draped(lowest: Array, free: Array) -> Array:
    """The least bent curve that is nowhere below these values, and is nil where it is not free."""
    curve, held = np.zeros(len(lowest)), ~free
    if len(lowest) < 3:
        return curve
    for _ in range(_DRAPINGS):
        # In each stretch that is too low, the lowest frame comes to rest on its value.
        sunk = [
            start + int((lowest - curve)[start:stop].argmax())
            for start, stop in runs(lowest > curve + 1e-3 * lowest.max())
        ]
        if not sunk:
            break
        held[sunk] = True
        band = bending_band(np.ones(len(lowest) - 2))
        band[0] += _FIRM * held + _WEIGHT
        curve = solve_banded(factor_banded(band), _FIRM * held * lowest)
    return np.maximum(curve, lowest) * free


def _clearing(leg: Leg, sole: Array, ground: Ground, levels: Array, progress: Array, size: float, fps: float) -> Array:
    """(frames,): how far to lift a swinging foot, whose sole is (frames, points, 3), over what is in its way."""
    heel, toe = heel_and_toe(sole)
    arc = np.sin(np.pi * progress)
    ahead = toe + (toe - heel) * np.outer(arc**2, [_TOE_ROOM, _TOE_ROOM, 0])
    points = np.concatenate([sole, np.stack([heel, ahead], axis=1)], axis=1)
    heights = points[..., 2] - leg.sole_heights[[*range(sole.shape[1]), 0, -1]]
    under = ground.near(points[..., :2], levels[:, None], FOOT_REACH * size)
    depth = under - heights
    depth[:, -2:] *= smoothstep(_HEEL_ARC * arc)[
        :, None
    ]  # a heel that brushes a riser is better than a foot that drops
    depth = depth.max(axis=1)
    # Level ground asks for nothing, as the source has cleared that in its own way.
    uneven = smoothstep(local_mean(np.ptp(under, axis=1), _UNEVEN_SECONDS * fps) / (_CLEARANCE * size))
    needed = np.maximum(depth - _GRAZE * size + (_CLEARANCE + _GRAZE) * size * arc * uneven, 0) * (progress > 0)
    return _draped(needed, progress > 0)


def lift_out_of(clip: Clip, walker: Walker, ground: Ground, levels: Array) -> None:
    """Raise any foot that is in the ground, in place."""
    for leg in walker.legs:
        world = place_legs(clip, [leg])
        sole = leg.sole(world)
        under = ground.near(sole[..., :2], levels[:, None], FOOT_REACH * walker.leg_length)
        depth = (under + leg.sole_heights - sole[..., 2]).max(axis=1)
        lift = upper_envelope(depth * (depth > _CLEARANCE * walker.leg_length), _SINK_SECONDS * clip.fps)
        leg.move(clip, world, np.outer(lift, rot.UP))


def _sinking(clip: Clip, walker: Walker, feet: list[Placement], natural: list[Array], bearing: Array) -> Array:
    """(frames,): how far the hips must come down for the legs to reach. `natural` is each leg's own stretch."""
    world, drop = place_legs(clip, walker.legs), np.zeros(len(clip))
    for leg, foot, stretch, weight in zip(walker.legs, feet, natural, bearing.T):
        if leg.limb is not None:
            hip, knee, ankle = (world[joint].position for joint in leg.limb)
            longest = np.maximum(stretch, _LONGEST_LEG * (length(knee - hip) + length(ankle - knee)))
            apart = hip - foot.position
            height = np.sqrt(np.maximum(longest**2 - length(apart[:, :2]) ** 2, 0))
            drop = np.maximum(drop, weight * (apart[:, 2] - height))
    return upper_envelope(np.minimum(drop, _DEEPEST_SINK * walker.leg_length), _SINK_SECONDS * clip.fps)


def restep(
    clip: Clip, walker: Walker, down: Array, moves: Array, ground: Ground | None, levels: Array, pinned: Array
) -> list[Footstep]:
    """Move the hips by (frames, 3) of x, y and turn and carry them over the ground, in place.

    `down` is (frames, legs) of contacts, and `levels` the ground's height under the hips. Footsteps that are moved off
    an edge take the hips with them, but not on the `pinned` frames.
    """
    legs, fps, hips = walker.legs, clip.fps, walker.hips(clip)
    if not legs:
        carry_body(
            clip, walker, hips, np.column_stack([moves[:, :2], smooth(levels, _CARRY_SECONDS * fps)]), moves[:, 2]
        )
        return []
    world = place_legs(clip, legs)
    soles = [leg.sole(world) for leg in legs]
    flat = [find_footsteps(i, leg, soles[i], down[:, i], hips, moves, fps) for i, leg in enumerate(legs)]
    steps = [step for own in flat for step in own]
    steps = steps if ground is None else on_ground(steps, ground, levels, walker.leg_length)
    feet, carried, bearing = [], np.zeros((len(clip), 3)), np.zeros(down.shape)
    for index, (leg, sole) in enumerate(zip(legs, soles)):
        ankle = world[leg.ankle]
        foot, carrier, progress = _along([step for step in steps if step.leg == index], ankle, walker.leg_length)
        if ground is not None:
            carried += (carrier - _along(flat[index], ankle, walker.leg_length)[1]) / len(legs)
            turn = rot.multiply(foot.rotation, rot.inverse(ankle.rotation))
            sole = foot.position[:, None] + rot.rotate(turn[:, None], sole - ankle.position[:, None])
            foot.position[:, 2] += _clearing(leg, sole, ground, levels, progress, walker.leg_length, fps)
        feet.append(foot)
        bearing[:, index] = 1 - smoothstep(_UNLOADING * np.sin(np.pi * progress))
    carried = smooth(carried, _CARRY_SECONDS * fps)
    if len(pinned):
        apart = np.abs(
            np.arange(len(clip)) - pinned[np.searchsorted((pinned[1:] + pinned[:-1]) / 2, np.arange(len(clip)))]
        )
        carried[:, :2] *= smoothstep(apart / (_PIN_SECONDS * fps))[:, None]
    natural = [length(world[leg.ankle].position - world[(leg.limb or [leg.ankle])[0]].position) for leg in legs]
    carry_body(clip, walker, hips, carried + moves * [1, 1, 0], moves[:, 2])
    sinking = _sinking(clip, walker, feet, natural, bearing)
    carry_body(clip, walker, hips, np.outer(sinking, [0, 0, -1]), np.zeros(len(clip)))
    for leg, foot in zip(legs, feet):
        put_foot(clip, leg, foot)
    return [step for step in steps if step.toe.any()]
