"""Splitting a mask of lost values into gaps that can be filled one at a time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, runs

ORDER = 3  # frames of history at the working rate of about 30 fps


@dataclass(frozen=True)
class ColumnGap:
    """Columns that are lost over much the same frames, with `ORDER` good frames on each side if there are any."""

    columns: Array
    frames: slice
    lost: Array  # (frames, columns)


def _stretches(lost: Array) -> list[tuple[int, int]]:
    """Runs, joined where too few good frames lie between them to start from."""
    joined: list[tuple[int, int]] = []
    for start, stop in runs(lost):
        if joined and start - joined[-1][1] < ORDER:
            start = joined.pop()[0]
        joined.append((start, stop))
    return joined


def column_gaps(lost: Array) -> list[ColumnGap]:
    """Shortest first: they are the surest, and once filled they help with the longer ones."""
    groups: dict[tuple[int, int], list[int]] = {}
    for column in np.flatnonzero(lost.any(axis=0)).tolist():
        for start, stop in _stretches(lost[:, column]):
            near = [(start + a, stop + b) for a in (0, -1, 1) for b in (0, -1, 1)]
            groups.setdefault(next((span for span in near if span in groups), (start, stop)), []).append(column)
    gaps = []
    for (start, stop), columns in sorted(groups.items(), key=lambda group: group[0][1] - group[0][0]):
        frames = slice(max(start - 1 - ORDER, 0), min(stop + 1 + ORDER, len(lost)))
        gaps.append(ColumnGap(np.array(columns), frames, lost[frames][:, columns].copy(order="C")))
    return gaps
