"""The fewest keys whose cubic segments stay within a tolerance of densely sampled curves."""

import numpy as np

from ..arrays import Array, length


def _through(values: Array, slopes: Array, keys: Array) -> Array:
    """The Hermite spline through these frames, at every frame."""
    time = np.arange(len(values))
    segment = np.minimum(np.searchsorted(keys, time, "right"), len(keys) - 1)
    before, after = keys[segment - 1], keys[segment]
    span = (after - before)[:, None]
    u = (time - before)[:, None] / span
    chord, lead, trail = values[after] - values[before], slopes[before] * span, slopes[after] * span
    return values[before] + u * chord + u * (1 - u) * ((1 - u) * (lead - chord) + u * (chord - trail))


def thinned(values: Array, tolerance: float) -> tuple[Array, Array]:
    """The frames to key (keys,) and their slopes a frame (keys, axes), for (frames, axes) whose axes share their keys.

    Each segment that strays is split where it strays most (Douglas and Peucker 1973), and then every key that its
    neighbours can do without is dropped.
    """
    if len(values) < 3:
        return np.arange(len(values)), np.zeros(values.shape)
    slopes, keys = np.gradient(values, axis=0), np.array([0, len(values) - 1])
    while True:
        misses = length(values - _through(values, slopes, keys))
        worst = np.repeat(np.maximum.reduceat(misses, keys[:-1]), np.diff(keys))
        if not len(more := np.flatnonzero((misses[:-1] == worst) & (worst > tolerance))):
            break
        keys = np.union1d(keys, more)
    for first in (1, 2, 1, 2):
        tried = np.arange(first, len(keys) - 1, 2)
        fewer = np.delete(keys, tried)
        worst = np.maximum.reduceat(length(values - _through(values, slopes, fewer)), fewer[:-1])
        keys = np.delete(keys, tried[worst[np.searchsorted(fewer, keys[tried]) - 1] <= tolerance])
    return keys, slopes[keys]
