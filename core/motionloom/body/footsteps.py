"""Where each foot comes down, once the body has been moved."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, runs
from ..motion import rotations as rot
from .ground import turn_flat
from .legs import Leg

_SHORTEST_SWING_SECONDS, _LONGEST_SWING_SECONDS = 0.08, 1.5
_HEEL = 0.3  # of the foot's length, behind the ankle
_STEP_SECONDS = 0.35


@dataclass(frozen=True, eq=False)
class Footstep:
    """One foot on the ground, from frame `start` until before `stop`. It is the source's, carried rigidly."""

    leg: int
    start: int
    stop: int
    source: Array  # (3,): the middle of the sole, on the flat floor
    place: Array  # (3,): where that goes
    turn: float  # about the vertical
    tilt: Array  # a quaternion
    toe: Array  # (2,): from the place to the end of the toes; nil for a foot that only passes through the air

    @property
    def rotation(self) -> Array:
        """(4,)."""
        return rot.multiply(self.tilt, rot.yaw(np.array(self.turn)))


def heel_and_toe(sole: Array) -> tuple[Array, Array]:
    """(..., 3) each, from a sole's (..., points, 3), which begin with the ankle."""
    ankle, toe = sole[..., 0, :], sole[..., -1, :]
    return ankle - _HEEL * (toe - ankle) * [1, 1, 0], toe


def stances(down: Array, fps: float) -> list[tuple[int, int]]:
    """When one foot stands, given its (frames,) of contact. One that flickers is not lifted."""
    standing = down > 0.5
    for start, stop in runs(~standing):
        standing[start:stop] = start > 0 and stop < len(down) and stop - start < _SHORTEST_SWING_SECONDS * fps
    return runs(standing)


def find_footsteps(
    index: int, leg: Leg, sole: Array, down: Array, hips: Array, moves: Array, fps: float
) -> list[Footstep]:
    """One leg's, when the `hips` are moved by (frames, 3) of x, y and turn. They cover the first and the last frame."""
    spans, hop = stances(down, fps), max(1, round(_LONGEST_SWING_SECONDS * fps / 4))
    passing = []
    for stop, start in zip([0, *(stop for _, stop in spans)], [*(start for start, _ in spans), len(down)]):
        passing += list(range(stop + hop, start - hop, hop)) * (start - stop > _LONGEST_SWING_SECONDS * fps)
    passing += [end for end in {0, len(down) - 1} if not any(start <= end < stop for start, stop in spans)]
    heel, toe = heel_and_toe(sole)
    raised, steps = (sole[..., 2] - leg.sole_heights).max(axis=1), []
    for start, stop in sorted(spans + [(frame, frame + 1) for frame in passing]):
        flattest = start + int(raised[start:stop].argmin())
        # The first and the last stance agree with the body at the shot's ends.
        middle = 0 if start == 0 else stop - 1 if stop == len(down) else (start + stop) // 2
        if start in passing and spans and start in (0, len(down) - 1):
            # A step that the shot's end cuts short makes up only its share.
            edge, last = (spans[0][0], spans[0]) if start == 0 else (spans[-1][1], spans[-1])
            middle = round(np.interp(abs(edge - start), [0, _STEP_SECONDS * fps], [sum(last) // 2, start]))
        source, (*shift, turn) = (heel[flattest] + toe[flattest]) / 2 * [1, 1, 0], moves[middle]
        place = hips[middle, :2] + shift + turn_flat(source[:2] - hips[middle, :2], turn)
        reach = turn_flat((toe[flattest] - source)[:2], turn) * (start not in passing)
        steps.append(Footstep(index, start, stop, source, np.append(place, 0), turn, rot.IDENTITY, reach))
    return steps
