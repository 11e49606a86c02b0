"""Moving between a take's own rate and the working rate, without touching a good frame."""

import numpy as np

from ..arrays import Array, bridge, runs, unit
from ..motion import rotations as rot
from ..motion.resample import cubic
from .two_sided import interpolate

WORKING_FPS = 30
_FADE_SECONDS = 0.03


def stride_for(fps: float) -> int:
    """The model works on every n-th frame: its history of a few frames must span a tenth of a second."""
    return max(1, round(fps / WORKING_FPS))


def bridge_track(track: Array, lost: Array) -> Array:
    """One joint's rotations, translations or scales, with the lost frames drawn straight across."""
    everywhere = np.repeat(lost[:, None], track.shape[1], axis=1)
    if track.shape[1] != 4:
        return bridge(track, everywhere)
    track = track.copy()
    track[~lost] = rot.continuous(track[~lost])
    return np.where(everywhere, unit(bridge(track, everywhere)), track)


def splice(track: Array, lost: Array, coarse: Array, stride: int, fps: float, rotations: bool = False) -> None:
    """Write the working rate's result into the lost frames of a (frames, values) track, in place.

    Good frames between the last sample and the gap know better, so their difference fades into the gap.
    """
    coarse = rot.continuous(coarse) if rotations else coarse
    fade = np.exp(-1 / (_FADE_SECONDS * fps))
    for start, stop in runs(lost):
        span = slice(max(start - 2, 0), min(stop + 2, len(track)))
        guide, inside = cubic(coarse, np.arange(span.start, span.stop) / stride), lost[span]
        guide = unit(guide) if rotations else guide
        good = track[span]
        if rotations:
            good = good * np.where((good * guide).sum(axis=1, keepdims=True) < 0, -1, 1)
        unknown = np.repeat(inside[:, None], track.shape[1], axis=1)
        guide += interpolate(good - guide, unknown, np.array([fade**2, -2 * fade, 1.0]), 1.0)
        track[start:stop] = (unit(guide) if rotations else guide)[start - span.start : stop - span.start]
