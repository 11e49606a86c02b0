"""How a style stands, and how it steps on the spot. Its takes show the first where they can."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, local_mean, runs, smooth, steps
from ..body.ground import turn_flat
from ..body.legs import Leg, place_legs
from ..motion.kinematics import place, set_world_position
from ..motion.resample import cubic
from .columns import CONTACT_WEIGHT, STEP
from .model import Style, StyleModel, in_ground_frame, kept_with
from .planning.repertoire import Repertoire, captured_vectors

_PHASES = np.arange(48) / 48
_LONGEST_SWING = 0.4  # of a cycle; a run's would leave both feet in the air
_IDLE_SECONDS = (0.4, 6.0)
_SLOWEST_SWAY_SECONDS = 4.0
_BREATH = 0.07  # the share of its walk that the upper body keeps, where no take stands
_CALM = 0.7  # weighted radians a second
# In leg lengths, and leg lengths a second.
_STILL = 0.12
_WIDEST_STRIDE, _DEEPEST_CROUCH = 0.35, 0.12  # beyond which a still pose is a frozen step or a crouch
_LIFT = 0.07

_STEADY_SWAY = 0.85
_VARYING_SWAY = 0.15
_VARYING_RATE = 0.37  # of the sway's own, so that it never repeats
_SURELY_DOWN = 0.8
_CALM_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Standing:
    idle: Array  # (rows, columns): played to and fro
    period: float  # of that, in seconds
    footholds: Array  # (legs,)
    lifts: Array  # (legs, columns): what raises each foot
    swings: Array  # (legs, 2): the phase at which each foot leaves the ground, and for how much of a cycle

    def at(self, seconds: Array) -> Array:
        """(frames, columns). The turning point wanders, so that no two sways are alike."""
        angle = 2 * np.pi * seconds / self.period
        sway = np.sin(angle) * (_STEADY_SWAY + _VARYING_SWAY * np.cos(_VARYING_RATE * angle))
        return cubic(self.idle, (len(self.idle) - 1) * (1 + sway) / 2)

    def in_swing(self, phase: Array) -> Array:
        """(frames, legs): how far each foot is through its swing. Above 1 it stands."""
        return (phase[:, None] - self.swings[:, 0]) % 1 / self.swings[:, 1]


def _swings(cycle: Array, legs: int) -> Array:
    air = 1 - np.clip(cycle[:, :legs] / CONTACT_WEIGHT, 0, 1)
    middle = np.angle((air * np.exp(2j * np.pi * _PHASES)[:, None]).sum(axis=0)) / (2 * np.pi)
    span = np.clip(air.mean(axis=0), _LONGEST_SWING / 2, _LONGEST_SWING)
    return np.column_stack([middle - span / 2, span])


def _ankles(model: StyleModel, vectors: Array) -> Array:
    """(frames, legs, 3), in the ground frame and in leg lengths."""
    clip = in_ground_frame(model, vectors)
    world = place_legs(clip, model.legs)
    ankles = np.reshape([world[leg.ankle].position for leg in model.legs], (-1, len(clip), 3))
    return ankles.transpose(1, 0, 2) / model.coder.unit


def _hub_heights(model: StyleModel, vectors: Array) -> Array:
    coder = model.coder
    clip = in_ground_frame(model, vectors)
    return place(clip, [coder.body.hub])[coder.body.hub].position[:, 2] / coder.unit


def _captured_rows(model: StyleModel, style: Style, vectors: Array, cycle: Array) -> slice | None:
    """The longest and calmest stretch in which a take stands upright, with its feet beside each other."""
    assert isinstance(style.source, Repertoire)
    legs, (shortest, longest) = len(model.legs), (round(seconds * model.rate) for seconds in _IDLE_SECONDS)
    still = (vectors[:, :legs] > _SURELY_DOWN * CONTACT_WEIGHT).all(axis=1) & (length(vectors[:, STEP]) < _STILL)
    still &= local_mean(length(steps(vectors * model.importance)), _CALM_SECONDS * model.rate) * model.rate < _CALM
    still[style.source.ends - 1] = False
    spans = [slice(a, min(b, a + longest)) for a, b in runs(still) if b - a >= shortest]
    if not spans:
        return None
    middles = np.array([vectors[span].mean(axis=0) for span in spans])
    usual, bearing = cycle.mean(axis=0), np.arctan2(*cycle[:, STEP].mean(axis=0)[::-1])
    ahead = turn_flat((_ankles(model, middles) - _ankles(model, usual[None]))[..., :2], -bearing)[..., 0]
    stride = ahead.max(axis=1, initial=0) - ahead.min(axis=1, initial=0)
    crouch = _hub_heights(model, usual[None]) - _hub_heights(model, middles)
    suits = (stride < _WIDEST_STRIDE) & (crouch < _DEEPEST_CROUCH) | (not style.drive.cyclic)
    unrest = [length((vectors[span] - usual) * model.importance).max() for span in spans]
    worth = np.log([span.stop - span.start for span in spans]) / 2 - unrest - stride
    return spans[int(np.where(suits, worth, -np.inf).argmax())] if suits.any() else None


def _columns_of(model: StyleModel, leg: Leg) -> Array:
    joints = model.skeleton.chain(leg.limb[0] if leg.limb else leg.ankle)
    return len(model.legs) + np.flatnonzero(np.isin(model.coder.joints, joints))


def _with_feet_moved(model: StyleModel, vector: Array, shifts: Array) -> Array:
    """(poses, columns): one pose with each of these (poses, legs, 3) shifts of its feet, in leg lengths."""
    coder, legs, track = model.coder, len(model.legs), np.zeros((len(shifts), 3))
    out = np.tile(vector, (len(shifts), 1))
    clip = coder.decode(out[:, legs:], track, model.rate)
    world = place_legs(clip, model.legs)
    for index, leg in enumerate(model.legs):
        leg.move(clip, world, shifts[:, index] * coder.unit)
    out[:, model.pose_columns] = coder.encode(clip, track)[:, : STEP.start]
    return out


def _settled(model: StyleModel, cycle: Array, swings: Array) -> Array:
    """(columns,): the walk's mean pose, with each leg as it is when the body passes over it."""
    coder, legs, pose = model.coder, model.legs, cycle.mean(axis=0)
    if not legs:
        return pose
    ankles = _ankles(model, cycle)
    standing = (_PHASES[:, None] - swings[:, 0]) % 1 > swings[:, 1]
    ahead = length((ankles - ankles.mean(axis=0))[..., :2]) + ankles[..., 2]
    for leg, passing in zip(legs, np.where(standing, ahead, np.inf).argmin(axis=0)):
        pose[_columns_of(model, leg)] = cycle[passing, _columns_of(model, leg)]
    track = np.zeros((1, 3))
    clip = coder.decode(pose[None, len(legs) :], track, model.rate)
    world = place_legs(clip, legs) | place(clip, coder.body.placed)
    heights = np.array([leg.clearance(leg.sole(world))[0] for leg in legs])
    drop = heights.max() if all(leg.limb for leg in legs) else 0.0
    for joint in set(coder.body.placed) & set(model.skeleton.lineage(coder.body.hub)[-1:]):
        set_world_position(clip, world, joint, world[joint].position - [0, 0, drop])
    pose[model.pose_columns] = coder.encode(clip, track)[0, : STEP.start]
    # A walker's feet pass close to one line, which is too narrow to stand on.
    places = ankles.mean(axis=0)[:, :2]
    hips = np.array([world[leg.limb[0] if leg.limb else leg.ankle].position[0, :2] for leg in legs]) / coder.unit
    spread = max(length(hips - hips.mean(axis=0)).mean() / (length(places - places.mean(axis=0)).mean() + 1e-9), 1)
    places += (hips - hips.mean(axis=0) - places + places.mean(axis=0)) * (spread > 1)
    shifts = np.column_stack([places - _ankles(model, pose[None])[0, :, :2], (drop - heights) / coder.unit])
    return _with_feet_moved(model, pose, shifts[None])[0]


