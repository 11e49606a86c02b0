"""The playback of a style that holds no captured frames, which leaves all of the departures to the machine.

A format 1 file holds only a table of its takes' drive, and a model of the paper's has no drive at all.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

_SAMPLES = 24  # in a cycle or, with no cycle, a second

_CYCLIC_CHOICE = 0.3  # shares of the rows that are chosen among
_FREE_CHOICE = 0.12


def _pieces(cyclic: bool) -> tuple[int, int]:
    """Samples from one piece to the next, and of their cross-fade."""
    return (_SAMPLES, _SAMPLES // 2) if cyclic else (3 * _SAMPLES, _SAMPLES * 2 // 3)


@dataclass(frozen=True, eq=False)
class SignalTable:
    table: Array  # (samples, signals + 1); the last is the log of the tempo over its mean
    entries: Array  # the rows that a piece may start on

    @classmethod
    def none(cls) -> "SignalTable":
        return cls(np.zeros((sum(_pieces(False)) + 1, 1)), np.zeros(1, int))


class TablePlayer:
    """One seed's way through a table, in cross-faded pieces."""

    def __init__(self, source: SignalTable, cyclic: bool, rng: np.random.Generator, variation: float) -> None:
        self._table, self._entries, self._cyclic, self._rng = source.table, source.entries, cyclic, rng
        self._hop, self._fade = _pieces(cyclic)
        self._starts = [int(rng.choice(source.entries) if variation else source.entries[0])]

    def _extend(self, variation: float) -> None:
        """Go on with a piece that starts much as the last one ends; the more variation, the less alike."""
        look = np.arange(0, self._fade + 1, 4)
        ending = self._table[self._starts[-1] + self._hop + look]
        distances = np.square(self._table[self._entries[:, None] + look] - ending).sum(axis=(1, 2))
        distances[np.isin(self._entries, self._starts[-1:])] = np.inf
        choices = 1 + int(min(variation, 2.0) * (_CYCLIC_CHOICE if self._cyclic else _FREE_CHOICE) * len(distances))
        self._starts.append(int(self._entries[np.argsort(distances, kind="stable")[self._rng.integers(choices)]]))

    def _read(self, row: float) -> Array:
        whole = int(row)
        low, high = self._table[whole : whole + 2]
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
        return values * variation if self._cyclic else values
