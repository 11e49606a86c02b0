"""Signs of damage in one track: a (frames, values) curve in which a distance is about an angle in radians."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from ..arrays import Array, length, runs

_STILL = 3e-6  # a held pose wobbles this much after a trip through float32 matrices
_SMALLEST_JUMP = np.radians(1.0)
_SMALLEST_SPIKE = np.radians(10.0)
_FLIP = np.radians(75.0)


@dataclass(frozen=True)
class Fault:
    start: int
    stop: int
    cause: str
    sure: bool = True  # if not, it counts only where another track surely fails at the same time


@dataclass
class Track:
    values: Array
    rest: Array
    fps: float
    rounding: float  # the size of the last digit that the values were stored with

    @cached_property
    def moves(self) -> Array:
        return np.diff(self.values, axis=0)

    @cached_property
    def speeds(self) -> Array:
        return length(self.moves)

    @cached_property
    def still(self) -> Array:
        return self.speeds < _STILL

    @cached_property
    def bends(self) -> Array:
        """The second difference at each frame; 0 at the two ends."""
        return np.pad(length(np.diff(self.moves, axis=0)), 1)

    @cached_property
    def _sharp_bend(self) -> float:
        """One that the track makes now and then anyway, as a foot does on landing."""
        return 1.3 * float(np.percentile(self.bends, 97))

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
        return bool(self.speeds[step] > max(_SMALLEST_JUMP, 3 * np.median(beside), 1.7 * beside[:2].max()))

    def _is_limit(self, start: int, stop: int) -> bool:
        """Whether the track never goes beyond this value, in the direction that it comes from or leaves to."""
        value, near = self.values[start], self.values[[max(start - 1, 0), min(stop, len(self.values) - 1)]]
        way = value - near[length(value - near).argmax()]
        beyond = np.einsum("tv,v->t", self.values[:: len(self.values) // 4000 + 1] - value, way)
        return bool(beyond.max() <= np.radians(0.3) * length(way))

    def frozen(self) -> list[Fault]:
        held = [(a, b + 1) for a, b in runs(self.still) if b - a >= self.frames(0.025, 1)]
        if not held or self.still.mean() > 0.95:
            return []
        usual, faults = np.median(self.speeds[~self.still]), []
        _, kinds, counts = np.unique(
            self.values[[a for a, _ in held]].round(5), axis=0, return_inverse=True, return_counts=True
        )
        for (start, stop), visits in zip(held, counts[kinds.ravel()]):
            snaps = self._jumps(start - 1, -1) and self.speeds[start - 1] > usual
            resumes = self._jumps(stop - 1, 1)
            approach = np.concatenate([self._beside(start, -1)[-2:], self._beside(stop - 2, 1)[:2]])
            abrupt = approach.max(initial=0) > max(0.25 * usual, 20 * self.rounding) and self.still.mean() < 0.5
            rests = visits > 2 or self._is_limit(start, stop)
            edge = start == 0 or stop == len(self.values)
            jumps = (snaps and resumes) or (edge and (snaps or resumes)) if rests else snaps or resumes
            at_rest = min(length(self.values[start] - self.rest), length(self.values[start] + self.rest)) < 1e-5
            cause = "rest pose" if at_rest and not (rests and not jumps) else "frozen"
            if stop - start < 4 and (rests or self.rounding > 1e-5):
                jumps = False  # a touch of a limit, or two values that round alike
            sure = jumps or (abrupt and not rests and stop - start >= self.frames(0.1, 4))
            # A held value is the last good one, unless the track jumped to it.
            first = start if snaps or start == 0 or (at_rest and not rests) else start + 1
            faults.append(Fault(first, stop, cause if jumps or not sure else "held", bool(sure)))
        return faults

    def straight(self) -> list[Fault]:
        """Runs at a steady speed. A line in Euler angles or quaternions bends only with the square of its speed."""
        if len(self.values) < 8:
            return []
        speed = np.minimum(self.speeds[:-2], self.speeds[2:])
        jerks = length(np.diff(self.moves, 2, axis=0))
        allowed = 4 * self.rounding + 3 * speed**3
        steady = (jerks < allowed) & (self.bends[1:-2] < 3 * self.rounding + 1.5 * speed**2) & ~self.still[1:-1]
        faults = []
        for start, stop in runs(steady) if steady.mean() < 0.5 else ():
            around = np.concatenate([jerks[max(start - 12, 0) : start], jerks[stop : stop + 12]])
            inside = max(jerks[start:stop].mean(), self.rounding)
            if stop - start >= self.frames(0.04, 3):
                sure = np.median(around) > (12 if stop - start > 7 else 40) * inside and around.max() > 100 * inside
                faults.append(Fault(start + 1, stop + 2, "straight line", bool(sure)))
        return faults

    def spikes(self, ignored: Array) -> list[Fault]:
        """A leap that the track takes back: at once for a spike, or within seconds for a flip."""
        excess = self.moves - median_filter(self.moves, (7, 1), mode="nearest")
        sizes = length(excess) * ~(ignored[1:] | ignored[:-1])
        level = max(_SMALLEST_SPIKE, 2.5 * np.percentile(sizes, 95))
        leaps = np.flatnonzero(sizes > min(level, _FLIP)).tolist()
        faults, closed = [], -1
        for index, out in enumerate(leaps):
            if out < closed:
                continue
            flip = sizes[out] > _FLIP
            for back in leaps[index + 1 : index + 9]:
                if back - out > (self.frames(5.0, 1) if flip else self.frames(0.14, 3)):
                    break
                beside = sizes[[step for step in (out - 1, back + 1) if 0 <= step < len(sizes)]].max(initial=0)
                smaller = min(sizes[out], sizes[back])
                undone = length(excess[out] + excess[back]) < 0.8 * smaller
                if (flip and smaller > _FLIP) or (undone and smaller > 2.5 * beside):
                    if out > closed or back - out <= self.frames(0.14, 3):
                        faults.append(
                            Fault(out + 1, back + 1, "flip" if back - out > self.frames(0.14, 3) else "spike")
                        )
                        closed = back
                    break
        ends = [(0, 1, sizes[0], sizes[1:4]), (len(sizes), len(sizes) + 1, sizes[-1], sizes[-4:-1])]
        return faults + [Fault(a, b, "spike") for a, b, size, rest in ends if size > max(level, 5 * rest.max())]

    def noisy_reach(self, edge: int, outwards: int) -> int:
        """How many frames from the good frame `edge` outwards shake far more than those beyond them."""
        most = self.frames(0.15, 4)
        centres = edge + outwards * np.arange(1, 5 * most)
        centres = centres[(centres > 0) & (centres < len(self.bends) - 1)]
        bends = self.bends[centres]
        if len(bends) <= 2 * most:
            return 0
        calm = max(5 * np.median(bends[most:]), 1.5 * np.percentile(bends[most:], 90), self._sharp_bend)
        shaky = bends[:most] > max(np.radians(1.5), calm)
        # Noise turns back on every frame. A foot's landing is sharp too, but it bends one way.
        turns = self.moves[centres[:most]] - self.moves[centres[:most] - 1]
        back = (turns[1:] * turns[:-1]).sum(axis=1) < -0.2 * bends[1:most] * bends[: most - 1]
        shaky &= np.append(back, False) | np.append(True, back) if back[:2].any() else False
        reach = int(np.flatnonzero(shaky).max(initial=-1)) + 1
        return reach if shaky[:reach].sum() >= 0.6 * reach and (reach > 1 or bends[0] > 1.5 * calm) else 0