def _breathing(model: StyleModel, pose: Array, cycle: Array) -> Array:
    upper = np.zeros(len(pose), bool)
    upper[model.pose_columns] = model.coder.joints[: STEP.start] != model.coder.body.hub
    for leg in model.legs:
        upper[_columns_of(model, leg)] = False
    return pose + _BREATH * upper * smooth(cycle - cycle.mean(axis=0), 2)[: len(cycle) * 3 // 4]


@kept_with
def standing_of(model: StyleModel, index: int) -> Standing:
    style, legs = model.entries[index], len(model.legs)
    cycle, source = style.gait.at(_PHASES, style.gait.centre), style.source
    swings, idle, footholds, seconds = _swings(cycle, legs), None, np.zeros(legs), 0.0
    if isinstance(source, Repertoire):
        vectors = captured_vectors(source, style.gait)
        if rows := _captured_rows(model, style, vectors, cycle):
            idle, footholds = vectors[rows], source.footholds[rows].mean(axis=0)
            seconds = np.pi * len(idle) / model.rate  # so that it is never quicker than captured
    if idle is None:
        idle = _breathing(model, _settled(model, cycle, swings), cycle)
    idle[:, STEP.start :], idle[:, :legs] = 0, CONTACT_WEIGHT
    middle = idle[len(idle) // 2]
    lifts = _with_feet_moved(model, middle, np.eye(legs + 1, legs)[..., None] * [0, 0, _LIFT])
    return Standing(idle, max(seconds, _SLOWEST_SWAY_SECONDS), footholds, lifts[:-1] - lifts[-1], swings)
