"""Slow noise. Noise on each frame is jitter; variety is how one step differs from the next.

A style's drive is the few slow signals along which its takes depart from their gait. The machine learns the
whole body's answer to them, and generation plays them in pieces that the seed picks and cross-fades.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, length, smooth
from ..linalg import matmul, principal_axes
from .study import Passage, tempo_of

SIGNALS = 12
_SAMPLES = 24  # in a cycle or, with no cycle, a second
_BLUR_SECONDS = 0.05


def _pieces(cyclic: bool) -> tuple[int, int]:
    """Samples from one piece to the next, and of their cross-fade."""
    return (_SAMPLES, _SAMPLES // 2) if cyclic else (3 * _SAMPLES, _SAMPLES * 2 // 3)


@dataclass(frozen=True, eq=False)
class Drive:
    axes: Array  # (columns, signals), from the departures to the signals
    table: Array  # (samples, signals + 1); the last is the log of the tempo over its mean
    entries: Array  # the rows that a piece may start on
    cyclic: bool

    def signals(self, departures: Array, fps: float) -> Array:
        return matmul(smooth(departures, _BLUR_SECONDS * fps), self.axes)

    @classmethod
    def none(cls, columns: int) -> "Drive":
        return cls(np.zeros((columns, 0)), np.zeros((sum(_pieces(False)) + 1, 1)), np.zeros(1, int), False)

    @classmethod
    def fit(cls, passages: Sequence[Passage], departures: Sequence[Array], importance: Array, fps: float) -> "Drive":
        cyclic, slow = passages[0].cyclic, np.concatenate([smooth(d, _BLUR_SECONDS * fps) for d in departures])
        variances, found = principal_axes(slow * importance)
        axes = np.zeros((len(importance), SIGNALS))
        axes[:, : len(variances)] = (importance[:, None] * found / np.sqrt(variances + 0.05 * variances[0] + 0.01))[
            :, :SIGNALS
        ]
        draft, span = cls(axes, np.zeros(0), np.zeros(0), cyclic), sum(_pieces(cyclic)) + 1
        tables: list[Array] = []
        entries = []
        for passage, own in zip(passages, departures):
            tempo = tempo_of(passage.phase, fps)
            values = np.column_stack([draft.signals(own, fps), np.log(tempo / tempo.mean())])
            first, last = passage.phase[0], passage.phase[-1]
            grid = np.arange(np.ceil(first) * _SAMPLES, last * _SAMPLES) / _SAMPLES
            table = np.column_stack([np.interp(grid if len(grid) else [first], passage.phase, v) for v in values.T])
            # A take too short for one piece fades out into the plain gait.
            table = np.pad(table, [(0, max(0, span - len(table))), (0, 0)], mode="linear_ramp")
            entries.append(sum(map(len, tables)) + np.arange(0, len(table) - span + 1, _SAMPLES if cyclic else 3))
            tables.append(table)
        table, starts = np.concatenate(tables).astype(np.float32), np.concatenate(entries)
        # A walk should not stumble or stop at random, and other motion should not stand about.
        measure = np.square(table).sum(axis=1) if cyclic else length(np.gradient(table, axis=0))
        scores = np.array([measure[start : start + span].mean() for start in starts])
        return cls(
            axes,
            table,
            starts[scores <= 2.5 * np.median(scores) if cyclic else scores >= 0.7 * np.median(scores)],
            cyclic,
        )


class DrivePlayer:
    """One seed's way through a drive."""

    def __init__(self, drive: Drive, rng: np.random.Generator, variation: float) -> None:
        self._drive, self._rng = drive, rng
        self._hop, self._fade = _pieces(drive.cyclic)
        self._starts = [int(rng.choice(drive.entries) if variation else drive.entries[0])]

    def _extend(self, variation: float) -> None:
        """Go on with a piece that starts much as the last one ends; the more variation, the less alike."""
        drive, look = self._drive, np.arange(0, self._fade + 1, 4)
        ending = drive.table[self._starts[-1] + self._hop + look]
        distances = np.square(drive.table[drive.entries[:, None] + look] - ending).sum(axis=(1, 2))
        distances[np.isin(drive.entries, self._starts[-1:])] = np.inf
        choices = 1 + int(min(variation, 2.0) * (0.3 if drive.cyclic else 0.12) * len(distances))
        self._starts.append(int(drive.entries[np.argsort(distances, kind="stable")[self._rng.integers(choices)]]))

    def _read(self, row: float) -> Array:
        whole = int(row)
        low, high = self._drive.table[whole : whole + 2]
        return low + (row - whole) * (high - low)

    def at(self, phase: float, variation: float) -> Array:
        """The signals and the log tempo, at a phase of 0 or more."""
        piece, into = divmod(phase * _SAMPLES, self._hop)
        while len(self._starts) < piece + 2:
            self._extend(variation)
        values = self._read(self._starts[int(piece) + 1] + into)
        if into < self._fade:
            leaving = self._read(self._starts[int(piece)] + self._hop + into)
            values = leaving + np.sin(np.pi / 2 * into / self._fade) ** 2 * (values - leaving)
        return values * variation if self._drive.cyclic else values
