"""Signs of damage in one track: a (frames, values) curve in which a distance is about an angle in radians."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Array, length, runs

_STILL = 3e-6  # a held pose wobbles this much after a trip through float32 matrices
_SMALLEST_JUMP = np.radians(1.0)
_SMALLEST_SPIKE = np.radians(10.0)
_CROWD = 8
_FLIP = np.radians(75.0)

_OFTEN = 0.2  # of the frames
_EVEN_ROUGHNESS = 0.04
_JUMP_OVER_NEXT = 1.7  # times the speed beside it
_NOT_EASING = 0.6
_FULL_SPEED = 0.8
_OVERSHOOT_DEGREES = 0.3
_SHORTEST_HOLD_SECONDS = 0.025
_NEVER_MOVES = 0.95
_MOST_HOLDS = 0.12  # a frame
_SURE_HOLD_SECONDS = 0.1
_STANDS_OUT = 2.5  # times the motion around it
_TURNING_BEND = 1.5  # times the squared speed, which a steady turn has
_SHORTEST_LINE_SECONDS = 0.04
_LONGEST_FLIP_SECONDS = 5.0
_LONGEST_SPIKE_SECONDS = 0.14
_UNDONE = 0.8  # of a leap, that may be left once it has come back


@dataclass(frozen=True)
class Symptom:
    start: int
    stop: int
    cause: str
    sure: bool = True  # if not, it counts only where another track surely fails at the same time
    blatant: bool = False  # no animator would key it, so it is a gap in smooth motion too
    stops_dead: bool = False  # a hold with no easing, which few would key


@dataclass
class Track:
    values: Array
    rest: Array
    fps: float
    rounding: float  # the size of the last digit that the values were stored with
    channels: int = 1  # that move, if it stands for a whole face

    @property
    def is_crowded(self) -> bool:
        """So many channels have no limit in common, and never all rest by chance."""
        return self.channels >= _CROWD

    @cached_property
    def moves(self) -> Array:
        """(frames - 1, values): the change on each step."""
        return np.diff(self.values, axis=0)

    @cached_property
    def speeds(self) -> Array:
        """(frames - 1,)."""
        return length(self.moves)

    @cached_property
    def still(self) -> Array:
        """(frames - 1,): the steps on which nothing moves."""
        return self.speeds < _STILL

    @cached_property
    def bends(self) -> Array:
        """(frames,): the second difference at each frame; 0 at the two ends."""
        return np.pad(length(np.diff(self.moves, axis=0)), 1)

    @cached_property
    def jerks(self) -> Array:
        """(frames - 3,): the third difference of each four frames in a row."""
        return length(np.diff(self.moves, 2, axis=0))

    @cached_property
    def often_rests(self) -> bool:
        """As a toe or a locked foot does in every step."""
        return bool(self.still.mean() > _OFTEN and len(runs(self.still)) > 3)

    @cached_property
    def is_rough(self) -> bool:
        """Whether it has a sensor's noise, which grows with each difference and, unlike a key's kink, is everywhere."""
        moving = np.convolve(self.still, np.ones(5), "valid") == 0 if len(self.still) > 5 else np.zeros(0, bool)
        if moving.sum() < 10:
            return False
        low, middle, high = np.percentile(length(np.diff(self.values, 5, axis=0))[moving], [20, 50, 80])
        return bool(middle > np.median(self.jerks[1:-1][moving]) and low > _EVEN_ROUGHNESS * high)

    def frames(self, seconds: float, fewest: int) -> int:
        return max(fewest, round(seconds * self.fps))

    def _beside(self, step: int, outwards: int) -> Array:
        """The speeds of a few steps on one side of this one."""
        return self.speeds[step + 1 : step + 6] if outwards > 0 else self.speeds[max(step - 5, 0) : max(step, 0)]

    def _jumps(self, step: int, outwards: int) -> bool:
        """Whether a step is far larger than those beyond it. A joint that leaves its limit only gathers speed."""
        beside = self._beside(step, outwards)
        if not 0 <= step < len(self.speeds) or not len(beside):
            return False
        return bool(
            self.speeds[step]
            > max(_SMALLEST_JUMP, 3 * np.median(beside), _JUMP_OVER_NEXT * beside[::outwards][:2].max())
        )

    def _flows(self, step: int, outwards: int) -> bool:
        """Whether the track moves beyond a step, neither easing into it nor along a straight line."""
        beside = self._beside(step, outwards)[::outwards]
        if len(beside) < 3 or beside.min() < _STILL:
            return False
        curves = self.bends[step + 2 * outwards + (outwards < 0)] > 2 * self.rounding
        return bool(curves and beside[0] > _NOT_EASING * beside[1])

    def _stops_dead(self, start: int, stop: int, snaps: bool, resumes: bool) -> bool:
        """Whether flowing motion stops at full speed, and then starts again at full speed or never does."""
        enters, leaves = self._flows(start - snaps, -1), self._flows(stop - 1, 1)
        long = stop - start >= self.fps
        if stop == len(self.values):
            return enters and long
        leaves = leaves and self.speeds[stop - 1] > _FULL_SPEED * self.speeds[stop]
        return leaves and (resumes and long if start == 0 else enters)

    def _is_limit(self, start: int, stop: int) -> bool:
        """Whether the track never goes beyond this value, in the direction that it comes from or leaves to."""
        value, near = self.values[start], self.values[[max(start - 1, 0), min(stop, len(self.values) - 1)]]
        way = value - near[length(value - near).argmax()]
        beyond = np.einsum("tv,v->t", self.values[:: len(self.values) // 4000 + 1] - value, way)
        return bool(beyond.max() <= np.radians(_OVERSHOOT_DEGREES) * length(way))

    def frozen(self) -> list[Symptom]:
        held = [(a, b + 1) for a, b in runs(self.still) if b - a >= self.frames(_SHORTEST_HOLD_SECONDS, 1)]
        # Animation on twos, and a capture whose frames were doubled, hold all the time.
        if not held or self.still.mean() > _NEVER_MOVES or len(held) > max(8, _MOST_HOLDS * len(self.values)):
            return []
        usual, symptoms = np.median(self.speeds[~self.still]), []
        _, kinds, counts = np.unique(
            self.values[[a for a, _ in held]].round(5), axis=0, return_inverse=True, return_counts=True
        )
        for (start, stop), visits in zip(held, counts[kinds.ravel()]):
            snaps = self._jumps(start - 1, -1) and self.speeds[start - 1] > usual
            resumes = self._jumps(stop - 1, 1)
            approach = np.concatenate([self._beside(start, -1)[-2:], self._beside(stop - 2, 1)[:2]])
            abrupt = approach.max(initial=0) > max(0.25 * usual, 20 * self.rounding) and self.still.mean() < 0.5
            rests = visits > 2 or (not self.is_crowded and self._is_limit(start, stop))
            edge = start == 0 or stop == len(self.values)
            jumps = (snaps and resumes) or (edge and (snaps or resumes)) if rests else snaps or resumes
            at_rest = min(length(self.values[start] - self.rest), length(self.values[start] + self.rest)) < 1e-5
            cause = "rest pose" if at_rest and not (rests and not jumps) else "frozen"
            if stop - start < 4 and (rests or self.rounding > 1e-5):
                jumps = False  # a touch of a limit, or two values that round alike
            sure = jumps or (abrupt and not rests and stop - start >= self.frames(_SURE_HOLD_SECONDS, 4))
            # A held value is the last good one, unless the track jumped to it.
            first = start if snaps or start == 0 or (at_rest and not rests) else start + 1
            dead = bool(sure and (snaps or visits <= 2) and self._stops_dead(start, stop, snaps, resumes))
            blatant = dead and (stop == len(self.values) or self._is_sudden(stop - 1, 1, _STANDS_OUT))
            symptoms.append(Symptom(first, stop, cause if jumps or not sure else "held", bool(sure), blatant, dead))
        return symptoms

    def straight(self) -> list[Symptom]:
        """Runs at a steady speed. A line in Euler angles or quaternions bends only with the square of its speed."""
        if len(self.values) < 8:
            return []
        speed, jerks = np.minimum(self.speeds[:-2], self.speeds[2:]), self.jerks
        allowed = 4 * self.rounding + 3 * speed**3
        steady = (
            (jerks < allowed) & (self.bends[1:-2] < 3 * self.rounding + _TURNING_BEND * speed**2) & ~self.still[1:-1]
        )
        symptoms = []
        for start, stop in runs(steady) if steady.mean() < 0.5 else ():
            around = np.concatenate([jerks[max(start - 12, 0) : start], jerks[stop : stop + 12]])
            inside = max(jerks[start:stop].mean(), self.rounding)
            if stop - start >= self.frames(_SHORTEST_LINE_SECONDS, 3):
                sure = np.median(around) > (12 if stop - start > 7 else 40) * inside and around.max() > 100 * inside
                moves = self.speeds[start : stop + 2].sum() > _SMALLEST_JUMP  # exporters straighten less than that
                symptoms.append(Symptom(start + 1, stop + 2, "straight line", bool(sure and moves)))
        return symptoms

    def _is_sudden(self, step: int, outwards: int, times: float = 4.0) -> bool:
        """Whether a leap cuts into flowing motion, with no anticipation or follow-through."""
        return self._flows(step, outwards) and bool(self.speeds[step] > times * self._beside(step, outwards)[:3].max())

    def spikes(self, ignored: Array) -> list[Symptom]:
        """A leap that the track takes back: at once for a spike, or within seconds for a flip."""
        excess = self.moves - median_filter(self.moves, (7, 1), mode="nearest")
        sizes = length(excess) * ~(ignored[1:] | ignored[:-1])
        level = max(_SMALLEST_SPIKE, _STANDS_OUT * np.percentile(sizes, 95))
        leaps = np.flatnonzero(sizes > min(level, _FLIP)).tolist()
        symptoms, closed = [], -1
        for index, out in enumerate(leaps):
            if out < closed:
                continue
            flip = sizes[out] > _FLIP
            for back in leaps[index + 1 : index + 9]:
                if back - out > (
                    self.frames(_LONGEST_FLIP_SECONDS, 1) if flip else self.frames(_LONGEST_SPIKE_SECONDS, 3)
                ):
                    break
                beside = sizes[[step for step in (out - 1, back + 1) if 0 <= step < len(sizes)]].max(initial=0)
                smaller = min(sizes[out], sizes[back])
                undone = length(excess[out] + excess[back]) < _UNDONE * smaller
                if (flip and smaller > _FLIP) or (undone and smaller > _STANDS_OUT * beside):
                    if out > closed or back - out <= self.frames(_LONGEST_SPIKE_SECONDS, 3):
                        cause = "flip" if back - out > self.frames(_LONGEST_SPIKE_SECONDS, 3) else "spike"
                        blatant = self._is_sudden(out, -1) and self._is_sudden(back, 1)
                        symptoms.append(Symptom(out + 1, back + 1, cause, blatant=blatant))
                        closed = back
                    break
        ends = [(0, 1, sizes[0], sizes[1:4]), (len(sizes), len(sizes) + 1, sizes[-1], sizes[-4:-1])]
        return symptoms + [Symptom(a, b, "spike") for a, b, size, rest in ends if size > max(level, 5 * rest.max())]
