"""The error to expect in a gap, from the self-tests of the holes that it lies in."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Array, any_in_row
from ..motion.resample import WORKING_FPS
from .self_test import Verdict

# The expected error of some bones or channels over some frames.
Estimate = Callable[[list[int], slice], float | None]
# The mean miss of some bones or channels, from frames as captured and as refilled, and how many spans those are.
Miss = Callable[[Array, Array, int, list[int]], float]


def estimator(verdicts: Sequence[Verdict], owners: Array, stride: int, miss: Miss) -> Estimate:
    """`owners` is the bone or channel of each column, and `stride` the take's frames in one of the holes'."""
    known: dict[tuple[int, ...], float | None] = {}

    def mean_miss(index: int, bones: list[int]) -> float | None:
        if (key := (index, *bones)) not in known:
            own = verdicts[index]
            rows = slice(None) if own.hidden is None else any_in_row(own.hidden[:, np.isin(owners, bones)])
            truth = own.truth[rows]
            spans = own.spans if own.hidden is None else len(truth)
            known[key] = miss(truth, own.refilled[rows], spans, bones) if len(truth) else None
        return known[key]

    def estimate(bones: list[int], frames: slice) -> float | None:
        first, stop, wanted = frames.start // stride, -(-frames.stop // stride) + 1, np.isin(owners, bones)

        def overlap(index: int) -> int:
            hole = verdicts[index].hole
            rows = hole.lost[max(first - hole.frames.start, 0) : max(stop - hole.frames.start, 0)]
            return int(rows[:, wanted[hole.columns]].sum()) if len(rows) else 0

        best = max(range(len(verdicts)), key=overlap, default=None)
        if best is None or not overlap(best) or (error := mean_miss(best, bones)) is None:
            return None
        if verdicts[best].hidden is not None:
            return error
        # Error grows with a gap's length for about a second, and a short take may only have had shorter spans to hide.
        tested, length = len(verdicts[best].truth) / verdicts[best].spans, (frames.stop - frames.start) / stride
        return error * max(1.0, min(length, WORKING_FPS) / tested)

    return estimate
