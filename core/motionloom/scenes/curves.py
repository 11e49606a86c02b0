"""A file's keyed curve: sampled on a timeline, and changed in some spans only."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, any_in_row, runs
from ..motion import rotations as rot
from ..motion.timeline import Timeline

_UNCHANGED = 1e-6  # of a value's size: what float32 keys cannot tell apart


@dataclass(eq=False)
class Curve:
    times: Array  # in frames
    values: Array  # (keys, width)
    quaternions: bool = False
    stepped: bool = False
    # Once patched: for each key, which of the file's it is, or -1 for one with a new value.
    origins: Array | None = field(default=None, init=False)

    def at(self, times: Array) -> Array:
        """Straight between keys, whatever their tangents: only a capture's curves are searched and filled.

        Returns (times, width).
        """
        if self.stepped:
            return self.values[np.maximum(np.searchsorted(self.times, times + 1e-3) - 1, 0)]
        values = rot.continuous(self.values) if self.quaternions else self.values
        return np.column_stack([np.interp(times, self.times, column) for column in values.T])

    def sample(self, timeline: Timeline) -> Array:
        """(samples, width)."""
        values, (nearest, on) = self.at(timeline.times), timeline.locate(self.times)
        values[nearest[on]] = self.values[on]
        return values

    def patch(self, timeline: Timeline, values: Array, changed: Array) -> None:
        """Take `values` where `changed` is true; both are (samples, width). Keys that are there keep their times."""
        before = self.sample(timeline)
        if self.quaternions:
            values = _on_the_side_of(before, values, changed[:, 0])
        values = np.where(changed, values, before)
        differs = ~np.isclose(values, before, rtol=_UNCHANGED, atol=_UNCHANGED, equal_nan=True)
        if not differs.any():
            return
        samples, (nearest, on) = any_in_row(changed), timeline.locate(self.times)
        keyed = timeline.keyed(self.times)
        # A gap gets keys, and so do its edges among sparse keys, or the curve would change outside it.
        added = ~keyed & (np.convolve(samples, np.ones(3))[1:-1] > 0)
        inside, old = samples[nearest], self.values.copy()
        between = Curve(timeline.times, values, self.quaternions).at(self.times)
        old[inside] = np.where(changed[nearest], np.where(on[:, None], values[nearest], between), old)[inside]
        origins = np.where(inside, -1, np.arange(len(old)) if self.origins is None else self.origins)
        order = np.argsort(times := np.append(self.times, timeline.times[added]), kind="stable")
        self.times, self.values = times[order], np.vstack([old, values[added]])[order]
        self.origins = np.append(origins, np.full(added.sum(), -1))[order]


def _on_the_side_of(before: Array, quats: Array, changed: Array) -> Array:
    """Each changed span's quaternions with the sign of the good one next to it."""
    out = quats.copy()
    for start, stop in runs(changed):
        out[start:stop] = rot.continuous(quats[start:stop])
        own, good = (start, start - 1) if start else (stop - 1, min(stop, len(out) - 1))
        out[start:stop] *= -1 if (out[own] * before[good]).sum() < 0 else 1
    return out


def timeline_of(curves: Sequence[Curve], fps: float, name: str) -> Timeline:
    densest = max(curves, key=lambda curve: len(curve.times))
    return Timeline.covering([(curve.times[0], curve.times[-1]) for curve in curves], densest.times, fps, name)


def keyed_by(curves: Sequence[Curve], timeline: Timeline) -> Array:
    """(samples,). Exporters thin out quiet curves, so it takes all of a bone's moving curves to make a gap."""
    moving = [timeline.keyed(curve.times) for curve in curves if not np.ptp(curve.values, axis=0).max() < 1e-6]
    return np.logical_or.reduce(moving) if moving else np.zeros(timeline.count, bool)
