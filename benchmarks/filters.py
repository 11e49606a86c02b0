"""The filters that cleaning is compared with. Each has one setting, and works on every curve alike."""

from collections.abc import Callable

import numpy as np
from scipy.signal import butter, savgol_filter, sosfiltfilt

from motionloom import Clip
from motionloom.arrays import Array, length, unit
from motionloom.motion import rotations as rot

Filter = Callable[[Array, float, float], Array]  # (frames, joints, values), their rate, and the setting

_SPEED_HERTZ, _SPEED_GAIN = 1.0, 4.0


def butterworth(values: Array, fps: float, hertz: float) -> Array:
    """Of the second order, forwards and backwards."""
    return sosfiltfilt(butter(2, hertz, fs=fps, output="sos"), values, axis=0)


def savitzky_golay(values: Array, fps: float, seconds: float) -> Array:
    return savgol_filter(values, 2 * round(seconds * fps / 2) + 1, 3, axis=0)


def one_euro(values: Array, fps: float, least_hertz: float) -> Array:
    """Casiez, Roussel and Vogel 2012. It sees only the past, as it is made for live input."""

    def share(hertz: Array | float) -> Array:
        return np.asarray(1 / (1 + fps / (2 * np.pi * hertz)))

    out, velocity = values.copy(), np.zeros(values.shape[1:])
    for frame in range(1, len(values)):
        step = values[frame] - out[frame - 1]
        velocity += share(_SPEED_HERTZ) * (step * fps - velocity)
        out[frame] = out[frame - 1] + share(least_hertz + _SPEED_GAIN * length(velocity))[:, None] * step
    return out


SETTINGS: dict[str, tuple[Filter, tuple[float, ...]]] = {
    "Butterworth": (butterworth, (1.5, 2, 3, 4, 6)),
    "Savitzky-Golay": (savitzky_golay, (0.2, 0.33, 0.47, 0.67, 1.0)),
    "One Euro": (one_euro, (0.3, 0.6, 1.2, 2.5, 5)),
}


def filtered(clip: Clip, method: Filter, setting: float) -> Clip:
    size = clip.skeleton.size
    rotations = unit(method(rot.continuous(clip.rotations), clip.fps, setting))
    return clip.with_tracks([rotations, size * method(clip.translations / size, clip.fps, setting)])
