"""The plans of all styles in a blend, played in step with one phase."""

import math

import numpy as np

from ...arrays import Array
from ...motion.resample import cubic
from ..columns import STEP
from ..direction import Controls
from ..guide import Guide
from ..model import StyleModel
from .conditioning import conditioning_of
from .costs import Request, gear_gain
from .player import Player
from .repertoire import Repertoire

CADENCE_SHARE = 0.6  # people speed up by both quicker and longer steps; this power of the speed goes to the first
_PULL_SECONDS = 0.2  # for the shared phase to come round to that of the leading plan
_CATCHING_UP = 3.0  # a follower's change of pace, in the log, for each cycle that it lags
_FASTEST = 2.0  # times its own pace, for a follower that is hurried through a pause
_REACH = 1.5  # usual joins' distances that the machine may stray from the plan
_MOST_REACH = 0.7  # weighted radians; a wild style, varied by as much as its steps differ, is no longer itself

# The columns of a style's trace, which holds a row for each frame.
_LEAVING, _PLAYING, _ARRIVED, _LEAD, _LOOSENESS, _JOINING, _PACE, _ACCENTS = range(8)


def reach_of(repertoire: Repertoire) -> float:
    """How far the machine may stray from a plan."""
    return min(_REACH * repertoire.joins.spacing, _MOST_REACH)


