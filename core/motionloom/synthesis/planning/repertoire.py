"""Every frame that a style was captured in, and where one passage of them may give way to another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, steps
from ..columns import STEP
from ..gait import Gait

_STEADY = 0.008  # the change in a gear's log from row to row
_FORWARDS, _USUAL, _SLOWEST_GEAR = 0.25, 4.0, 0.4  # drift, oddness and gear


@dataclass(frozen=True, eq=False)
class Joins:
    """The edges of a motion graph (Kovar et al. 2002), in the order of their exits.

    A join cross-fades the rows from its exit onwards into those from its entry onwards.
    """

    exits: Array  # (joins,) rows
    entries: Array  # (joins,) rows
    costs: Array  # (joins,): the two passages' squared distance, over that of a usual join
    fade: int  # rows that a cross-fade lasts
    spacing: float  # the distance of a usual join, in weighted units of the pose


@dataclass(frozen=True, eq=False)
class Repertoire:
    """A style's takes end to end, with a row for each frame."""

    departures: Array  # (rows, columns): from the gait at the row's phase
    footholds: Array  # (rows, legs): how far above the floor each foot stood, as no studio's floor is level
    phase: Array  # in cycles; with no cycle, in seconds
    tempo: Array  # cycles a second
    haste: Array  # the log of the tempo over the gait's: far below 0 in a pause
    surge: Array  # the speed over the ground less the style's own, over that; 0 for a style that goes nowhere
    gear: Array  # speed over the style's own, where the takes differ in it as a walk and a run do; else 1
    turn: Array  # radians a second
    drift: Array  # how fast it travels across or against the gait's direction, over the gait's speed
    oddness: Array  # the squared departure, over that of a usual step
    playable: Array  # bool; false for the standing around a walk, which is not performed unasked
    ends: Array  # (takes,): the row after each take's last
    joins: Joins

    def __len__(self) -> int:
        return len(self.phase)

    def end_of(self, rows: Array | int) -> Array:
        """(rows,): the row after the last of each row's take."""
        return self.ends[np.searchsorted(self.ends, rows, side="right")]

    @cached_property
    def openings(self) -> Array:
        """The rows that a performance can start on, as a join lies ahead of them."""
        rows = np.arange(len(self))
        following = np.searchsorted(self.joins.exits, rows + 1)
        return rows[np.append(self.joins.exits, len(self))[following] < self.end_of(rows)]

    @cached_property
    def steady_gears(self) -> Array:
        """A sample of the gears that it keeps up while going forwards, slowest first. A crawl is no slow walk."""
        change = np.abs(steps(np.log(self.gear)))
        steady = self.playable & (change < _STEADY) & (self.drift < _FORWARDS * np.maximum(self.gear, 1))
        steady &= (self.gear > 1) | ((self.oddness < _USUAL) & (self.gear > _SLOWEST_GEAR))
        return np.percentile(self.gear[steady], np.arange(2, 100, 2), method="nearest") if steady.any() else np.ones(1)

    @cached_property
    def gears(self) -> tuple[float, float]:
        """The slowest and the fastest gear that it is seen in."""
        slowest, fastest = np.percentile(self.gear[self.playable], [5, 95])
        return float(slowest), float(fastest)

    @cached_property
    def unevenness(self) -> float:
        return float(self.surge[self.playable].std())

    @cached_property
    def usual_turn(self) -> float:
        """Radians a second that all but its sharpest turns stay within."""
        return float(np.percentile(np.abs(self.turn[self.playable]), 85))


def captured_vectors(repertoire: Repertoire, gait: Gait) -> Array:
    """(rows, columns): the frames as they were captured, at the gait's own parameters and with travel per second."""
    vectors = gait.pose(repertoire.phase, np.tile(gait.centre, (len(repertoire), 1)), repertoire.turn)
    travel = vectors[:, STEP] * repertoire.tempo[:, None] + repertoire.departures[:, STEP] * gait.tempo[0]
    vectors += repertoire.departures
    vectors[:, STEP] = travel
    return vectors
