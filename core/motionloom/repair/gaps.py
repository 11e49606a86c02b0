"""What a gap is, and what is said of it once filled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, runs
from ..errors import MotionloomError
from ..motion.clip import Channels, Clip, names_of
from ..motion.matching import columns_named


@dataclass(frozen=True)
class Gap:
    """Bones, or channels, that are lost from frame `first` to `last`. Frames count from 1 and both ends belong."""

    bones: tuple[str, ...]
    first: int
    last: int
    cause: str = "given"
    # Set by filling: the mean distance by which hidden spans of the same kind were missed, in the take's units.
    expected_error: float | None = None
    # It may be meant, as a hold in hand animation is. Filling leaves such a gap until this is set to False.
    uncertain: bool = False

    @property
    def frames(self) -> slice:
        return slice(self.first - 1, self.last)


def columns_of(take: Clip | Channels, gap: Gap) -> list[int]:
    if isinstance(gap.bones, str) or not gap.bones:
        raise MotionloomError("a gap needs a list of one or more bone names")
    return columns_named(take, gap.bones)


def with_children(clip: Clip, gap: Gap) -> Gap:
    joints = sorted({below for joint in columns_of(clip, gap) for below in clip.skeleton.chain(joint)})
    return replace(gap, bones=tuple(clip.skeleton.names[joint] for joint in joints))


def shifted(gaps: Sequence[Gap], frames: int) -> list[Gap]:
    return [replace(gap, first=gap.first + frames, last=gap.last + frames) for gap in gaps]


def mask_of(take: Clip | Channels, gaps: Sequence[Gap]) -> Array:
    """(frames, bones): true inside any of the gaps."""
    mask = np.zeros((len(take), len(names_of(take))), bool)
    for gap in gaps:
        if not 1 <= gap.first <= gap.last <= len(take):
            raise MotionloomError(f"frames {gap.first}-{gap.last} are no range of this take; stay within 1-{len(take)}")
        mask[gap.frames, columns_of(take, gap)] = True
    return mask


def lost_together(mask: Array) -> dict[tuple[int, int], list[int]]:
    """Each run of (frames, bones), as its start and stop, with the bones that have it."""
    together: dict[tuple[int, int], list[int]] = {}
    for column in np.flatnonzero(mask.any(axis=0)).tolist():
        for span in runs(mask[:, column]):
            together.setdefault(span, []).append(column)
    return together


def gaps_in(mask: Array, names: Sequence[str], cause: str, uncertain: bool = False) -> list[Gap]:
    """The mask as gaps, with bones that are lost over the same frames in one."""
    return [
        Gap(tuple(names[column] for column in columns), start + 1, stop, cause, uncertain=uncertain)
        for (start, stop), columns in sorted(lost_together(mask).items())
    ]
