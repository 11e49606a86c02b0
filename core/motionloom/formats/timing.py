"""Which frame each row of a file is, from times that may be rounded, unsteady, repeated or broken by cuts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import MotionloomError, listed, warn

CUT_SECONDS = 5.0  # a longer jump is a new recording, and no gap
_NEAR_ROWS = 4  # within which a clock that stumbles catches up
_RATE_TOLERANCE = 5e-4  # a phone's 30 fps is 30.003

_ONE_PERIOD = 0.49  # an interval's distance from the median, over that
_ALL_SINGLE = 0.97
_COARSE_TICKS = 2.5  # to a period
_SAME_TICK = 0.3
_EVENLY_APART = 1.2  # frames
_MOSTLY_EVEN = 0.85
_NTSC = 1.001


@dataclass(frozen=True, eq=False)
class Timing:
    frames: Array  # of each row, from 0, with dropped frames skipped
    period: float  # ticks from one frame to the next
    doubt: float  # the share of the period by which rounding may have changed it
    cuts: tuple[int, ...]  # the frames on which a new recording starts


def usual_interval(ticks: Array, resolution: float) -> float:
    """Ticks from one row to the next where none was dropped. Rounding spreads them over two neighbouring values."""
    intervals = np.diff(ticks)
    median = float(np.percentile(intervals[intervals > 0], 50, method="lower"))
    single = np.abs(intervals - median) < _ONE_PERIOD * median
    if single.mean() < _ALL_SINGLE and median < _COARSE_TICKS * resolution:
        shorter, longer = (np.abs(intervals - median - way * resolution) < _SAME_TICK * resolution for way in (-1, 1))
        other = max(shorter, longer, key=np.count_nonzero)
        single |= other & _evenly_spread(other)
    return float(intervals[single].mean())


def _evenly_spread(marked: Array) -> bool:
    """Rounding lengthens intervals like clockwork, and a recorder drops rows when it likes."""
    apart = np.diff(np.flatnonzero(marked))
    return len(apart) >= 5 and bool((np.abs(apart - apart.mean()) < _EVENLY_APART).mean() > _MOSTLY_EVEN)


def _steps(ticks: Array, period: float, resolution: float) -> Array:
    """Frames from each row to the next."""
    intervals = np.diff(ticks)
    steps = np.where(np.abs(intervals - period) < 0.999 * resolution, 1, np.round(np.minimum(intervals / period, 1e12)))
    # A row that was stamped late is followed by one that seems early.
    for early in np.flatnonzero(steps == 0).tolist():
        near = [row for offset in range(1, _NEAR_ROWS) for row in (early - offset, early + offset)]
        if (late := next((row for row in near if 0 <= row < len(steps) and steps[row] > 1), None)) is not None:
            steps[late], steps[early] = steps[late] - 1, 1
    steps[(steps == 0) & (intervals > 0)] = 1
    # A dropped row delays all later ones, and jitter only its own.
    lag = (ticks - ticks[0]) / period - np.append(0, np.cumsum(steps))
    for row in np.flatnonzero(steps == 2).tolist():
        before, after = lag[max(row + 1 - _NEAR_ROWS, 0) : row + 1], lag[row + 1 : row + 1 + _NEAR_ROWS]
        steps[row] -= np.median(after) - np.median(before) < -0.5
    return steps


def time_rows(
    ticks: Array, resolution: float, seconds: float | None, lines: Sequence[int], name: str, file: str
) -> Timing:
    """`seconds` is a tick's length. Without it, cuts are judged as at 30 rows a second."""
    intervals = np.diff(ticks)
    if (intervals < 0).any():
        line = lines[int(np.argmax(intervals < 0)) + 1]
        raise MotionloomError(f"{file}, line {line}: {name} runs backwards; sort the rows or split the takes")
    if not intervals.any():
        return Timing(np.arange(len(ticks)), 0.0, 0.0, ())
    period = usual_interval(ticks, resolution)
    steps = _steps(ticks, period, resolution)
    cut = (steps > 2) & ((steps - 1) * (period * seconds if seconds else 1 / 30) > CUT_SECONDS)
    if cut.any():
        where = listed([str(lines[row + 1]) for row in np.flatnonzero(cut).tolist()])
        warn(f"{file}, line {where}: {name} jumps by more than {CUT_SECONDS:g} s, which is a cut and is not filled")
    if repeats := int((steps == 0).sum()):
        warn(f"{file}: {repeats} rows repeat the {name} of the row before; the last of each was kept")
    frames = np.append(0, np.cumsum(np.where(cut, 1, steps))).astype(np.int64)
    limits.check(frames[-1], limits.FRAMES, f"{file}, frames between its first and last {name}", "mend the times")
    span, count = intervals[~cut].sum(), steps[~cut].sum()
    single, ticked = intervals[steps == 1], np.flatnonzero(intervals) + 1
    if not single.all() and len(ticked) > 1 and not cut.any():
        # Where several rows share a tick, the first and the last tick are not whole.
        span, count = np.ptp(ticks[ticked]), np.ptp(frames[ticked])
    # Intervals that are all alike show that the clock's ticks are the frames, and that nothing was rounded away.
    doubt = np.ptp(single) * (1 + cut.sum()) / span if len(single) and span else 0.0
    return Timing(frames, float(span / count) if span and count else period, doubt, tuple(frames[1:][cut].tolist()))


def frame_rate(timing: Timing, seconds: float) -> float:
    """The measured rate, or the whole or NTSC one that it is within rounding of."""
    rate = 1 / (timing.period * seconds)
    whole, ntsc = round(rate), round(rate * _NTSC / 6) * 6 / _NTSC
    if abs(rate - whole) < rate * max(_RATE_TOLERANCE, timing.doubt):
        return float(whole)
    return ntsc if abs(rate - ntsc) < rate * max(_RATE_TOLERANCE, timing.doubt) else rate
