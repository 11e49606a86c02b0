"""The model's vectors, frame after frame. Asking for them in one block or in many gives the same."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, length, smoothstep
from ..models.inference import Sampler
from .columns import CONTACT_WEIGHT, STEP, STEP_X, STEP_Y, TURN
from .direction import Controls
from .guide import Guide, Playback, TablePlayback
from .model import Style, StyleModel
from .planning.playback import CADENCE_SHARE, PlanPlayback
from .rollout import GuidedRollout

_WANDER = 0.025  # of tempo and stride, so that even a perfect loop gives each seed its own performance
_EASE_SECONDS = 0.08  # a control that jumps takes this long to follow
_JOIN_SECONDS = 0.6
_HELD_STRIDE = 0.5  # the log of the change of stride from which the body keeps wholly to its track

_WAVE_GAIN = 0.8
_SUPPORTED = 0.7  # contacts in all
_UNSURE = 0.15  # a contact is eased in from this, over the next
_SURE_SPAN = 0.7


@dataclass(frozen=True)
class Block:
    vectors: Array  # pose vectors, with travel per second
    contacts: Array
    bearing: Array  # the direction that the gait travels in, from the way the body faces
    footholds: Array  # (frames, legs): how far above the floor each foot stands
    freedom: Array  # from 0 to 1: how far the feet, and not the travel columns, say where the body goes
    stillness: Array  # from 0 to 1: how far it stands, so that its feet must not creep

    @classmethod
    def join(cls, blocks: list["Block"]) -> "Block":
        return cls(*(np.concatenate(values) for values in zip(*(vars(block).values() for block in blocks))))


@dataclass(frozen=True)
class Timing:
    """What makes a loop close on a whole cycle."""

    tempo: float = 1.0  # multiplies the cadence, in place of its wandering
    steady: bool = True  # no pauses or bursts
    attempt: int = 0  # another plan from the same seed


class VectorStream:
    """`lead_in` holds pose vectors to carry on from; the stream's first frame is then the last of them.

    `timing` is for a loop, and `on_route` for a performance that follows a path.
    """

    def __init__(
        self,
        model: StyleModel,
        first: Controls,
        seed: int,
        sampler: Sampler,
        lead_in: Array | None = None,
        timing: Timing | None = None,
        on_route: bool = False,
    ) -> None:
        self._model, self._timing, self._frame = model, timing, 0
        self.phases = np.zeros(0)  # of the frames that were last performed
        self._cyclic = np.array([style.drive.cyclic for style in model.entries])
        self._staying = np.array([style.in_place and style.speed > 0 and not on_route for style in model.entries])
        self._roaming = np.array([model.plans and style.speed > 0 for style in model.entries]) & ~self._staying
        variation, rng = float(first.variation[0]), np.random.default_rng(seed)
        self._waves = rng.uniform([[0.05], [0.0]], [[0.25], [2 * np.pi]], (2, 2, 3))
        self._eased = self._packed(first)[0]
        self._playback = _playback(model, seed, rng.random() * min(variation, 1.0), timing, on_route, variation)
        leader, history = model.entries[first.weights[0].argmax()], model.network.history
        starts = _suitable_starts(model, leader, first.parameters[0])
        start = starts[rng.integers(len(starts))]
        self._target = None if lead_in is None else lead_in[-1]
        if lead_in is not None:
            start = self._departures(np.pad(lead_in, [(history + 1, 0), (0, 0)], "edge")[-history - 1 :], first)[:-1]
        elif model.settings.guided:
            start = np.zeros_like(start)
        self._rollout = GuidedRollout(model, start, sampler, rng)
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
        nearest = gait.nearest_phase(own, first.parameters[0], model.pose_columns, model.rate)[-1]
        self._playback.phase = nearest + 1 - rate / model.rate
        self._playback.take_up(first, own)
        own[:, STEP] /= rate
        phase = self._playback.phase + np.arange(2 - count, 2) * rate / model.rate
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
        weights, parameters, steering = np.split(
            rows, np.cumsum([len(self._cyclic), controls.parameters.shape[1]]), axis=1
        )
        weights = np.where(weights > 1e-6, weights, 0.0)
        return Controls(weights, np.where(np.isnan(controls.parameters), np.nan, parameters), *steering.T), parameters

    def _gait(self, phase: Array, controls: Controls, swing: Array | None) -> Array:
        total = np.zeros((len(phase), len(self._model.scaler.mean)))
        for style, weights in zip(self._model.entries, controls.weights.T):
            if weights.any():
                total += weights[:, None] * style.gait.pose(phase, controls.parameters, controls.turn, swing)
        return total

    def plan(self, controls: Controls) -> tuple[Controls, Array, Guide]:
        """The next frames, unperformed: the eased controls, the parameters with the styles' own, and the guide."""
        model = self._model
        controls, parameters = self._ease(controls)
        seconds = (self._frame + np.arange(len(controls))) / model.rate
        self._frame += len(controls)
        cyclic = controls.weights[:, self._cyclic].sum(axis=1)
        waves = np.sin(2 * np.pi * self._waves[:, 0] * seconds[:, None, None] + self._waves[:, 1]).sum(axis=2)
        quicker, longer = np.exp(_WANDER * _WAVE_GAIN * waves.T * controls.variation * cyclic)
        rates = cadence(model, controls) * (self._timing.tempo if self._timing else quicker)
        guide = self._playback.advance(controls, rates)
        stride = guide.stride * _speed(model, controls) ** (cyclic * (1 - CADENCE_SHARE))
        stride *= 1 if model.plans else longer  # captured steps have lengths of their own
        return controls, parameters, replace(guide, stride=stride)

    def advance(self, controls: Controls) -> Block:
        model, legs = self._model, len(self._model.legs)
        seconds = (self._frame + np.arange(len(controls))) / model.rate
        controls, parameters, guide = self.plan(controls)
        cyclic = controls.weights[:, self._cyclic].sum(axis=1)
        self.phases, gait = guide.phase, self._gait(guide.phase, controls, guide.stride)
        departures = self._rollout.perform(guide, controls.weights, parameters)
        vectors = gait + departures
        travel = gait[:, STEP] * guide.rate[:, None] + departures[:, STEP] * guide.departure_rate[:, None]
        travelling = 1 - controls.weights[:, self._staying].sum(axis=1, keepdims=True)
        vectors[:, STEP] = travel * guide.stride[:, None] * travelling
        spin = (controls.weights * [style.gait.spin for style in model.entries]).sum(axis=1) * controls.speed
        # A walk goes where it is steered. Other motion turns as it likes, too.
        vectors[:, TURN] = controls.turn + spin + (1 - cyclic) * vectors[:, TURN]
        poses = vectors[:, legs:]
        if self._target is not None and model.settings.guided:
            if not seconds[0]:
                self._target = self._target - poses[0]
            poses += (1 - smoothstep(seconds / _JOIN_SECONDS))[:, None] * self._target
        contacts = sure_contacts(vectors[:, :legs], (gait + guide.departures)[:, :legs])
        contacts *= smoothstep(2 * travelling - 1)  # feet that walk on the spot slide back on purpose
        # Much longer or shorter steps than captured fall short of the speed, unless the body is held to it.
        freedom = controls.weights[:, self._roaming].sum(axis=1)
        freedom *= 1 - smoothstep(np.abs(np.log(guide.stride)) / _HELD_STRIDE)
        return Block(
            poses,
            contacts,
            np.arctan2(gait[:, STEP_Y], gait[:, STEP_X]),
            guide.footholds,
            freedom,
            np.zeros(len(poses)),
        )


