"""One seed's way through one style's repertoire, planned as it goes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from .costs import Request, row_costs, wanted_gear
from .repertoire import Repertoire
from .search import next_join

_REPEATING = 4.0  # the cost of a row for each time that its count of uses grows e-fold
_SEEN = 1.0  # and of one that has been shown as captured
_REMEMBERED_PASSES = 8  # through the whole repertoire
_MONOTONY = 0.4  # the cost of a row for each second that was lately spent at about its speed
_KEEPING_UP = 2.0  # and of a quick row, for each second gained on the takes; pauses are cheap to join, and would win
_BALANCE_SECONDS = 30
_MARGIN_SECONDS = 0.5
_GOVERNING_SECONDS, _MOST_EXCESS = 15, 0.3  # what is left of a miss in speed is made up for this slowly
_FADED_USE = 0.5  # a row that was seen only in a cross-fade counts as used by this much
_LOOSE_USE = 0.7  # and one that the machine varied, by this much
_HANDOVER_SECONDS = 0.3  # between the capture and the machine
_SEEN_SECONDS = 120
_SEEN_ENOUGH = (0.65, 0.9)  # of a passage: below the first it is never varied, and above the second it mostly is
_MOST_VARIED = 0.9
_WRONG_PHASE = 100.0  # at the start, for each squared cycle
_START_CHANCE = 0.5
_HURRY, _MOST_HURRY = 1.1, 0.11  # how the tempo differs from pass to pass: a share of the take's unevenness, at most
_FIRST_HURRY = 0.2  # of that, for a passage that is shown for the first time

_LEAST_SPEED = 0.01
_HURRY_SPREADS = 1.5


@dataclass
class Cursor:
    """A place in a passage that is being played."""

    entry: int
    row: float
    looseness: float  # from 0 to 1: how far the machine performs it in its own way
    accent: Array  # (signals,): what is added to its drive to that end
    hurry: float = 0.0  # the log of how much quicker than captured a walk takes it


def wrapped(cycles: Array | float) -> Array:
    """A difference of phases, by the shorter way round."""
    return (np.asarray(cycles) + 0.5) % 1 - 0.5


class Player:
    """`leaving` is the passage that fades out while `playing` fades in; between joins they are one."""

    def __init__(self, repertoire: Repertoire, signals: int, fps: float, rng: np.random.Generator) -> None:
        self.repertoire, self._signals, self._fps, self._rng = repertoire, signals, fps, rng
        self._uses = np.zeros(len(repertoire))
        self._seen = np.zeros(len(repertoire))  # from 0 to 1: how clearly and how lately a row was shown as captured
        self._join, self._joining, self._speed = 0, 0.0, 1.0
        self._kinds = np.unique(np.round(np.log2(repertoire.gear)), return_inverse=True)[1]  # stand, walk, run
        self._seconds_of_kinds = np.zeros(self._kinds.max() + 1)
        self._seconds_ahead = self._bias = self._seconds_gained = 0.0
        self._request = Request(1.0, 1.0, None, 1.0, False)
        self._costs = np.zeros(len(repertoire))
        # The first and last steps of a take lead nowhere, and are seldom played.
        before, after = (np.roll(repertoire.playable, shift * round(_MARGIN_SECONDS * fps)) for shift in (1, -1))
        self._margins = ~(before & after)
        self._governed = repertoire.gears[0] == repertoire.gears[1] and bool(repertoire.surge.any())
        self.leaving = self.playing = Cursor(0, 0.0, 0.0, np.zeros(signals))

    @property
    def arrived(self) -> float:
        """From 0 to 1: the share of `playing` in the cross-fade."""
        if self.leaving is self.playing:
            return 1.0
        done = (self.playing.row - self.playing.entry) / self.repertoire.joins.fade
        return done * done * (3 - 2 * done)

    @property
    def joining(self) -> float:
        """From 0 to 1: the machine's share for the sake of a join. It takes over a little before, and stays on."""
        return self._joining * self._joining * (3 - 2 * self._joining)

    def read(self, values: Array) -> tuple[float, float]:
        """One of the repertoire's columns, at the leaving and the playing row."""

        def at(row: float) -> float:
            whole = int(row)
            return values.item(whole) + (row - whole) * (values.item(whole + 1) - values.item(whole))

        return at(self.leaving.row), at(self.playing.row)

    def mixed(self, values: Array) -> float:
        leaving, playing = self.read(values)
        return leaving + self.arrived * (playing - leaving)

    @property
    def haste(self) -> float:
        """The log of the tempo that the plan asks for, over the gait's."""
        leaving, playing = self.read(self.repertoire.haste)
        old, new = math.exp(leaving + self.leaving.hurry), math.exp(playing + self.playing.hurry)
        return math.log(old + self.arrived * (new - old))

    @property
    def excess(self) -> float:
        """The log of how much faster than the style its chosen passages are, as when sharp turns are left out."""
        return min(max(self._bias + self._seconds_gained / _GOVERNING_SECONDS, -_MOST_EXCESS), _MOST_EXCESS)

    def _price(self, request: Request) -> None:
        self._request, self._costs = request, row_costs(self.repertoire, request)
        if self._governed:
            speeds, likely = (
                np.maximum(1 + self.repertoire.surge, _LEAST_SPEED),
                np.exp(self._costs.min() - self._costs),
            )
            likely[self._margins] = 1e-9
            self._bias = math.log(np.average(speeds, weights=likely))

    def _changes_gear(self, request: Request) -> bool:
        self._speed = request.speed
        before, now = (wanted_gear(self.repertoire, own) for own in (self._request, request))
        return replace(request, speed=now).differs_from(replace(request, speed=before))

    def start(self, request: Request, phase: float | None, unlikeness: Array | None = None) -> None:
        """Begin near a phase or, given each row's squared distance from a pose to carry on, near that."""
        repertoire, rows = self.repertoire, self.repertoire.openings
        self._price(request)
        if unlikeness is not None:
            costs = unlikeness[rows] / repertoire.joins.spacing**2 + np.minimum(self._costs[rows], 1)
        else:
            costs = self._costs[rows] + np.log1p(repertoire.oddness[rows]) + np.square(repertoire.haste[rows])
            costs += _START_CHANCE * min(request.variation, 1) * self._rng.standard_normal(len(rows))
            costs += 0 if phase is None else _WRONG_PHASE * np.square(wrapped(repertoire.phase[rows] - phase))
        row = int(rows[costs.argmin()])
        self.leaving = self.playing = Cursor(row, float(row), 0.0, np.zeros(self._signals))
        self._plan(row + 1)

    def _plan(self, earliest: int) -> None:
        costs = self._costs + _REPEATING * np.log1p(self._uses)
        costs += _SEEN * (1 - np.square(1 - self._seen))
        leading = max(2 * self._request.lead - 1, 0)
        balance = _MONOTONY * self._seconds_of_kinds[self._kinds]
        balance += _KEEPING_UP * self._seconds_ahead * self.repertoire.surge
        costs += leading * (1 - self._request.strictness) * balance
        entry, chance = self.playing.entry, self._request.variation
        join = next_join(self.repertoire, costs, entry, earliest, self._fps, chance, self._rng)
        self._join = self._join if join is None else join

    def _count_uses(self, cursor: Cursor, exit_row: int) -> None:
        fade = self.repertoire.joins.fade
        rows = np.arange(cursor.entry, exit_row + fade)
        clear = np.minimum(rows - rows[0], rows[-1] - rows) / fade - 0.5
        self._uses *= np.exp(-len(rows) / (_REMEMBERED_PASSES * len(self._uses)))
        kept = np.exp(-len(rows) / (_BALANCE_SECONDS * self._fps))
        self._seconds_ahead = kept * self._seconds_ahead + self.repertoire.surge[rows[:-fade]].sum() / self._fps
        self._seconds_of_kinds *= kept
        np.add.at(self._seconds_of_kinds, self._kinds[rows], 1 / self._fps)
        self._seen *= np.exp(-len(rows) / (_SEEN_SECONDS * self._fps))
        self._seen[rows] = np.maximum(self._seen[rows], np.clip(clear + 0.5, 0, 1) * (1 - cursor.looseness))
        self._uses[rows] += np.clip(clear, _FADED_USE, 1) * (1 - (1 - _LOOSE_USE) * cursor.looseness)

    def _enter(self, entry: int, past: float) -> None:
        """Begin the next passage. What was played before is likelier to be varied."""
        joins, variation, before = self.repertoire.joins, self._request.variation, self.playing
        self.leaving, self.playing = before, Cursor(entry, entry + past, 0.0, np.zeros(self._signals))
        self._plan(entry + joins.fade)
        seen = self._seen[entry : joins.exits[self._join] + joins.fade].mean()
        spread = min(_HURRY * self.repertoire.unevenness, _MOST_HURRY) * variation * max(seen, _FIRST_HURRY)
        self.playing.hurry = (
            spread * self._rng.uniform(-_HURRY_SPREADS, _HURRY_SPREADS) - before.hurry / 2
        )  # so that the mean speed holds
        if self._rng.random() < np.interp(seen, _SEEN_ENOUGH, (0, _MOST_VARIED)) * variation:
            self.playing.looseness = 1.0
            self.playing.accent = variation * self._rng.standard_normal(self._signals)

    def advance(self, rows: float, request: Request) -> None:
        joins = self.repertoire.joins
        if request.differs_from(self._request) or (request.speed != self._speed and self._changes_gear(request)):
            self._price(request)
            fading = self.leaving is not self.playing
            self._plan(self.playing.entry + joins.fade if fading else int(self.playing.row) + 1)
        if self._governed:
            gained = (1 + self.mixed(self.repertoire.surge)) * math.exp(self.playing.hurry - self.excess) - 1
            self._seconds_gained += (request.lead * gained - self._seconds_gained / _SEEN_SECONDS) / self._fps
        self.playing.row += rows
        if self.leaving is not self.playing:
            self.leaving.row += rows
        while True:
            if self.playing.row >= self.playing.entry + joins.fade:
                self.leaving = self.playing
            exit_row = int(joins.exits[self._join])
            if self.playing.row < exit_row:
                break
            self._count_uses(self.playing, exit_row)
            self._enter(int(joins.entries[self._join]), self.playing.row - exit_row)
        handover = _HANDOVER_SECONDS * self._fps
        near = self.leaving is not self.playing or exit_row - self.playing.row < handover * rows
        self._joining = min(max(self._joining + (1 if near else -1) / handover, 0.0), 1.0)
