"""The drive that the machine is conditioned on along a plan, and how it is varied."""

import numpy as np

from ...arrays import Array, local_mean, smooth
from ...linalg import eigen, matmul
from ..model import Style, StyleModel, kept_with
from .repertoire import Repertoire

# Shares of a usual step's drive that are dropped, so that the machine goes its own way.
_CALMING_WHEN_VARIED, _CALMING_IN_JOINS = 0.3, 0.35
USUAL = -1  # the column after the signals: how usual a step the row is
_ACCENT = 0.7  # of the takes' own drift in posture
_POSTURE_SECONDS = 0.4
_GESTURE_ODDNESS = 6.0  # from which a row is a gesture, a pause or another gait, and is asked for in full


def _usual(oddness: Array) -> Array:
    return 1 / (1 + (oddness / _GESTURE_ODDNESS) ** 4)


class Conditioning:
    """`signals` is the drive of each of the repertoire's rows, and its last column is how usual a step the row is."""

    def __init__(self, model: StyleModel, style: Style, repertoire: Repertoire) -> None:
        self._drive, self._scaler, self._importance, self._rate = (
            style.drive,
            model.scaler,
            model.importance,
            model.rate,
        )
        signals, usual = (
            self._drive.signals(model.scaler.apply(repertoire.departures), model.rate),
            _usual(repertoire.oddness),
        )
        self.signals = np.column_stack([signals, usual * style.drive.cyclic])
        sizes = np.square(repertoire.departures * model.importance).sum(axis=1)
        self._usual_size = float(np.median(sizes / np.maximum(repertoire.oddness, 1e-9))) + 1e-9
        # A performer's posture drifts from step to step, and other takes would drift in the same directions.
        postures = smooth(signals, _POSTURE_SECONDS * model.rate)
        variances, axes = eigen(np.cov(postures.T, aweights=usual * repertoire.playable + 1e-9, bias=True))
        self._drift = matmul(axes * np.sqrt(np.maximum(variances, 0)), axes.T)

    def signals_of(self, departures: Array) -> Array:
        """(frames, signals + 1): as `signals`, for any other frames."""
        sizes = local_mean(np.square(departures * self._importance).sum(axis=1), _POSTURE_SECONDS / 2 * self._rate)
        signals = self._drive.signals(self._scaler.apply(departures), self._rate)
        return np.column_stack([signals, _usual(sizes / self._usual_size)])

    def drive(self, planned: Array, looseness: Array, joining: Array, accents: Array) -> Array:
        """(frames, signals), from rows of `signals`. `accents` is (frames, signals) of standard normal numbers."""
        kept = (1 - _CALMING_WHEN_VARIED * looseness) * (1 - _CALMING_IN_JOINS * joining)
        gain = 1 - (1 - kept) * planned[:, USUAL]
        return gain[:, None] * planned[:, :USUAL] + _ACCENT * matmul(accents, self._drift)


@kept_with
def conditioning_of(model: StyleModel, index: int) -> Conditioning:
    style = model.entries[index]
    assert isinstance(style.source, Repertoire)
    return Conditioning(model, style, style.source)
