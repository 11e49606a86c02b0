"""Keeping feet planted and above the floor, frame by frame with no look ahead.

The body takes up most of a standing foot's slip and drifts back to its path. The leg takes up the rest,
and lets go of it in the air. A body that is free to go where its feet take it leaves the legs almost as they were.
"""

import operator

import numpy as np

from ..arrays import Array, length, smoothstep
from ..motion.clip import Clip
from ..motion.kinematics import place, set_world_position
from ..motion.rotations import UP
from .ground import Body
from .legs import Leg, place_legs

_BODY_SHARE = 0.7
_RETURN_SECONDS, _RELEASE_SECONDS, _SETTLE_SECONDS = 0.8, 0.1, 0.15
_FREE_SETTLE_SECONDS, _RELAX_SECONDS = 0.05, 0.2
_LONGEST_STEP_SECONDS = 1.5
_SHUFFLE_AFTER_SECONDS, _SHUFFLE_SECONDS = 0.5, 0.4
# In body sizes.
_LONGEST_HOLD = 0.12
_HIGHEST_PULL = 0.04
_CUSHION = 0.002
_WORTH_A_STEP, _SHUFFLE_HEIGHT = 0.045, 0.02
_FASTEST_PUSH = 0.3  # a second

_TETHER_STIFFNESS, _TETHER_SHARPNESS = 0.3, 8
_PULL_TO_FLOOR = 0.7  # of a standing foot's height
_FADE_IN_SECONDS = 0.4


def _each_frame(seconds: Array | float, fps: float) -> Array:
    """The share of what is left that a decay with this time constant takes on each frame."""
    return 1 - np.exp(-1 / (seconds * fps))


def _reined_in(strain: float) -> float:
    """The share of an offset that a tether takes back: next to none below a strain of 1, and nearly all beyond that."""
    soft_limit = (1 + _TETHER_STIFFNESS * strain**_TETHER_SHARPNESS) ** (-1 / _TETHER_SHARPNESS)
    return 1 - soft_limit


def _points(vectors: Array) -> Array:
    return vectors[..., 0] + 1j * vectors[..., 1]


