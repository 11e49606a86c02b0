"""Which frame each row of a CSV file is, from its timecodes, seconds or frame numbers."""

import re

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import MotionloomError, warn

CLOCKS = ("timecode", "timestamp", "time", "frame")  # in order of trust
DEFAULT_FPS = 30.0
_TIMECODE = re.compile(r"(\d+):(\d+):(\d+)[:;](\d+(?:[.,]\d+)?)")
_TIMECODE_BASES = (24, 25, 30, 48, 50, 60, 120)
_DAY = 86400

Cells = list[tuple[int, str]]  # line numbers and their text


def _timecode_seconds(cells: Cells, file: str) -> Array:
    parts = []
    for line, cell in cells:
        if not (found := _TIMECODE.fullmatch(cell)):
            raise MotionloomError(f"{file}, line {line}: '{cell[:40]}' is no timecode HH:MM:SS:FF; mend it")
        parts.append([float(part.replace(",", ".")) for part in found.groups()])
    hours, minutes, seconds, frames = np.array(parts).T
    # Live Link Face counts in sixtieths even when it records 30 frames a second.
    fits = [base for base in _TIMECODE_BASES if base > frames.max()] or [frames.max() + 1]
    base = fits[0] if np.ptp(seconds) else max(fits[0], 60)
    return np.unwrap(hours * 3600 + minutes * 60 + seconds + frames / base, period=_DAY)


def _plain_numbers(cells: Cells, file: str) -> Array:
    values = []
    for line, cell in cells:
        try:
            values.append(float(cell.replace(",", ".")))
        except ValueError:
            values.append(np.nan)
        if not abs(values[-1]) < 1e15:
            raise MotionloomError(f"{file}, line {line}: '{cell[:40]}' is no time or frame number; mend it")
    return np.array(values)


def frame_numbers(clocks: dict[str, Cells], count: int, fps: float | None, file: str) -> tuple[Array, float]:
    """Each row's frame, counted from 0 with dropped frames skipped, and the frame rate."""
    frames, rate = np.arange(count), None
    for name, cells in clocks.items():
        times = _timecode_seconds(cells, file) if ":" in cells[0][1] else _plain_numbers(cells, file)
        intervals = np.diff(times)
        if (intervals < 0).any():
            line = cells[int(np.argmax(intervals < 0)) + 1][0]
            raise MotionloomError(f"{file}, line {line}: {name} runs backwards; sort the rows or split the takes")
        if not intervals.any():
            continue
        usual = np.median(intervals[intervals > 0])
        frames = np.concatenate([[0], np.cumsum(np.round(np.minimum(intervals / usual, 1e12)))]).astype(np.int64)
        limits.check(frames[-1], limits.FRAMES, f"{file}, frames between its first and last {name}", "mend the times")
        if repeats := count - len(np.unique(frames)):
            warn(f"{file}: {repeats} rows repeat the {name} of the row before; the last of each was kept")
        if name != "frame" or ":" in cells[0][1]:
            rate = frames[-1] / (times[-1] - times[0])
            # Times rounded to a millisecond, as OpenFace's are, make a whole rate look a little off.
            rounding = 1e-3 * np.allclose(times, times.round(3), rtol=0, atol=1e-9)
            rate = round(rate) if abs(rate - round(rate)) < rate * (5e-4 + rounding / np.ptp(times)) else rate
        break
    if not (fps or rate):
        warn(f"{file} tells no time, so {DEFAULT_FPS:g} fps was assumed; give its rate (--fps) if it is another")
    return frames, float(fps or rate or DEFAULT_FPS)
