"""The cheapest way through a style's moves that travels as a course asks (Viterbi).

A state is a row of the moves, and a step is STRIDE rows of the plan's own clock. Where the body is, is no part of the
state, so time is linear in a shot's length. What the plan then misses its marks by is spread over its steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...arrays import Array, length
from ...linalg import matmul
from ..columns import TURN
from ..planning.search import tempered
from .moves import ROWS_A_SECOND, Moves

STRIDE = 4
FADE = 3 * STRIDE  # rows of a join
_ADVANCES = (4, 3, 5)  # rows that a step may play
STEP_SECONDS = STRIDE / ROWS_A_SECOND
_WINDOW, _LOOK_AHEAD = 240, 30  # steps
# Costs are for each second, but for a join's and a pose's.
_MISSING = 2.5
_RETIMING, _UNCAPTURED, _STRANGE, _FIDGETING, _CHANCE = 0.9, 1.5, 2.0, 8.0, 0.5
_JOINING, _POOR_JOIN = 0.25, 0.3
_WRONG_FEET = 25.0  # for each squared leg length
_LUCKY_ROWS, _LUCKY_STEPS = 45, 20
# The miss that costs 1: while standing, more while stepping, and more for each unit of speed.
_SPEED_SLACK, _TURN_SLACK = (0.06, 0.14, 0.13), (0.15, 0.45)
_TREADING_TURN_SLACK = 0.9
_SAMPLED_ROWS = 400

_TREADING_SPEED = 0.4  # leg lengths a second


@dataclass(frozen=True)
class Demand:
    """What a course asks of each step."""

    velocity: Array  # (steps, 2), as in `Moves`
    turn: Array  # radians a second
    waiting: Array  # how much the feet must keep still; 1 in a wait
    variation: Array
    styles: Array  # the leading style's index
    feet: Mapping[int, Array]  # by step, where a pose key has them, as `Walker.feet`; NaN for any place
    surging: Array  # bool: whether a style may dart and freeze, and make up for it later


@dataclass(frozen=True)
class Passage:
    """It fades in from when `start` rows have been played, and is then on row `entry`."""

    style: int
    start: int
    entry: int


def _slacks(moves: Moves, surging: bool) -> tuple[Array, Array]:
    speed = length(moves.velocity)
    treading = ~moves.captured * np.maximum(1 - speed / _TREADING_SPEED, 0)
    return (
        _SPEED_SLACK[0] + _SPEED_SLACK[1] * moves.stepping + _SPEED_SLACK[2] * speed + surging * moves.surging,
        _TURN_SLACK[0] + moves.stepping * (_TURN_SLACK[1] + _TREADING_TURN_SLACK * treading),
    )


def _misses(
    moves: Moves, rows: Array | slice, velocity: Array, turn: Array, pace: float = 1.0, surging: bool = False
) -> Array:
    """(demands, rows). It grows as a square at first and then in a line, so that the impossible does not rule."""
    speed_slack, turn_slack = (slack[rows] for slack in _slacks(moves, surging))
    own = pace * np.column_stack([moves.velocity[rows], moves.vectors[rows, TURN]])
    weights, asked = np.column_stack([speed_slack, speed_slack, turn_slack]) ** -2.0, np.column_stack([velocity, turn])
    terms = np.column_stack([weights, -2 * weights * own, 1 + (weights * own**2).sum(axis=1)]).astype(np.float32)
    squares = matmul(np.column_stack([asked**2, asked, np.ones(len(asked))]).astype(np.float32), terms.T)
    np.sqrt(np.maximum(squares, 1, out=squares), out=squares)
    squares -= 1
    squares *= _MISSING
    return squares


def difficulty(moves: Moves, velocity: Array, turn: Array) -> Array:
    """The cost of a second of each demand, if any row could follow any other."""
    rows = slice(None, None, 1 + len(moves) // _SAMPLED_ROWS)
    return (_misses(moves, rows, velocity, turn) + _STRANGE * moves.strangeness[rows]).min(axis=1)


def _row_costs(moves: Moves, demand: Demand, steps: Array, seed: Sequence[int]) -> Array:
    """(advances, steps, rows): the cost of coming to each row."""
    variation = np.minimum(demand.variation[steps], 1)
    # At variation 0 the steady cycle is preferred, and at 1 whatever was captured.
    made = np.where(moves.captured, 0, 0.5 + 0.5 * moves.stepping)
    kinds = np.column_stack([_STRANGE * moves.strangeness, made, moves.captured * moves.stepping, moves.restless])
    prices = [np.ones(len(steps)), _UNCAPTURED * variation, _UNCAPTURED * (1 - variation), demand.waiting[steps]]
    base = matmul(np.column_stack(prices).astype(np.float32), (kinds * [1, 1, 1, _FIDGETING]).T.astype(np.float32))
    for block in np.unique(steps // _LUCKY_STEPS).tolist():
        luck = np.random.default_rng([*seed, block]).random(len(moves) // _LUCKY_ROWS + 1, np.float32)
        within = steps // _LUCKY_STEPS == block
        base[within] += np.outer(_CHANCE * demand.variation[steps[within]], np.repeat(luck, _LUCKY_ROWS)[: len(moves)])
    for index in np.flatnonzero(np.isin(steps, list(demand.feet))):
        base[index] += _WRONG_FEET / STEP_SECONDS * np.nansum((moves.feet - demand.feet[steps[index]]) ** 2, (1, 2))
    rows, costs = np.arange(len(moves)), np.empty((len(_ADVANCES), len(steps), len(moves)), np.float32)
    for own, advance in zip(costs, _ADVANCES):
        np.add(
            _misses(moves, slice(None), demand.velocity[steps], demand.turn[steps], advance / STRIDE),
            base,
            out=own,
        )
        if moves.surging.any() and len(free := np.flatnonzero(demand.surging[steps])):
            asked = demand.velocity[steps[free]], demand.turn[steps[free]]
            own[free] = base[free] + _misses(moves, slice(None), *asked, advance / STRIDE, surging=True)
        crosses_takes = moves.end_of(np.maximum(rows - advance, 0)) != moves.end_of(rows)
        own += np.where(crosses_takes | (rows < advance), np.inf, _RETIMING * (advance != STRIDE)).astype(np.float32)
    costs *= STEP_SECONDS
    return costs


def _shifted(values: Array, rows: int) -> Array:
    """Each row takes the value of the one that many later."""
    out = np.full_like(values, np.inf)
    out[..., : values.shape[-1] - rows] = values[..., rows:]
    return out


def _by_degree(entries: Array, exits: Array, tolls: Array) -> list[tuple[Array, Array, Array]]:
    """Sorted joins as tables with a column for each entry, whose least is far quicker to find than a ragged list's."""
    targets, starts, counts = np.unique(entries, return_index=True, return_counts=True)
    heights, groups = 2 ** np.ceil(np.log2(np.maximum(counts, 4))).astype(int), []
    for height in np.unique(heights).tolist():
        own = heights == height
        joins = starts[own] + np.minimum(np.arange(height)[:, None], counts[own] - 1)
        groups.append((targets[own].astype(np.intp), exits[joins], tolls[joins]))
    return groups


