"""Widening a gap over the frames in which a tracker shakes, before it loses a limb and after it finds it again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..arrays import Array
from .symptoms import Track

_LONGEST_SECONDS = 0.4
_SMALLEST_JERK = np.radians(1.5)
_CLEARLY = 1.5  # times its calm level, by which some track must shake on average
_PERHAPS = 0.4
_ALONE = 3.0  # times its calm level, from which one track's shake counts though the others are steady

_ABOVE_TAKE = 1.3  # times a high percentile of the jerks, as is the next
_ABOVE_NEARBY = 1.5
_MOSTLY_SHAKY = 0.6


@dataclass(frozen=True)
class Suspect:
    track: Track
    damaged: Array  # (frames,)

    @property
    def most(self) -> int:
        return self.track.frames(_LONGEST_SECONDS, 4)

    @cached_property
    def _sharp_jerk(self) -> float:
        """One that the track makes now and then far from any damage, as a foot does on landing."""
        clear = maximum_filter1d(self.damaged, 2 * self.most + 5)[1:-2] == 0
        return _ABOVE_TAKE * float(np.percentile(self.track.jerks[clear], 97)) if clear.any() else 0.0

    def shake(self, frames: Array) -> Array:
        """The jerk of each of the first of `frames` with the three beyond it, over what is calm for this track."""
        touches = np.convolve(self.damaged[frames], np.ones(4), "valid") > 0
        jerks = np.where(touches, 0.0, self.track.jerks[np.minimum(frames[:-3], frames[3:])])
        beyond = jerks[self.most :][~touches[self.most :]]
        local = max(5 * np.median(beyond), _ABOVE_NEARBY * np.percentile(beyond, 90)) if len(beyond) else 0.0
        return jerks[: self.most] / max(_SMALLEST_JERK, local, self._sharp_jerk)


def shaky_reach(suspects: Sequence[Suspect], edge: int, outwards: int) -> int:
    """How many frames from the good frame `edge` outwards shake."""
    most = suspects[0].most
    frames = edge + outwards * np.arange(4 * most)
    frames = frames[(frames >= 0) & (frames < len(suspects[0].damaged))]
    if len(frames) < 5:
        return 0
    shakes = np.array([suspect.shake(frames) for suspect in suspects])
    shaky = (np.median(shakes, axis=0) > 1) | (shakes.max(axis=0) > _ALONE)
    # The shake ends where three frames in a row are calm. One that does not start at the edge is the motion's own.
    calm = np.convolve(np.append(shaky, [False] * 3), np.ones(3), "valid") == 0
    reach = int(calm.argmax())
    clear = reach and shakes[:, :reach].mean(axis=1).max() > _CLEARLY
    if not (clear and shaky[:2].any() and shaky[:reach].mean() > _MOSTLY_SHAKY):
        return 0
    # The last shaky frame shows least. One left at the edge spoils a fill, and a good one taken costs little.
    return reach + bool(reach < shakes.shape[1] and np.median(shakes[:, reach]) > _PERHAPS)
