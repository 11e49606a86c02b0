"""The model's vectors, frame after frame. Asking for them in one block or in many gives the same."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, smoothstep
from ..models.inference import Sampler
from ..models.network import Rollout
from .direction import Controls
from .model import StyleModel
from .study import CONTACT_WEIGHT
from .variety import DrivePlayer

_CADENCE_SHARE = 0.6  # people speed up by both quicker and longer steps; this power of the speed goes to the first
_WANDER = 0.025  # of tempo and stride, so that even a perfect loop gives each seed its own performance
_EASE_SECONDS = 0.08  # a control that jumps takes this long to follow
_JOIN_SECONDS = 0.6


@dataclass(frozen=True)
class Block:
    vectors: Array  # pose vectors, with travel per second
    contacts: Array
    bearing: Array  # the direction that the gait travels in, from the way the body faces


class VectorStream:
    """`lead_in` holds pose vectors to carry on from; the stream's first frame is then the last of them.

    `tempo` multiplies the cadence and turns its variation off, so that a loop closes on a whole cycle.
    """

    def __init__(
        self,
        model: StyleModel,
        first: Controls,
        seed: int,
        sampler: Sampler,
        lead_in: Array | None = None,
        tempo: float | None = None,
    ) -> None:
        self._model, self._tempo, self._frame = model, tempo, 0
        self._cyclic = np.array([style.drive.cyclic for style in model.entries])
        variation, rng = float(first.variation[0]), np.random.default_rng(seed)
        self._players = [
            DrivePlayer(style.drive, np.random.default_rng([seed, index]), variation)
            for index, style in enumerate(model.entries)
        ]
        self._waves = rng.uniform([[0.05], [0.0]], [[0.25], [2 * np.pi]], (2, 2, 3))
        self._eased = self._packed(first)[0]
        self._phase = rng.random() * min(variation, 1.0)
        leader, history = model.entries[first.weights[0].argmax()], model.network.history
        start = leader.starts[rng.integers(len(leader.starts))]
        self._target = None if lead_in is None else lead_in[-1]
        if lead_in is not None:
            start = self._departures(np.pad(lead_in, [(history + 1, 0), (0, 0)], "edge")[-history - 1 :], first)[:-1]
        elif model.settings.guided:
            start = np.zeros_like(start)
        self._rollout = Rollout(model.network, start[None], sampler, rng)
        self._recent = start[[-1, -1]]
        if model.settings.guided and lead_in is None:
            self._settle(first)

    def _settle(self, first: Controls) -> None:
        """Run until the history has caught up with the drive."""
        self.advance(first[np.zeros(self._model.network.history + 4, int)])

    def _departures(self, vectors: Array, first: Controls) -> Array:
        """Take up the phase of these frames, and return what the machine would have seen of them."""
        model, count = self._model, len(vectors)
        gait, own = model.entries[first.weights[0].argmax()].gait, np.pad(vectors, [(0, 0), (len(model.legs), 0)])
        rate = float(gait.rate(first.parameters[0]))
        self._phase = (
            gait.nearest_phase(own, first.parameters[0], model.pose_columns, model.rate)[-1] + 1 - rate / model.rate
        )
        own[:, -3:-1] /= rate
        phase = self._phase + np.arange(2 - count, 2) * rate / model.rate
        departures = own - self._gait(phase, first[np.zeros(count, int)], np.ones(count))
        departures[:, : len(model.legs)] = 0
        return np.clip(model.scaler.apply(departures), *model.bounds)

    def _packed(self, controls: Controls) -> Array:
        centres = np.array([style.gait.centre for style in self._model.entries])
        own = (controls.weights[:, :, None] * centres).sum(axis=1)
        parameters = np.where(np.isnan(controls.parameters), own, controls.parameters)
        return np.column_stack([controls.weights, parameters, controls.speed, controls.turn, controls.variation])

    def _ease(self, controls: Controls) -> tuple[Controls, Array]:
        """The controls without their jumps, and the parameters with the styles' own filled in."""
        rows, share = self._packed(controls), 1 - np.exp(-1 / (_EASE_SECONDS * self._model.rate))
        for row in rows:
            row[:] = self._eased = self._eased + share * (row - self._eased)
        weights, parameters = np.split(rows[:, :-3], [len(self._cyclic)], axis=1)
        weights = np.where(weights > 1e-6, weights, 0.0)
        return Controls(
            weights, np.where(np.isnan(controls.parameters), np.nan, parameters), *rows[:, -3:].T
        ), parameters

    def _gait(self, phase: Array, controls: Controls, swing: Array | None) -> Array:
        total = np.zeros((len(phase), len(self._model.scaler.mean)))
        for style, weights in zip(self._model.entries, controls.weights.T):
            if weights.any():
                total += weights[:, None] * style.gait.pose(phase, controls.parameters, controls.turn, swing)
        return total

    def _clock(self, controls: Controls, rates: Array) -> tuple[Array, Array, Array]:
        """Each frame's phase, cadence and drives. The drives are read a frame ahead, as smoothing delays them."""
        phases, rates, fps = np.empty(len(controls)), rates.copy(), self._model.rate
        drives = np.zeros((len(controls), len(self._players), self._model.entries[0].drive.table.shape[1]))
        for frame, (weights, variation) in enumerate(zip(controls.weights, controls.variation.tolist())):
            for style in weights.nonzero()[0]:
                drives[frame, style] = self._players[style].at(self._phase + 2 * rates[frame] / fps, variation)
            if self._tempo is None:
                rates[frame] *= np.exp((weights * drives[frame, :, -1]).sum())
            phases[frame] = self._phase = self._phase + rates[frame] / fps
        return phases, rates, drives[:, :, :-1]

    def _run_network(self, sides: Array) -> Array:
        model = self._model
        units = np.vstack([self._recent, *(self._rollout.step(side[None], bounds=model.bounds) for side in sides)])
        self._recent = units[-2:]
        smoothed = (units[:-2] + 2 * units[1:-1] + units[2:]) / 4 if model.settings.guided else units[2:]
        return model.scaler.undo(smoothed)

    def advance(self, controls: Controls) -> Block:
        model, legs = self._model, len(self._model.legs)
        controls, parameters = self._ease(controls)
        seconds = (self._frame + np.arange(len(controls))) / model.rate
        self._frame += len(controls)
        cyclic = controls.weights[:, self._cyclic].sum(axis=1)
        waves = np.sin(2 * np.pi * self._waves[:, 0] * seconds[:, None, None] + self._waves[:, 1]).sum(axis=2)
        quicker, longer = np.exp(_WANDER * 0.8 * waves.T * controls.variation * cyclic)
        rates = cadence(model, controls) * (self._tempo or quicker)
        stride = _speed(model, controls) ** (cyclic * (1 - _CADENCE_SHARE)) * longer
        phases, rates, drives = self._clock(controls, rates)
        ahead = phases + rates / model.rate
        sides = model.layout.build(
            controls.weights, model.parameter_scaler.apply(parameters), ahead, self._cyclic, drives
        )
        gait = self._gait(phases, controls, stride)
        vectors = gait + self._run_network(sides)
        vectors[:, -3:-1] *= (rates * stride)[:, None]
        spin = (controls.weights * [style.gait.spin for style in model.entries]).sum(axis=1) * controls.speed
        # A walk goes where it is steered. Other motion turns as it likes, too.
        vectors[:, -1] = controls.turn + spin + (1 - cyclic) * vectors[:, -1]
        poses = vectors[:, legs:]
        if self._target is not None and model.settings.guided:
            if not seconds[0]:
                self._target = self._target - poses[0]
            poses += (1 - smoothstep(seconds / _JOIN_SECONDS))[:, None] * self._target
        return Block(poses, _contacts(vectors[:, :legs], gait[:, :legs]), np.arctan2(gait[:, -2], gait[:, -3]))


def _contacts(modelled: Array, usual: Array) -> Array:
    """From 0 to 1. Where the gait has a foot down, the likeliest foot is held however unsure the machine is."""
    modelled = np.maximum(modelled / CONTACT_WEIGHT, 1e-3)
    supported = smoothstep(usual.sum(axis=1) / CONTACT_WEIGHT / 0.7)
    boost = np.maximum(supported / modelled.max(axis=1, initial=1e-3), 1)
    return smoothstep((modelled * boost[:, None] - 0.15) / 0.7)


def _speed(model: StyleModel, controls: Controls) -> Array:
    return controls.speed * (controls.weights * [style.pace for style in model.entries]).sum(axis=1)


def cadence(model: StyleModel, controls: Controls) -> Array:
    """Cycles a second, before any variation."""
    rates = np.array([style.gait.rate(controls.parameters) for style in model.entries]).T
    powers = [(_CADENCE_SHARE if style.drive.cyclic else 1.0) for style in model.entries]
    return (controls.weights * rates).sum(axis=1) * _speed(model, controls) ** (controls.weights * powers).sum(axis=1)