class PlanPlayback:
    """`steady` keeps the phase even, so that no style pauses. `on_route` asks for steps that go forwards."""

    def __init__(self, model: StyleModel, seed: list[int], phase: float, steady: bool, on_route: bool) -> None:
        self.phase, self._model, self._steady, self._on_route = phase, model, steady, on_route
        self._signals = model.entries[0].drive.axes.shape[1]
        self._players = [
            Player(style.source, self._signals, model.rate, np.random.default_rng([*seed, index]))
            for index, style in enumerate(model.entries)
            if isinstance(style.source, Repertoire)
        ]
        self._playing: set[int] = set()

    def _request(self, style: int, weight: float, speed: float, turn: float, variation: float) -> Request:
        if not self._model.entries[style].drive.cyclic:
            return Request(1.0, speed, None, variation, False)
        return Request(weight * min(variation, 1.0) * (not self._steady), speed, turn, variation, self._on_route)

    def take_up(self, controls: Controls, vectors: Array) -> None:
        model, index = self._model, int(controls.weights[0].argmax())
        style, player = model.entries[index], self._players[index]
        repertoire, columns = player.repertoire, model.pose_columns
        poses = (repertoire.departures + style.gait.at(repertoire.phase, controls.parameters[0]))[:, columns]
        misses = [np.square((poses - own) * model.importance[columns]).sum(axis=1) for own in vectors[-4:, columns]]
        # The row before the first frame's, with the rows that led up to it.
        unlikeness = np.mean([np.roll(miss, len(misses) - 2 - lag) for lag, miss in enumerate(misses)], axis=0)
        request = self._request(index, *(float(v[0]) for v in (controls.weights[:, index], *controls.scalars)))
        if style.drive.cyclic:
            lag = (repertoire.phase - self.phase + 0.5) % 1 - 0.5
            unlikeness += (1 - request.lead) * np.square(10 * lag * repertoire.joins.spacing)
        player.start(request, None, unlikeness)
        self._playing.add(index)
        self.phase += request.lead * self._lead_of(player) * style.drive.cyclic

    def _lead_of(self, player: Player) -> float:
        """Cycles by which a plan is ahead of the shared phase."""
        leaving, playing = ((own - self.phase + 0.5) % 1 - 0.5 for own in player.read(player.repertoire.phase))
        return leaving + player.arrived * (playing - leaving)

    def _tick(self, requests: dict[int, Request], rate: float) -> tuple[float, float, dict[int, float]]:
        """Play one frame. Returns its cadence, its stride, and the rows that each style moved on by."""
        entries, fps = self._model.entries, self._model.rate
        haste = gain = pull = 0.0
        for index, request in requests.items():
            player, cyclic = self._players[index], entries[index].drive.cyclic
            if index not in self._playing:
                player.start(request, self.phase if cyclic else None)
            if cyclic:
                own = player.repertoire
                haste += request.lead * player.haste
                gain += request.lead * (gear_gain(own, request, player.mixed(own.gear)) + player.excess)
                pull += request.lead * self._lead_of(player)
        self._playing = set(requests)
        # The steady cycle is slowed to keep pace with takes that pause. What pauses itself needs none of that.
        for index, request in requests.items():
            slowest, fastest = self._players[index].repertoire.gears
            gain += request.lead * (1 - request.strictness * (slowest < fastest)) * math.log(entries[index].pace)
        unhurried = rate * math.exp(-CADENCE_SHARE * gain)
        cadence, moved = unhurried * math.exp(haste), {}
        for index, request in requests.items():
            player, style = self._players[index], entries[index]
            rows = request.speed
            if style.drive.cyclic:
                rows = cadence / player.mixed(player.repertoire.tempo)
                rows *= math.exp(-_CATCHING_UP * (1 - request.lead) * self._lead_of(player))
                rows = min(rows, _FASTEST * unhurried / style.gait.tempo.item(0))
            player.advance(rows, request)
            moved[index] = rows
        self.phase += (cadence + pull / max(_PULL_SECONDS, 1 / fps)) / fps
        return cadence, math.exp(-(1 - CADENCE_SHARE) * gain), moved

    def _captured(self, index: int, trace: Array, phase: Array) -> Array:
        """(frames, columns): one style's planned departures from its gait at the shared phase."""
        gait, repertoire = self._model.entries[index].gait, self._players[index].repertoire
        shared, passages = gait.at(phase, gait.centre), []
        for rows in (trace[:, _LEAVING], trace[:, _PLAYING]):
            # A plan that leads is shown as it was captured, even where the shared phase is not quite its own.
            slip = gait.at(cubic(repertoire.phase, rows), gait.centre) - shared
            slip[:, STEP.start :] = 0
            passages.append(cubic(repertoire.departures, rows) + trace[:, [_LEAD]] * slip)
        return passages[0] + trace[:, [_ARRIVED]] * (passages[1] - passages[0])

    def _drive(self, index: int, trace: Array) -> Array:
        """(frames, signals): one style's planned drive, a frame ahead."""
        conditioning = conditioning_of(self._model, index)
        planned = _cross_faded(conditioning.signals, trace, trace[:, _PACE])
        return conditioning.drive(planned, trace[:, _LOOSENESS], trace[:, _JOINING], trace[:, _ACCENTS:])

    def _trace(self, controls: Controls, rates: Array) -> tuple[Array, dict[int, Array]]:
        """(frames, 3) of phase, cadence and stride, and each style's trace."""
        clock, traces = np.empty((len(controls), 3)), {}
        for index in np.flatnonzero(controls.weights.any(axis=0)).tolist():
            traces[index] = np.zeros((len(controls), _ACCENTS + self._signals))
        style_cyclic = [style.drive.cyclic for style in self._model.entries]
        scalars = np.column_stack(controls.scalars).tolist()
        for frame, (weights, rate) in enumerate(zip(controls.weights, rates.tolist())):
            requests = {i: self._request(i, weights.item(i), *scalars[frame]) for i in traces if weights.item(i)}
            cadence, stride, moved = self._tick(requests, rate)
            clock[frame] = self.phase, cadence, stride
            for index, request in requests.items():
                player = self._players[index]
                old, new, arrived = player.leaving, player.playing, player.arrived
                looseness = old.looseness + arrived * (new.looseness - old.looseness)
                state = (
                    old.row,
                    new.row,
                    arrived,
                    request.lead,
                    looseness,
                    player.joining * style_cyclic[index],
                    moved[index],
                )
                traces[index][frame, :_ACCENTS] = state
                traces[index][frame, _ACCENTS:] = old.accent + arrived * (new.accent - old.accent)
        return clock, traces

    def advance(self, controls: Controls, rates: Array) -> Guide:
        model, count = self._model, len(controls)
        clock, traces = self._trace(controls, rates)
        phase, cadence, stride = clock.T
        drives = np.zeros((count, len(self._players), self._signals))
        departures, footholds = np.zeros((count, len(model.scaler.mean))), np.zeros((count, len(model.legs)))
        pace, looseness, reach = np.zeros((3, count))
        variation, joining = np.minimum(controls.variation, 1), np.zeros(count, bool)
        for index, trace in traces.items():
            style, weights = model.entries[index], controls.weights[:, index]
            repertoire = self._players[index].repertoire
            shown = (variation if style.drive.cyclic else np.ones(count))[:, None]
            drives[:, index] = shown * self._drive(index, trace)
            departures += weights[:, None] * shown * self._captured(index, trace, phase)
            footholds += weights[:, None] * shown * _cross_faded(repertoire.footholds, trace)
            pace += weights * trace[:, _PACE] * style.gait.rate(controls.parameters)
            looseness += weights * (1 - (1 - trace[:, _LOOSENESS]) * (1 - trace[:, _JOINING]))
            joining |= (weights > 0) & (trace[:, _ARRIVED] < 1)
            reach += weights * reach_of(repertoire)
        # No capture shows a blend, so the more even it is, the more of it is the machine's.
        evenness = np.minimum(2 * (1 - np.square(controls.weights).sum(axis=1)), 1)
        looseness += (1 - looseness) * evenness
        return Guide(phase, cadence, stride, drives, departures, pace, footholds, looseness * variation, joining, reach)


def _cross_faded(values: Array, trace: Array, ahead: Array | float = 0.0) -> Array:
    """A repertoire's (rows, columns), read along a trace."""
    leaving, playing = (cubic(values, trace[:, column] + ahead) for column in (_LEAVING, _PLAYING))
    return leaving + trace[:, [_ARRIVED]] * (playing - leaving)
