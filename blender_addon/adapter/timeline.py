"""The times at which an action is sampled, and its curves' values at them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from motionloom import MotionloomError, limits
from motionloom.arrays import Array

_LOWEST_CAPTURE_FPS = 12
_NEARNESS = 0.05  # of a step: float32 key times are that coarse late in a long take


def scene_fps(scene: Any) -> float:
    return scene.render.fps / scene.render.fps_base


def key_points(curve: Any) -> Array:
    """(keys, 2): times and values."""
    points = np.empty(2 * len(curve.keyframe_points), np.float32)
    curve.keyframe_points.foreach_get("co", points)
    return points.reshape(-1, 2).astype(float)


def is_heard(curve: Any) -> bool:
    return not (curve.mute or (curve.group and curve.group.mute) or curve.is_empty)


def is_modified(curve: Any) -> bool:
    return any(not modifier.mute for modifier in curve.modifiers)


@dataclass(frozen=True)
class Timeline:
    """Evenly spaced times, in an action's frames. A capture's keys need not fall on whole frames."""

    start: float
    step: float
    count: int

    @cached_property
    def times(self) -> Array:
        return self.start + self.step * np.arange(self.count)

    @classmethod
    def covering(cls, curves: Sequence[Any], fps: float, name: str) -> "Timeline":
        """At the keys' own spacing if they are a capture's, and otherwise on every frame."""
        keyed = [curve for curve in curves if len(curve.keyframe_points)]
        if not keyed:
            raise MotionloomError(
                f"{name} has no keys that move it; choose an action made for it, or unmute its curves"
            )
        ranges = np.array([curve.range() for curve in keyed])
        first, last = ranges[:, 0].min(), ranges[:, 1].max()
        times = key_points(max(keyed, key=lambda curve: len(curve.keyframe_points)))[:, 0]
        spacings = np.diff(times)
        usual = float(np.median(spacings)) if len(spacings) >= 10 else 0.0
        if usual > 1e-3 and fps / usual >= _LOWEST_CAPTURE_FPS and (np.abs(spacings / usual - 1) < 0.1).mean() > 0.8:
            regular = spacings[np.abs(spacings / usual - 1) < 0.1].mean()
            step = np.ptp(times) / round(np.ptp(times) / regular)
            first = times[0] - step * np.floor((times[0] - first) / step + _NEARNESS)
        else:
            first, last, step = np.floor(first + 1e-3), np.ceil(last - 1e-3), 1.0
        count = int((last - first) / step + _NEARNESS) + 1
        limits.check(count, limits.FRAMES, f"{name}, frames", "delete its stray keys or split it")
        return cls(float(first), float(step), count)

    def span(self, first: float, last: float) -> tuple[int, int]:
        """The samples from one time to another, counted from 1, as a Gap has them."""
        low, high = (first - self.start) / self.step, (last - self.start) / self.step
        return max(int(np.ceil(low - _NEARNESS)), 0) + 1, min(int(np.floor(high + _NEARNESS)) + 1, self.count)

    def sample(self, curve: Any) -> tuple[Array, Array]:
        """The curve's values, and where it has a key. Keys are read in bulk; only the rest is evaluated."""
        values, keyed, points = np.empty(self.count), np.zeros(self.count, bool), key_points(curve)
        place = (points[:, 0] - self.start) / self.step
        index = np.round(place).astype(int)
        on = (np.abs(place - index) < _NEARNESS) & (index >= 0) & (index < self.count)
        values[index[on]], keyed[index[on]] = points[on, 1], True
        if is_modified(curve):
            values[:] = list(map(curve.evaluate, self.times.tolist()))
        elif len(points) == 1:
            values[:] = points[0, 1]
        else:
            values[~keyed] = list(map(curve.evaluate, self.times[~keyed].tolist()))
        return values, keyed


def to_action_time(owner: Any, frame: float) -> float:
    """In NLA tweak mode the strip shifts and stretches its action."""
    return owner.animation_data.nla_tweak_strip_time_to_scene(frame, invert=True) if owner.animation_data else frame


def to_scene_time(owner: Any, frame: float) -> float:
    return owner.animation_data.nla_tweak_strip_time_to_scene(frame) if owner.animation_data else frame