def _suitable_starts(model: StyleModel, style: Style, parameters: Array) -> Array:
    """Those from the takes whose parameters are nearest, as a bare model goes on with the gait that it starts in."""
    if style.start_parameters is None:
        return style.starts
    wanted = np.where(np.isnan(parameters), style.gait.centre, parameters)
    misses = length((style.start_parameters - wanted) / model.parameter_scaler.scale)
    return style.starts[misses <= misses.min() + 1e-6]


def _playback(
    model: StyleModel, seed: int, phase: float, timing: Timing | None, on_route: bool, variation: float
) -> Playback:
    steady = timing is not None and timing.steady
    if model.plans:
        return PlanPlayback(model, [seed, timing.attempt if timing else 0], phase, steady, on_route)
    return TablePlayback(model, [seed], phase, timing is not None, variation)


def sure_contacts(modelled: Array, usual: Array) -> Array:
    """From 0 to 1. Where the plan has a foot down, the likeliest foot is held however unsure the machine is.

    Returns (frames, legs).
    """
    modelled = np.maximum(modelled / CONTACT_WEIGHT, 1e-3)
    supported = smoothstep(usual.sum(axis=1) / CONTACT_WEIGHT / _SUPPORTED)
    boost = np.maximum(supported / modelled.max(axis=1, initial=1e-3), 1)
    return smoothstep((modelled * boost[:, None] - _UNSURE) / _SURE_SPAN)


def _speed(model: StyleModel, controls: Controls) -> Array:
    return controls.speed * (controls.weights * [style.pace for style in model.entries]).sum(axis=1)


def cadence(model: StyleModel, controls: Controls) -> Array:
    """(frames,): cycles a second, before any variation."""
    rates = np.array([style.gait.rate(controls.parameters) for style in model.entries]).T
    powers = [(CADENCE_SHARE if style.drive.cyclic else 1.0) for style in model.entries]
    return (controls.weights * rates).sum(axis=1) * _speed(model, controls) ** (controls.weights * powers).sum(axis=1)
