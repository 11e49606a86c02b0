"""Changing a take's frame rate, and reading it between frames."""

from dataclasses import replace
from typing import TypeVar, cast

import numpy as np

from ..arrays import Array, unit
from . import rotations as rot
from .clip import Channels, Clip

Take = TypeVar("Take", bound=Clip | Channels)
WORKING_FPS = 30  # holds all of a body's motion, and lets a model's few frames of history span a tenth of a second

_CUT_OFF = 0.9  # of the new Nyquist rate


def stride_for(fps: float) -> int:
    """How many of a take's frames make one at the working rate."""
    return max(1, round(fps / WORKING_FPS))


def same_rate(a: float, b: float) -> bool:
    """True for rates that differ only by a rounded frame time. 29.97 and 30 differ."""
    return abs(a / b - 1) < 3e-4


def cubic(values: Array, times: Array) -> Array:
    """(times, ...): Catmull-Rom interpolation at fractional frames. It reads two frames to each side and no more."""
    if len(values) == 1:
        return np.repeat(values, len(times), axis=0)
    times = np.clip(times, 0, len(values) - 1)
    index = np.minimum(times.astype(int), len(values) - 2)
    shape = (-1,) + (1,) * (values.ndim - 1)
    u = (times - index).reshape(shape)
    b, c = values[index], values[index + 1]
    a = np.where((index > 0).reshape(shape), values[index - 1], 2 * b - c)
    d = np.where((index + 2 < len(values)).reshape(shape), values[np.minimum(index + 2, len(values) - 1)], 2 * c - b)
    return b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))


def low_pass(values: Array, keep: float) -> Array:
    """(frames, ...): remove what lies above `keep` times the Nyquist rate, with a windowed sinc and no delay."""
    from scipy.ndimage import convolve1d  # slow to import, and generation does not need it

    if keep >= 1 or len(values) < 3:
        return values
    reach = int(np.ceil(6 / keep))
    taps = np.sinc(_CUT_OFF * keep * np.arange(-reach, reach + 1)) * np.hamming(2 * reach + 1)
    padded = np.pad(values, [(reach, reach)] + [(0, 0)] * (values.ndim - 1), mode="reflect", reflect_type="odd")
    return convolve1d(padded, taps / taps.sum(), axis=0)[reach:-reach]


def sample(take: Take, times: Array, fps: float, keep: float = 1.0) -> Take:
    """The take at fractional frames, low-passed first if `keep` is under 1."""
    if isinstance(take, Channels):
        return cast(Take, replace(take, values=cubic(low_pass(take.values, keep), times), fps=fps))
    tracks = [cubic(low_pass(track, keep), times) for track in [rot.continuous(take.rotations), *take.tracks()[1:]]]
    return cast(Take, take.with_tracks([unit(tracks[0]), *tracks[1:]], fps))


def resample(take: Take, fps: float) -> Take:
    """The same motion at another frame rate. Going down, what the new rate cannot hold is filtered out."""
    if same_rate(take.fps, fps):
        return replace(take, fps=fps)
    count = int((len(take) - 1) * fps / take.fps + 1e-3) + 1
    return sample(take, np.arange(count) * take.fps / fps, fps, fps / take.fps)
