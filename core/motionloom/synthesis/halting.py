"""Slowing to a stand and setting off again, from the present frame's controls alone.

Below a slow walk the cadence holds and the steps shorten, until the body treads on the spot. The foot that is then in
the air takes the last step, and the stream waits at that moment of its cycle, which is also the one to set off from.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, smoothstep
from ..errors import MotionloomError
from ..features.pose import TRAVEL
from .columns import TURN
from .direction import SLOWEST_SPEED, Controls
from .model import StyleModel
from .standing import standing_of
from .stream import Block, VectorStream

_SLOWEST_CADENCE = 0.55  # the speed below which only the stride changes
_EASE_SECONDS = 0.17  # twice over
_STOPPED = 0.9  # the stillness from which no further step is begun
_SLOWEST_TURN = 0.1  # radians a second that keep a standing body treading
_LIFT_SECONDS = 0.1
_MOST_PRIMING_SECONDS = 20

_UNLOADING = 2.5  # how soon in its arc a foot bears no weight


class HaltingStream:
    """A stream whose speed may go to 0. One that `carries_on` a take is in its stride on its `first` frame."""

    def __init__(self, model: StyleModel, stream: VectorStream, first: Controls, carries_on: bool = False) -> None:
        self._model, self._stream, self._frame = model, stream, 0
        # A format 1 model slows its cadence all the way, as it did when it could not stop.
        self._least = _SLOWEST_CADENCE if model.plans else SLOWEST_SPEED
        self._lifts, self._waiting = np.ones(len(model.legs)), False
        self._bearing, self._last = 0.0, np.zeros(0)
        self._eased = np.tile(self._targets(first)[0], (2, 1))
        self.phases = np.zeros(0)  # of the frames that were last asked for
        if carries_on and model.settings.guided:
            self._eased[:, 0] = 0
        elif self._stops(first)[0]:
            for _ in range(round(_MOST_PRIMING_SECONDS * model.rate)):
                if not self._waiting:
                    self.advance(first)

    @staticmethod
    def walking(model: StyleModel, controls: Controls) -> Controls:
        """What the stream is asked for at the start."""
        least = _SLOWEST_CADENCE if model.plans or controls.speed[0] < SLOWEST_SPEED else SLOWEST_SPEED
        return replace(controls, speed=np.maximum(controls.speed, least)) if model.settings.guided else controls

    def _stops(self, controls: Controls) -> Array:
        return (controls.speed < SLOWEST_SPEED / 2) & (np.abs(controls.turn) < _SLOWEST_TURN)

    def _targets(self, controls: Controls) -> Array:
        """(frames, 2): the stillness, from 0 for a full stride to 1 for none, and the speed for the stream."""
        if not self._model.settings.guided:
            if (controls.speed < SLOWEST_SPEED).any():
                raise MotionloomError("a model of the paper preset cannot stop; give a speed of 0.1 or more")
            return np.outer(controls.speed, [0, 1])
        least = np.where(controls.speed < SLOWEST_SPEED, _SLOWEST_CADENCE, self._least)
        return np.column_stack([np.maximum(1 - controls.speed / least, 0), np.maximum(controls.speed, least)])

    def _ease(self, targets: Array) -> Array:
        if not (targets - self._eased[:, None]).any():
            return targets
        share, out = 1 - np.exp(-1 / (_EASE_SECONDS * self._model.rate)), np.empty_like(targets)
        for frame, target in enumerate(targets):
            self._eased[0] += share * (target - self._eased[0])
            self._eased[1] += share * (self._eased[0] - self._eased[1])
            self._eased = np.where(np.abs(self._eased - target).max(axis=0) < 1e-4, target, self._eased)
            out[frame] = self._eased[1]
        return out

    def _raised(self, controls: Controls, phases: Array, stillness: Array) -> tuple[Array, Array]:
        """(frames, legs) twice: how high each foot is lifted to tread on the spot, and whether it is down."""
        leader = int(controls.weights[0].argmax())
        swing = np.zeros((len(controls), len(self._lifts)))
        for index in np.unique(leaders := controls.weights.argmax(axis=1)).tolist():
            swing[leaders == index] = standing_of(self._model, index).in_swing(phases[leaders == index])
        cyclic = self._model.entries[leader].drive.cyclic
        lifts, stopping = np.empty_like(swing), self._stops(controls) & (stillness > _STOPPED)
        for frame, stops in enumerate(stopping.tolist()):
            rising = np.minimum(self._lifts + 1 / (_LIFT_SECONDS * self._model.rate), 1)
            lifts[frame] = self._lifts = (self._lifts * (swing[frame] < 1) if stops else rising) * cyclic
        self._waiting = bool(stopping[-1]) and not self._lifts.any()
        arc = np.sin(np.pi * np.minimum(swing, 1))
        return lifts * arc**2, 1 - lifts * smoothstep(_UNLOADING * arc)

    def _stand(self, controls: Controls, raised: Array) -> tuple[Array, Array]:
        """The pose vectors of standing with these lifts, and the footholds."""
        model, seconds = self._model, (self._frame + np.arange(len(controls))) / self._model.rate
        vectors, footholds = np.zeros((len(controls), len(model.scaler.mean))), np.zeros(raised.shape)
        for index in np.flatnonzero(controls.weights.any(axis=0)).tolist():
            own, weights = standing_of(model, index), controls.weights[:, [index]]
            vectors += weights * (own.at(seconds) + (raised[..., None] * own.lifts).sum(axis=1))
            footholds += weights * own.footholds
        return vectors[:, len(model.legs) :], footholds

    def _part(self, controls: Controls, eased: Array) -> tuple[Block, Array]:
        """Frames that all wait, or that all walk."""
        stillness = eased[:, 0]
        count, legs = len(controls), len(self._model.legs)
        if self._waiting and self._stops(controls)[0]:
            vectors, footholds = self._stand(controls, np.zeros((count, legs)))
            # What is left of the last stride fades out.
            left = (1 - stillness)[:, None]
            vectors += left * (self._last - vectors)
            vectors[:, TRAVEL] = 0
            block = Block(
                vectors, np.ones((count, legs)), np.full(count, self._bearing), footholds, *np.ones((2, count))
            )
            return block, np.full(count, self._stream.phases[-1])
        variation, speed = controls.variation * (1 - stillness), np.where(stillness > 0, eased[:, 1], controls.speed)
        block = self._stream.advance(replace(controls, speed=speed, variation=variation))
        self._last, self._bearing, self._waiting = block.vectors[-1], float(block.bearing[-1]), False
        if stillness.any():
            raised, down = self._raised(controls, self._stream.phases, stillness)
            vectors, footholds = self._stand(controls, raised)
            vectors[:, TURN], share = controls.turn, stillness[:, None]
            block = Block(
                block.vectors + share * (vectors - block.vectors),
                block.contacts + smoothstep(share) * (down - block.contacts),
                block.bearing,
                block.footholds + share * (footholds - block.footholds),
                block.freedom + stillness * (1 - block.freedom),
                stillness,
            )
        return block, self._stream.phases

    def advance(self, controls: Controls) -> Block:
        eased, stops = self._ease(self._targets(controls)), self._stops(controls)
        parts, start = [], 0
        while start < len(controls):
            # The last step ends on a frame that only the stream can tell, so it is taken a frame at a time.
            ending = stops[start:] & (eased[start:, 0] > _STOPPED)
            alike = np.append(ending != ending[0], True).argmax()
            stop = start + (1 if ending[0] and not self._waiting else int(alike))
            parts.append(self._part(controls[start:stop], eased[start:stop]))
            self._frame, start = self._frame + stop - start, stop
        self.phases = np.concatenate([phases for _, phases in parts])
        return Block.join([block for block, _ in parts])
