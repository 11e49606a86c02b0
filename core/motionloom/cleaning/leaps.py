"""Frames that leap away from a curve and come back."""

import numpy as np

from ..arrays import Array, length, local_mean

_LEAP, _ABOVE_NEIGHBOURS, _NEIGHBOUR_FRAMES = 4.0, 1.5, 5
_PREDICTION_NOISE = 1.39  # of a frame less the cubic through its four neighbours, over the noise
_RETURN = 0.35  # of a leap, by which both its neighbours miss the other way
_PASSES = 2
_END_FRAMES, _ALONE, _OFF_CUBIC = 5, 1.8, 0.6
_LONGEST_SECONDS = 0.1
_CLIFF = 8.0  # times the noise of a step, and
_SUDDEN = 4.0  # times the steps just before and after


def _mend_start(values: Array, levels: Array) -> None:
    """In place. The first frames have neighbours on one side only, so they are held against the line through those."""
    for frame in (1, 0):
        own = values[frame : frame + _END_FRAMES + 4]
        misses = own[:-4] - own[1:-3] - (own[1:-3] + own[2:-2] - own[3:-1] - own[4:]) / 4
        # Fast motion misses the line as well, but on the next frames too.
        usual = np.maximum(_LEAP * _PREDICTION_NOISE * levels, _ALONE * length(misses[1:]).max(axis=0))
        # A curve that merely bends misses the line, but not the cubic.
        off_cubic = (np.diff(own[:5], 4, axis=0)[0] * misses[0]).sum(axis=1) > _OFF_CUBIC * length(misses[0]) ** 2
        values[frame] -= misses[0] * (off_cubic & (length(misses[0]) > usual))[:, None]


def _mend_single_frames(values: Array, levels: Array) -> None:
    """In place: each frame that stands out from a calm neighbourhood is put on the cubic through it."""
    padded = np.pad(values, [(2, 2), (0, 0), (0, 0)], "reflect", reflect_type="odd")
    misses = values - (4 * (padded[1:-3] + padded[3:-1]) - padded[:-4] - padded[4:]) / 6
    sizes = length(misses) / (_PREDICTION_NOISE * levels)
    around, usual = np.pad(sizes, [(1, 1), (0, 0)]), local_mean(np.minimum(sizes, 2 * _LEAP), _NEIGHBOUR_FRAMES)
    # A leap comes back, so both its neighbours miss the other way. An impact or a blink's start does not.
    before, after = ((np.roll(misses, shift, axis=0) * misses).sum(axis=2) for shift in (1, -1))
    returns = np.maximum(before, after) < -_RETURN * length(misses) ** 2
    leaps = (sizes > np.maximum(_LEAP, _ABOVE_NEIGHBOURS * usual)) & (sizes >= np.maximum(around[:-2], around[2:]))
    values -= misses * (leaps & returns)[..., None]


def _mend_plateaus(values: Array, levels: Array, frames: int) -> None:
    """In place: a sudden step that a like one undoes so many frames later is bridged. No limb starts and stops so."""
    steps = np.diff(values, axis=0)
    out, back = steps[1 : -frames - 1], steps[frames + 1 : -1]
    size = np.minimum(length(out), length(back))
    calm = np.maximum(length(steps[: -frames - 2]), length(steps[frames + 2 :]))
    undone = length(out + back) < size / 2
    for first, group in np.argwhere(undone & (size > np.maximum(_CLIFF * np.sqrt(2) * levels, _SUDDEN * calm))):
        ends = values[[first + 1, first + frames + 2], group]
        values[first + 1 : first + frames + 3, group] = np.linspace(ends[0], ends[1], frames + 2)


def without_leaps(values: Array, levels: Array, fps: float, blinks: bool) -> Array:
    """(frames, groups, axes), whose noise has the deviations (groups,). What `blinks` may be away for a few frames."""
    values = values.copy()
    for frames in range(2, 0 if blinks else min(round(_LONGEST_SECONDS * fps), len(values) - 5) + 1):
        _mend_plateaus(values, levels, frames)
    for own in (values, values[::-1]):
        _mend_start(own, levels)
    for _ in range(_PASSES):
        _mend_single_frames(values, levels)
    return values
