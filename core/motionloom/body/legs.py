"""Finding legs and foot contacts from the motion alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, bridge, falloff, length, smooth, steps, unit
from ..errors import MotionloomError
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.kinematics import Placement, place, reach, set_world_position
from ..motion.skeleton import Skeleton
from .anatomy.figure import Figure
from .ground import TOLERANCE, Body, varies

_STRAIGHT, _STIFF = 0.1, 0.002  # radians; a standing knee is straight too, but it gives a little
# In body sizes, and body sizes per second.
_NEAR_FLOOR = 0.09
_CONTACT_HEIGHT = (0.025, 0.06)
_CONTACT_SPEED = (0.08, 0.25)
_QUITE_STILL = (0.02, 0.06)
_SLOWEST_TREADMILL = 0.02
_HOLDING_SLACK = 3.0
_SURELY_DOWN = 0.9
_FOOTHOLD_SECONDS = 0.1
_TWIN_TOLERANCE = 0.2  # of a leg's length

_ROLLING = 0.012  # body sizes over which the weight passes from one point of a sole to the next
_LOWER_BONUS = 0.1
_MOVED_TARGET = 0.02  # body sizes


@dataclass(frozen=True, eq=False)
class Leg:
    ankle: int
    limb: tuple[int, int, int] | None  # hip, knee and ankle; None for a foot that is translated, as an IK target is
    hinge: Array  # the knee's axis
    sole_joints: tuple[int, ...]  # the points that may touch the ground, each as a joint and
    sole_offsets: Array  # an offset from it
    sole_heights: Array  # how high each stands when it is down

    def sole(self, world: dict[int, Placement]) -> Array:
        """(frames, points, 3)."""
        return np.stack([world[j].point(offset) for j, offset in zip(self.sole_joints, self.sole_offsets)], axis=1)

    def clearance(self, sole: Array) -> Array:
        """(frames,): how far the foot is above where it stands."""
        return (sole[..., 2] - self.sole_heights).min(axis=1)

    def slip(self, sole: Array, size: float) -> Array:
        """(frames - 1, 2): how far the foot slid on each step, at the point that it rolls on.

        That is the ball of the foot, its lowest joint, unless the heel or the toe's tip is further down.
        """
        raised = 2 * (sole[1:, :, 2] - self.sole_heights) + (self.sole_heights - self.sole_heights.min())
        raised = raised / (_ROLLING * size) + 3 * self.sole_offsets.any(axis=1)
        weights = np.exp(raised.min(axis=1, keepdims=True) - raised)
        return (np.diff(sole[..., :2], axis=0) * weights[..., None]).sum(axis=1) / weights.sum(axis=1, keepdims=True)

    def move(self, clip: Clip, world: dict[int, Placement], shift: Array) -> None:
        """Move the foot, in place."""
        if self.limb is None:
            set_world_position(clip, world, self.ankle, world[self.ankle].position + shift)
        else:
            reach(clip, world, self.limb, shift, self.hinge)


def place_legs(clip: Clip, legs: Sequence[Leg]) -> dict[int, Placement]:
    return place(clip, [joint for leg in legs for joint in leg.sole_joints])


def _limb_above(line: list[int], world: dict[int, Placement]) -> tuple[int, int, int] | None:
    """The two long bones in a row along a line of joints. Twist joints, at which the line never bends, are skipped."""

    def bone(start: int, end: int) -> Array:
        return world[end].position - world[start].position

    corners = line[:1]
    for joint, below in zip(line[1:], line[2:]):
        bend = length(np.cross(unit(bone(corners[-1], joint)), unit(bone(joint, below))))
        if bend.max() > _STRAIGHT or np.ptp(bend) > _STIFF:
            corners.append(joint)
    corners += line[1:][-1:]

    def fitness(limb: tuple[int, int, int]) -> float:
        # Of two that are about as long, the lower ends at the foot.
        shorter = min(length(bone(*limb[:2])).mean(), length(bone(*limb[1:])).mean())
        return shorter * (1 + _LOWER_BONUS * corners.index(limb[0]))

    return max(zip(corners, corners[1:], corners[2:]), key=fitness, default=None)


def _leg(clip: Clip, world: dict[int, Placement], ankle: int, limb: tuple[int, int, int] | None) -> Leg:
    skeleton = clip.skeleton
    foot = skeleton.chain(ankle)
    points = [(j, np.zeros(3)) for j in foot] + [
        (j, skeleton.tips[j]) for j in foot if np.isfinite(skeleton.tips[j, 0])
    ]
    heights = [np.percentile(world[joint].point(offset)[:, 2], 10) for joint, offset in points]
    hinge = np.zeros(3)
    if limb is not None:
        hip, knee, end = (world[joint].position for joint in limb)
        bends = rot.rotate(rot.inverse(world[skeleton.parents[limb[1]]].rotation), np.cross(knee - hip, end - knee))
        hinge = unit(bends.sum(axis=0))
    return Leg(ankle, limb, hinge, tuple(j for j, _ in points), np.array([o for _, o in points]), np.array(heights))


def _grounded_ends(clip: Clip, world: dict[int, Placement], body: Body) -> list[int]:
    """Ends of chains that move, and that spend a good part of the time near the lowest level."""
    skeleton, ends = clip.skeleton, np.nan_to_num(clip.skeleton.tips)
    animated = varies([clip.rotations]) | varies([clip.translations], TOLERANCE * skeleton.size)
    trunk = skeleton.lineage(body.hub)
    heights = {
        joint: np.minimum(world[joint].point(ends[joint])[:, 2], world[joint].position[:, 2])
        for joint in range(len(skeleton))
        if joint not in skeleton.parents and any(animated[j] for j in skeleton.lineage(joint) if j not in trunk)
    }
    lowest = np.min(list(heights.values()), axis=0) if heights else 0.0
    return [joint for joint, own in heights.items() if (own - lowest < _NEAR_FLOOR * skeleton.size).mean() > 0.25]


def _are_twins(skeleton: Skeleton, leg: Leg, other: Leg) -> bool:
    """Whether two legs part from one joint, and are about as long from there to the ends of their feet."""
    own, theirs = (set(skeleton.lineage(one.ankle)) for one in (leg, other))
    if own <= theirs or theirs <= own:
        return False
    if leg.limb is None or other.limb is None:
        return leg.limb is other.limb
    lines = [
        [joint for joint in max(map(skeleton.lineage, one.sole_joints), key=len) if joint not in own & theirs]
        for one in (leg, other)
    ]
    common = min(map(len, lines))
    first, second = (length(skeleton.offsets[line[:common]]) for line in lines)
    alike = np.abs(first - second).sum() < _TWIN_TOLERANCE * first.sum()
    return bool(alike and max(map(len, lines)) <= common + 1)


def find_legs(clip: Clip, body: Body, feet: Sequence[str] | None = None) -> tuple[Leg, ...]:
    """Any number of legs. `feet` names the ankle bones instead of leaving them to be found."""
    skeleton = clip.skeleton
    clip = clip[:: max(1, len(clip) // 2000)]
    world = place(clip, range(len(skeleton)))
    shifts = varies([clip.translations], _MOVED_TARGET * skeleton.size)
    trunk, legs = skeleton.lineage(body.hub), {}
    # Bone lengths alone can take a short shin and a long foot, or a shoulder blade, for the two bones of a leg.
    figure = Figure.find(clip, "source")
    known = [figure.limbs[name] for name in figure.legs]
    for end in _grounded_ends(clip, world, body) if feet is None else map(skeleton.index, feet):
        line = [joint for joint in skeleton.lineage(end) if joint not in trunk]
        targets = [joint for joint in line if shifts[joint]]
        limb = next((own for own in known if own[2] in line and own[0] in line), None)
        limb = None if targets else limb or _limb_above(line, world)
        ankle = targets[-1] if targets else limb[2] if limb else None
        if ankle is None and feet is not None:
            raise MotionloomError(f"'{skeleton.names[end]}' is no foot: name a bone below a knee, or an IK target")
        if ankle is not None and ankle not in legs:
            legs[ankle] = _leg(clip, world, ankle, limb)
    found = [leg for _, leg in sorted(legs.items()) if leg.limb is None or leg.hinge.any()]
    # Legs come in pairs. A tail or a belly that reaches the floor has no twin.
    paired = [leg for leg in found if any(_are_twins(skeleton, leg, other) for other in found)]
    return tuple(paired if paired and feet is None else found)


def contact(heights: Array, speeds: Array, slack: float = 1.0) -> Array:
    """(frames,), from 0 to 1, for one foot whose sole's points (frames, points) are measured in body sizes."""
    # A foot that is quite still is planted at any height: it may be on a stair.
    low = np.maximum(falloff(heights, _CONTACT_HEIGHT), falloff(speeds, _QUITE_STILL))
    return (falloff(speeds / slack, _CONTACT_SPEED) * low).max(axis=1)