def _cheapest_way(moves: Moves, costs: Array, first: Array) -> list[tuple[int, int, int]]:
    """The step, the row, and the exit of the join that it came by or else -1, of each state on the way."""
    joins, span, count = moves.joins, FADE // STRIDE, costs.shape[1]
    order = np.argsort(joins.entries, kind="stable")
    exits, entries = joins.exits[order].astype(np.intp), joins.entries[order]
    tolls = (_JOINING + _POOR_JOIN * tempered(joins.costs))[order].astype(np.float32)
    groups = _by_degree(entries, exits, tolls)
    # During a join both passages play, and each counts by half.
    ahead = (_shifted(costs[0, lead : count - span + lead], lead * STRIDE) for lead in range(1, span + 1))
    fading = reduce(np.add, ahead) / 2
    totals = np.full((count, len(moves)), np.inf, np.float32)
    totals[0] = first
    for step in range(1, count):
        own = totals[step]
        for cost, advance in zip(costs[:, step], _ADVANCES):
            np.minimum(own[advance:], totals[step - 1, :-advance] + cost[advance:], out=own[advance:])
        if step >= span:
            shared = fading[step - span]
            leaving = totals[step - span] + shared
            for targets, sources, prices in groups:
                best = (leaving.take(sources) + prices).min(axis=0) + shared[targets]
                own[targets + FADE] = np.minimum(own[targets + FADE], best)
    step, row, way = count - 1, int(totals[-1].argmin()), []
    while step:
        plain = [totals[step - 1, row - advance] + cost[row] for cost, advance in zip(costs[:, step], _ADVANCES)]
        if min(plain) <= totals[step, row]:
            way.append((step, row, -1))
            step, row = step - 1, row - _ADVANCES[int(np.argmin(plain))]
        else:
            some = slice(*np.searchsorted(entries, [row - FADE, row - FADE + 1]))
            leaving = (totals[step - span] + fading[step - span])[exits[some]] + tolls[some]
            way.append((step, row, int(exits[some][leaving.argmin()])))
            step, row = step - span, way[-1][2]
    return [(0, row, -1), *reversed(way)]


