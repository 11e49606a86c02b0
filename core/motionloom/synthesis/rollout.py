"""The machine's part in a performance: its own rollout of what the plan asks for."""

import numpy as np

from ..arrays import Array, length, runs, smoothstep
from ..models.inference import Sampler
from ..models.network import Rollout
from .guide import Guide
from .model import StyleModel

_PIECE, _OVERLAP = 40, 12  # frames


def _sides(model: StyleModel, guide: Guide, weights: Array, parameters: Array) -> Array:
    ahead, cyclic = guide.phase + guide.rate / model.rate, np.array([style.drive.cyclic for style in model.entries])
    return model.layout.build(weights, model.parameter_scaler.apply(parameters), ahead, cyclic, guide.drives)


def _drawn(model: StyleModel, guide: Guide, change: Array) -> Array:
    """The captured departures, with the machine's share of this change."""
    share = guide.looseness
    if guide.reach is not None:
        # Where the machine has learned a move badly, the capture is the better guide.
        share = share / np.hypot(1, length(change * model.importance) / guide.reach)
    return guide.departures + share[:, None] * change


class GuidedRollout:
    """`start` is (history, columns) of normalised departures, for the machine to go on from."""

    def __init__(self, model: StyleModel, start: Array, sampler: Sampler, rng: np.random.Generator) -> None:
        self._model, self._sampler, self._rng = model, sampler, rng
        self._captured, self._resting = start, False
        self._resume(start)

    def _resume(self, history: Array) -> None:
        self._rollout = Rollout(self._model.network, history[None], self._sampler, self._rng)
        self._recent = history[[max(len(history) - 2, 0) if self._resting else -1, -1]]

    def _run(self, sides: Array) -> Array:
        model = self._model
        units = np.vstack([self._recent, *(self._rollout.step(side[None], bounds=model.bounds) for side in sides)])
        self._recent = units[-2:]
        smoothed = (units[:-2] + 2 * units[1:-1] + units[2:]) / 4 if model.settings.guided else units[2:]
        return model.scaler.undo(smoothed)

    def perform(self, guide: Guide, weights: Array, parameters: Array) -> Array:
        """(frames, columns): the departures from the gait, drawn from the captured ones towards the machine's.

        The machine rests while it has no share, and then takes over from the captured frames.
        """
        model, history = self._model, len(self._captured)
        sides = _sides(model, guide, weights, parameters)
        captured = np.vstack([self._captured, model.scaler.apply(guide.departures)])
        change = np.zeros_like(guide.departures)
        for start, stop in runs(guide.looseness > 0):
            self._resting |= start > 0
            if self._resting:
                self._resume(captured[start + 1 : start + 1 + history])
            change[start:stop] = self._run(sides[start:stop]) - guide.departures[start:stop]
        self._captured, self._resting = captured[-history:], not guide.looseness[-1]
        return _drawn(model, guide, change)


def perform_whole(model: StyleModel, guide: Guide, weights: Array, parameters: Array) -> Array:
    """As `GuidedRollout.perform`, for a plan that is known to its end. Overlapping pieces of it run side by side."""
    count, history, hop = len(guide.phase), model.network.history, _PIECE - _OVERLAP
    frames = np.arange(0, count + _OVERLAP, hop)[:, None] + np.arange(-_OVERLAP - history, hop + 1)
    frames, sides = np.clip(frames, 0, count - 1), _sides(model, guide, weights, parameters)
    starts = model.scaler.apply(guide.departures)[frames[:, :history]]
    rollout = Rollout(model.network, starts, Sampler(), np.random.default_rng(0))
    steps = [rollout.step(sides[own], bounds=model.bounds) for own in frames[:, history - 1 : -1].T]
    units = np.stack([starts[:, -1], *steps], axis=1)
    pieces = (units[:, :-2] + 2 * units[:, 1:-1] + units[:, 2:]) / 4
    fade = smoothstep(np.arange(_OVERLAP) / _OVERLAP)[:, None]
    pieces[:-1, hop:] += fade * (pieces[1:, :_OVERLAP] - pieces[:-1, hop:])
    performed = model.scaler.undo(pieces[:, _OVERLAP:].reshape(-1, pieces.shape[2])[:count])
    return _drawn(model, guide, performed - guide.departures)