def contacts(clip: Clip, legs: Sequence[Leg], slack: float = 1.0) -> Array:
    """(frames, legs), from 0 to 1: how surely each foot stands still. `slack` multiplies the speed allowed."""
    world, size, out = place_legs(clip, legs), clip.skeleton.size, np.zeros((len(clip), len(legs)))
    soles = [leg.sole(world) for leg in legs]
    for index, (leg, sole) in enumerate(zip(legs, soles)):
        speed = length(steps(smooth(sole, clip.fps / 60))) * clip.fps
        out[:, index] = contact((sole[..., 2] - leg.sole_heights) / size, speed / size, slack)
    return out


def footholds(clip: Clip, legs: Sequence[Leg], down: Array) -> Array:
    """(frames, legs): how far above the floor each foot stands, drawn straight through its time in the air."""
    world, heights = place_legs(clip, legs), np.zeros(down.shape)
    for index, leg in enumerate(legs):
        heights[:, index] = leg.clearance(leg.sole(world))
    standing = down > _SURELY_DOWN
    return smooth(bridge(heights * standing, ~standing), _FOOTHOLD_SECONDS * clip.fps)


def treadmill_velocity(clip: Clip, legs: Sequence[Leg]) -> Array:
    """(2,), in units a second: how the ground must move for the lowest feet to stand on it. Nil if they stand still."""
    if not legs or len(clip) < 3:
        return np.zeros(2)
    world, velocities = place_legs(clip, legs), []
    for leg in legs:
        sole = leg.sole(world)
        heights = sole[1:, :, 2].min(axis=1)
        velocities.append(leg.slip(sole, clip.skeleton.size)[heights <= np.percentile(heights, 35)] * clip.fps)
    velocity = np.median(np.concatenate(velocities), axis=0)
    return velocity * (length(velocity) > _SLOWEST_TREADMILL * clip.skeleton.size)


def held_contacts(clip: Clip, legs: Sequence[Leg]) -> Array:
    """(frames, legs): the contacts that planting should hold."""
    down = contacts(clip, legs)
    if not legs:
        return down
    # In a quick step both feet slip a little as the weight changes over, and the steadier is meant to stand.
    lenient, frames = contacts(clip, legs, _HOLDING_SLACK), np.arange(len(clip))
    steadiest = (down + lenient).argmax(axis=1)
    down[frames, steadiest] = lenient[frames, steadiest]
    return down