def _stride_of(moves: Moves, rows: Array | slice) -> Array:
    """What tells where in its step a body is, whatever its style: its feet about their mean, and how they move."""
    feet = moves.feet - moves.feet.mean(axis=0)
    ahead = np.minimum(np.arange(len(moves)) + STRIDE, moves.end_of(np.arange(len(moves))) - 1)
    lifted = moves.vectors[:, : feet.shape[1]]
    return np.hstack([feet.reshape(len(moves), -1), feet[ahead].reshape(len(moves), -1), lifted])[rows]


def plan(styles: Mapping[int, Moves], demand: Demand, seed: int) -> tuple[list[Passage], Array]:
    """The passages, and how many rows have been played by each step."""
    count, passages, clock = len(demand.turn), list[Passage](), [(0, 0)]
    step, row = 0, 0
    while step < count - 1 or not passages:
        style = int(demand.styles[step])
        moves, changes = styles[style], np.flatnonzero(demand.styles[step:] != style)
        stop = min(step + _WINDOW, step + int(changes[0]) if len(changes) else count - 1)
        steps = np.minimum(np.arange(step, stop + _LOOK_AHEAD // (1 if stop < count - 1 else 6) + 1), count - 1)
        costs, goes_on = _row_costs(moves, demand, steps, [seed, style]), passages and passages[-1].style == style
        first = costs[:, 0].min(axis=0)
        if goes_on:
            first = np.where(np.arange(len(moves)) == row, 0, np.inf)
        elif passages:
            last = _stride_of(styles[passages[-1].style], slice(row, row + 1))
            first = first + _WRONG_FEET * np.square(_stride_of(moves, slice(None)) - last).sum(axis=1)
        way, offset = _cheapest_way(moves, costs, first), step
        if not goes_on:
            passages.append(Passage(style, clock[-1][1], way[0][1]))
        row = way[0][1]
        for index, arrival, exit_row in way[1:]:
            played = clock[-1][1]
            if exit_row >= 0:
                passages.append(Passage(style, played, arrival - FADE))
            clock.append((offset + index, played + (FADE if exit_row >= 0 else arrival - row)))
            step, row = offset + index, arrival
            if step >= stop:
                break
    return passages, np.interp(np.arange(count), *np.transpose(clock))
