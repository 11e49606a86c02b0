"""How noisy each curve of a take is: how strongly, when, and at which frequencies."""

from dataclasses import dataclass
from math import comb, sqrt

import numpy as np
from scipy.fft import dct
from scipy.ndimage import median_filter
from scipy.special import gammaincinv

from ..arrays import Array, local_mean
from ..motion.resample import stride_for

_ORDER = 5  # of the differences, which leave next to nothing of a body's own motion
_MEDIAN_OVER_SIGMA = 0.6745
_BURST_SECONDS = 1.0  # over which a tracker's loss of a limb is measured
_CHANCE_BURST = 1.7  # times the usual level, which a second of even noise may show by chance
_BAND_HERTZ, _QUIET_SHARE, _FEWEST_CURVES = 1.0, 0.1, 12
# In a run even the quietest axes move, and would pass for noise. So slow noise is taken to grow no faster than a
# random walk's from here down, and no further than this.
_WHITE_FROM_HERTZ, _MOST_COLOUR = 5.0, 4.0


def _roughness(values: Array, fps: float) -> Array:
    """The size of the high differences, scaled so that white noise has its deviation as their median.

    They step by a thirtieth of a second: a take that was resampled to a higher rate is smooth from frame to frame.
    """
    lag = max(1, min(stride_for(fps), len(values) // (2 * _ORDER)))
    for _ in range(_ORDER):
        values = values[lag:] - values[:-lag]
    return np.abs(values) / (_MEDIAN_OVER_SIGMA * sqrt(comb(2 * _ORDER, _ORDER)))


def noise_levels(values: Array, fps: float) -> Array:
    """(groups,): the deviation of the white noise in (frames, groups, axes). A median is not misled by fast moves."""
    return np.sqrt(np.square(np.median(_roughness(values, fps), axis=0)).mean(axis=1))


def bursts(values: Array, fps: float) -> Array:
    """(frames, groups), 1 or more: the noise's variance in (frames, groups, axes), over its usual one."""
    rough = np.sqrt(np.square(_roughness(values, fps)).mean(axis=2))
    missing, stride = len(values) - len(rough), stride_for(fps)
    rough = np.pad(rough, [(missing // 2, missing - missing // 2), (0, 0)], "symmetric")[::stride]
    running = median_filter(rough, (2 * round(_BURST_SECONDS * fps / stride / 2) + 1, 1), mode="mirror")
    excess = np.maximum(running / (_CHANCE_BURST * np.median(rough, axis=0) + 1e-9), 1)
    return local_mean(np.repeat(excess, stride, axis=0)[: len(values)] ** 2, _BURST_SECONDS * fps / 8)


@dataclass(frozen=True)
class Spectrum:
    """The noise's power by frequency, where white noise has 1. A tracker's errors linger, so slow noise is stronger."""

    cycles: Array  # a frame
    power: Array

    @classmethod
    def of(cls, curves: Array, fps: float) -> "Spectrum":
        """From (frames, curves). A body hardly moves along many of its axes, so the quietest show the noise."""
        bands = max(1, min(round(fps / 2 / _BAND_HERTZ), len(curves) // 4))
        starts, cycles = np.arange(bands) * len(curves) // bands, (np.arange(bands) + 0.5) / (2 * bands)
        if curves.shape[1] < _FEWEST_CURVES:
            return cls(cycles, np.ones(bands))
        bins = np.diff(starts, append=len(curves))
        each = np.add.reduceat(dct(curves, axis=0, norm="ortho") ** 2, starts) / bins[:, None]
        # The same quantile of pure noise, whose mean power over some bins is a chi-square's.
        by_chance = gammaincinv(bins / 2, _QUIET_SHARE) / (bins / 2)
        power = np.quantile(each, _QUIET_SHARE, axis=1) / by_chance
        most = stride_for(fps) * np.clip((_WHITE_FROM_HERTZ / (cycles * fps)) ** 2, 1, _MOST_COLOUR)
        return cls(cycles, np.clip(power, 1, most))

    def __call__(self, cycles: Array) -> Array:
        return np.interp(cycles, self.cycles, self.power)
