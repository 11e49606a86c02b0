"""Moving between a take's own rate and the working rate, without touching a good frame."""

import numpy as np

from ..arrays import Array, bridge, unit
from ..motion import rotations as rot
from ..motion.resample import cubic
from .two_sided import interpolate

_FADE_SECONDS = 0.03


def bridge_track(track: Array, lost: Array) -> Array:
    """(frames, 4 or 3): one joint's rotations, translations or scales, with the lost frames drawn straight across."""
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
    frames = np.flatnonzero(np.convolve(lost, np.ones(5))[2:-2])  # the gaps, and two frames to each side
    guide, good, inside = cubic(coarse, frames / stride), track[frames], lost[frames]
    if rotations:
        guide = unit(guide)
        good = good * np.where((good * guide).sum(axis=1, keepdims=True) < 0, -1, 1)
    unknown = np.repeat(inside[:, None], track.shape[1], axis=1)
    guide += interpolate(good - guide, unknown, np.array([fade**2, -2 * fade, 1.0]), 1.0)
    track[lost] = (unit(guide) if rotations else guide)[inside]