class Planter:
    """`tether` is the farthest that the hips may lie from the ground frame. `gentle` fades the floor in.

    `cushion`, in body sizes, softens the floor. A standing foot rides that much higher, which bends a straight knee.
    `creep_seconds` is how slowly a foot that is never lifted gives in to the stance that is asked of it. If it
    does, it steps where it is held far from that. A body that `roams` does not return from where freedom took it.
    """

    def __init__(
        self,
        body: Body,
        legs: tuple[Leg, ...],
        tether: float | None,
        gentle: bool,
        cushion: float = _CUSHION,
        creep_seconds: float = np.inf,
        roams: bool = False,
    ) -> None:
        self._cushion, self._creep_seconds = cushion, creep_seconds
        self._body, self._legs, self._tether, self._gentle = body, legs, tether, gentle
        self._roams, self._roamed = roams, 0j
        self._shuffles = creep_seconds < np.inf and len(legs) > 1
        self._shuffling: tuple[int, float] | None = None  # the leg, and how far through its step it is
        self._push = 0j  # the body is heavy, so it follows the slip smoothly
        self._stood = [0.0] * len(legs)  # seconds since each foot came down
        self._last_soles: list[Array] | None = None
        self._shift, self._holds, self._drop, self._frame = 0j, [0j] * len(legs), 0.0, 0

    def _shifts(
        self, slid: Array, down: Array, sway: Array, freedom: Array, stillness: Array, fps: float, size: float
    ) -> tuple[Array, Array]:
        """The body's shift (frames, 2) and, on top of it, each foot's (frames, legs, 3)."""
        release, creeps = (
            float(_each_frame(_RELEASE_SECONDS, fps)),
            _each_frame(self._creep_seconds, fps) * (1 - stillness),
        )
        returns = _each_frame(_RETURN_SECONDS, fps) * (1 - freedom)
        yields = _each_frame(_SETTLE_SECONDS + freedom * (_FREE_SETTLE_SECONDS - _SETTLE_SECONDS), fps)
        shares = (_BODY_SHARE + freedom * (1 - _BODY_SHARE)) / np.maximum(down.sum(axis=1), 1)
        pushes = (slid * down[..., None]).sum(axis=1) * shares[:, None]
        # A foot that skids, as a runner's may, would stop a free body dead.
        most = _FASTEST_PUSH * size / fps
        pushes /= 1 + freedom[:, None] * (np.hypot(1, length(pushes) / most)[:, None] - 1)
        relaxing = shares * freedom * _each_frame(_RELAX_SECONDS, fps) * self._roams
        # Points on the floor are complex numbers in this loop, to spare it NumPy's overhead on small arrays.
        each = (
            _points(slid),
            down,
            _points(pushes),
            _points(sway),
            yields,
            returns,
            creeps,
            relaxing,
            freedom * self._roams,
        )
        body, feet, arcs, longest = [], [], np.zeros(down.shape), _LONGEST_HOLD * size
        holds, stood = self._holds, self._stood
        for frame, values in enumerate(zip(*(own.tolist() for own in each))):
            slips, grips, push, swayed, yielding, returning, creep, relax, roam = values
            # A free body also moves over to where its standing feet are held, which gives the legs their pose back.
            push -= relax * sum(map(operator.mul, holds, grips))
            self._push += yielding * (push - self._push)
            shift = self._shift * (1 - returning) - self._push
            if self._tether:
                shift -= (shift + swayed) * _reined_in(abs(shift + swayed) / self._tether)
            moved = shift - self._shift
            for leg, (slip, grip) in enumerate(zip(slips, grips)):
                stood[leg] = (stood[leg] + 1 / fps) * (grip > 0.5)
                kept = 1 - release * (1 - grip) - creep * (stood[leg] > _LONGEST_STEP_SECONDS)
                hold = holds[leg] * kept - grip * (slip + moved)
                holds[leg] = hold / max(abs(hold) / longest, 1)
            if self._shuffling is not None or (self._shuffles and min(stood) > _SHUFFLE_AFTER_SECONDS):
                self._shuffle(arcs[frame], fps, size)
            body.append(shift + self._roamed)
            feet.append(holds.copy())
            # Where a free body has come to is its place from then on.
            self._shift, self._roamed = shift - roam * moved, self._roamed + roam * moved
        return np.column_stack([np.real(body), np.imag(body)]), np.dstack([np.real(feet), np.imag(feet), arcs])

    def _shuffle(self, heights: Array, fps: float, size: float) -> None:
        """A standing body whose foot is held far from where it belongs takes a small step. Sets this frame's lifts."""
        if self._shuffling is None:
            strains = [abs(hold) for hold in self._holds]
            if max(strains) < _WORTH_A_STEP * size:
                return
            self._shuffling = strains.index(max(strains)), 0.0
        leg, done = self._shuffling
        now = min(done + 1 / (_SHUFFLE_SECONDS * fps), 1)
        self._holds[leg] *= float((1 - smoothstep(now)) / (1 - smoothstep(done)))
        heights[leg] = _SHUFFLE_HEIGHT * size * np.sin(np.pi * now) ** 2
        self._shuffling = (leg, now) if now < 1 - 1e-6 else None

    def _lifts(self, heights: Array, down: Array, fps: float, size: float) -> tuple[Array, Array]:
        """The body's rise (frames,) and, on top of it, each foot's (frames, legs)."""
        # A foot that stands far above the floor stands on something else.
        standing = down * (1 - smoothstep(heights / (_HIGHEST_PULL * size) - 1))
        wanted = (standing * heights).sum(axis=1) / np.maximum(standing.sum(axis=1), 1)
        drops, share = np.empty(len(heights)), float(_each_frame(_SETTLE_SECONDS, fps))
        for frame, drop in enumerate(wanted.tolist()):
            drops[frame] = self._drop = self._drop + share * (drop - self._drop)
        now = heights - drops[:, None]
        rests = now * (1 - _PULL_TO_FLOOR * standing)
        lifts = self._cushion * size * np.logaddexp(0, rests / (self._cushion * size)) - now
        fade = (
            smoothstep((self._frame + np.arange(len(heights))) / (_FADE_IN_SECONDS * fps))
            if self._gentle
            else np.ones(1)
        )
        return -drops * fade, lifts * fade[:, None]

    def plant(
        self,
        clip: Clip,
        track: Array,
        contacts: Array,
        ground: Array | float = 0.0,
        freedom: Array | float = 0.0,
        stillness: Array | float = 0.0,
    ) -> None:
        """Adjust the next frames in place.

        `ground` (frames, legs) is how far the floor is raised under each foot.
        `freedom` (frames,) is from 0, for a body that must keep to its track, to 1 for one that may leave it.
        At a `stillness` of 1, no foot creeps.
        """
        if not self._legs:
            return
        size, world = (
            clip.skeleton.size,
            place_legs(clip, self._legs) | place(clip, [self._body.hub, *self._body.placed]),
        )
        soles = [leg.sole(world) for leg in self._legs]
        before, self._last_soles = self._last_soles or [sole[:1] for sole in soles], [sole[-1:] for sole in soles]
        slid = [leg.slip(np.vstack(pair), size) for leg, *pair in zip(self._legs, before, soles)]
        heights = [leg.clearance(sole) for leg, sole in zip(self._legs, soles)]
        sway = world[self._body.hub].position[:, :2] - track[:, :2]
        freedom, stillness = (np.broadcast_to(values, len(clip)) for values in (freedom, stillness))
        body, feet = self._shifts(np.stack(slid, axis=1), contacts, sway, freedom, stillness, clip.fps, size)
        rise, lifts = self._lifts(np.column_stack(heights) - ground, contacts, clip.fps, size)
        self._frame += len(clip)
        for joint in self._body.placed:
            parents = place(clip, [clip.skeleton.parents[joint]])
            set_world_position(clip, parents, joint, world[joint].position + np.column_stack([body, rise]))
        world = place_legs(clip, self._legs)
        for index, leg in enumerate(self._legs):
            leg.move(clip, world, feet[:, index] + np.outer(lifts[:, index], UP))
