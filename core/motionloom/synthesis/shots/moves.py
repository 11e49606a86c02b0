"""All that a style can do in a shot: its captured frames, and the starts, stops and short steps of its gait."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, length, local_mean, smoothstep, steps
from ...body.ground import turn_flat
from ...body.walker import Walker
from ...models.inference import Sampler
from ...motion.resample import cubic
from ..columns import CONTACT_WEIGHT, STEP, TURN
from ..direction import Direction, controls_at
from ..halting import HaltingStream
from ..model import StyleModel, in_ground_frame, kept_with
from ..planning.joins import MADE, find_joins
from ..planning.landmarks import landmarks
from ..planning.repertoire import Joins, Repertoire, captured_vectors
from ..stream import VectorStream
from ..target_rig import walker_of
from .mirroring import Mirror

ROWS_A_SECOND = 30
_MOST_ROWS, _CHUNK_ROWS, _FEWEST_ROWS = 7000, 240, 30
_STANDING_SECONDS = 2.5
# A speed, whether it treads on the spot, and for how many cycles; it stands between them.
_DRILL = ((1.0, False, 3.0), (1.0, False, 1.5), (0.7, False, 2.5), (0.3, False, 2.5), (0.0, True, 4.0))
_TREADING_PACE = 1.6
_TREADING_TURN = 6  # degrees a second: just enough to keep the feet going
_ALIKE, _FEWEST_NEW = (0.14, 0.25, 0.4), 3  # sideways, forwards and turning; and sixths of a second that are not
_FIDGET = 0.25  # leg lengths a second
_PAUSE, _PAUSING_SHARE = -0.6, 0.12  # a surge, and the share of a style that darts and freezes
_POSTURE_ROWS = 12
_USUAL_POSTURE = 0.09  # leg lengths from the joints' mean heights in the gait; a crouch or a load is farther
_OTHER_GAIT, _RUNNING = 1.6, 2.2  # times the style's speed
_WALKING_SPEED, _LEANING = 1.3, (0.04, 0.02)  # what is added to that for speed beyond a walk's, and for turning

_STEPPING_SECONDS = 0.2
_CADENCE_POWER = 0.6  # how the cadence grows with the speed
_TREADING_SECONDS = 0.2
_RUNNING_JOIN = 1.2  # times the median one


@dataclass(frozen=True, eq=False)
class Moves:
    """Takes end to end, at ROWS_A_SECOND. But for the vectors, lengths are in legs."""

    vectors: Array  # (rows, columns), with travel per second
    footholds: Array  # (rows, legs)
    phase: Array
    feet: Array  # (rows, legs, 3), as `Walker.feet`
    velocity: Array  # (rows, 2), as the body sees it when it faces -Y
    strangeness: Array  # how far the posture is from an upright one; under 1 for a usual one
    surging: Array  # how far the speed may be from what is asked, in a style that darts and freezes
    captured: Array  # bool; false for what is made from the gait
    ends: Array
    joins: Joins

    def __len__(self) -> int:
        return len(self.phase)

    @cached_property
    def lifted(self) -> Array:
        """(rows,): from 0 to 1: whether a foot is in the air. With no feet, the body is always free to move."""
        legs = self.footholds.shape[1]
        return 1 - np.clip(self.vectors[:, :legs] / CONTACT_WEIGHT, 0, 1).min(axis=1, initial=float(legs > 0))

    @cached_property
    def stepping(self) -> Array:
        """(rows,): from 0 to 1: whether steps are being taken, which can be lengthened or turned."""
        return smoothstep(local_mean(self.lifted, _STEPPING_SECONDS * ROWS_A_SECOND) / 0.5)

    @cached_property
    def restless(self) -> Array:
        """(rows,): how ill a row suits a wait: 1 for a lifted foot, and as much for feet that would have to slide."""
        moving = length(steps(local_mean(self.feet, 2))).max(axis=1, initial=0) * ROWS_A_SECOND
        return self.lifted + np.minimum(np.square(moving / _FIDGET), 1)

    @cached_property
    def fastest(self) -> float:
        return float(np.percentile(length(self.velocity)[self.strangeness <= max(1, self.strangeness.min())], 98))

    def end_of(self, rows: Array) -> Array:
        return self.ends[np.searchsorted(self.ends, rows, side="right")]


Take = tuple[Array, Array, Array]  # vectors, footholds and phase


def in_legs(model: StyleModel) -> float:
    """The unit of the model's vectors, which is only about a leg's length."""
    return model.coder.unit / walker_of(model).leg_length


def _drill(model: StyleModel, index: int) -> Take:
    """The steady gait, setting off and stopping."""
    style, rate = model.entries[index], model.rate
    speeds, treads, rest = [], [], [0.0] * round(_STANDING_SECONDS * rate)
    for speed, tread, cycles in _DRILL if style.drive.cyclic else _DRILL[:0]:
        count = round(cycles * rate / style.gait.tempo[0] / max(speed, 0.5) ** _CADENCE_POWER)
        speeds += rest + np.linspace(0, speed, round(rate / 3)).tolist() + [speed] * count
        treads += [0.0] * (len(rest) + round(rate / 3)) + [float(tread)] * count
    frames = np.arange(1, len(speeds) + 2 * len(rest) + 1)
    speed_keys, turn_keys = (np.column_stack([frames, own + rest + rest]) for own in (speeds, treads))
    direction = Direction({style.name: 1.0}, speed=speed_keys, turn=turn_keys * [1, _TREADING_TURN], variation=0)
    controls = controls_at(model, direction, frames)
    first = HaltingStream.walking(model, controls[:1])
    stream = HaltingStream(model, VectorStream(model, first, 0, Sampler(), on_route=True), controls[:1])
    block = stream.advance(controls)
    block.vectors[:, TURN] = 0
    # Treading goes at the pace of a brisk walk, so that a turn or a shuffle to the side gets enough steps.
    pace = 1 + (_TREADING_PACE - 1) * local_mean(turn_keys[:, 1], _TREADING_SECONDS * rate)
    times = np.interp(np.arange(np.sum(1 / pace) - 1), np.cumsum(1 / pace) - 1, np.arange(len(pace)))
    vectors = np.hstack([CONTACT_WEIGHT * block.contacts, block.vectors])
    return cubic(vectors, times), cubic(block.footholds, times), cubic(stream.phases, times)


def _mirrored(model: StyleModel, index: int, takes: list[Take]) -> list[Take]:
    """The mirror images of those takes that turn or sidestep as no take does to the other side."""
    mirror = Mirror.find(model, model.entries[index].gait) if takes else None
    if mirror is None:
        return []
    front, images = walker_of(model).front, list[Take]()
    motions = [np.column_stack([turn_flat(v[:, STEP], -front) * in_legs(model), v[:, TURN]])[::5] for v, *_ in takes]
    known = np.concatenate(motions)
    known = known[:: 1 + len(known) // _MOST_ROWS]
    for (vectors, footholds, phase), motion in zip(takes, motions):
        image = motion[:: 1 + len(motion) // _CHUNK_ROWS] * [-1, 1, -1]
        slack = np.outer(1 + length(image[:, :2]), _ALIKE)
        if (length((known - image[:, None]) / slack[:, None]).min(axis=1) > 1).sum() >= _FEWEST_NEW:
            images.append((mirror.image(vectors), footholds[:, mirror.legs], phase + 0.5))
            known = np.vstack([known, image])
    return images


def _most_varied(takes: list[Take]) -> list[Take]:
    """Of very long takes, as many pieces as can be planned through quickly: some of each speed and turn."""
    if sum(len(phase) for *_, phase in takes) <= _MOST_ROWS:
        return takes
    pieces = [
        (vectors[rows], footholds[rows], phase[rows])
        for vectors, footholds, phase in takes
        for rows in np.array_split(np.arange(len(phase)), 1 + len(phase) // _CHUNK_ROWS)
    ]
    traits = np.array([np.percentile(vectors[:, STEP.start :], [5, 50, 95], axis=0).ravel() for vectors, *_ in pieces])
    chosen = [int(length(traits - np.median(traits, axis=0)).argmin())]
    apart = length(traits - traits[chosen[0]])
    while sum(len(pieces[index][-1]) for index in chosen) < _MOST_ROWS and apart.any():
        chosen.append(int(apart.argmax()))
        apart = np.minimum(apart, length(traits - traits[chosen[-1]]))
    return [pieces[index] for index in sorted(chosen)]


def _takes(model: StyleModel, index: int) -> tuple[list[Take], Take]:
    def retimed(take: Take) -> Take:
        times = np.arange(0, len(take[0]) - 1 + 1e-9, model.rate / ROWS_A_SECOND)
        vectors, footholds, phase = (cubic(values, times) for values in take)
        return vectors, footholds, phase

    source, captured = model.entries[index].source, []
    if isinstance(source, Repertoire):
        columns = captured_vectors(source, model.entries[index].gait), source.footholds, source.phase
        captured = [retimed(take) for take in zip(*(np.split(values, source.ends[:-1]) for values in columns))]
    captured = _most_varied([take for take in captured if len(take[0]) >= _FEWEST_ROWS])
    return captured + _mirrored(model, index, captured), retimed(_drill(model, index))


def _feet(model: StyleModel, walker: Walker, vectors: Array) -> Array:
    return walker.feet(in_ground_frame(model, vectors))


@kept_with
def moves_of(model: StyleModel, index: int) -> Moves:
    (captured, drill), walker, style = _takes(model, index), walker_of(model), model.entries[index]
    vectors, footholds, phase = (np.concatenate(parts) for parts in zip(*captured, drill))
    ends = np.cumsum([len(take[0]) for take in (*captured, drill)])
    real, places = len(phase) - len(drill[0]), landmarks(vectors, model.coder, model.legs)
    runs = length(vectors[:, STEP]) > _OTHER_GAIT * style.gait.speed
    kinds = np.where(np.arange(len(phase)) < real, runs, MADE)
    joins = find_joins(places, vectors * model.importance, ends, np.ones(len(phase), bool), kinds, ROWS_A_SECOND)
    postures = [
        local_mean(own[:, 2 : 3 * len(model.skeleton) : 3], _POSTURE_ROWS) for own in np.split(places, ends[:-1])
    ]
    velocity, feet = turn_flat(vectors[:, STEP], -walker.front) * in_legs(model), _feet(model, walker, vectors)
    efforts = np.column_stack([np.maximum(length(velocity) - _WALKING_SPEED, 0), np.abs(vectors[:, TURN])])
    leaning = np.concatenate([local_mean(own, _POSTURE_ROWS) for own in np.split(efforts, ends[:-1])]) * _LEANING
    apart = length(np.concatenate(postures) - postures[-1].mean(axis=0)) * in_legs(model)
    allowed = _USUAL_POSTURE + leaning.sum(axis=1)
    if (running := length(velocity) > _RUNNING * style.speed / walker.leg_length).any():
        # However this performer runs, that is not strange.
        allowed[running] = np.maximum(allowed[running], _RUNNING_JOIN * np.median(apart[running]))
    strangeness = np.minimum(apart / allowed, 3) ** 4 * style.drive.cyclic
    source, surging = style.source, 0.0
    if isinstance(source, Repertoire) and source.gears[0] == source.gears[1]:
        pauses = (source.surge[source.playable] < _PAUSE).mean() > _PAUSING_SHARE
        surging = pauses * source.unevenness * style.speed / walker.leg_length
    return Moves(
        vectors, footholds, phase, feet, velocity, strangeness, surging * (kinds != MADE), kinds != MADE, ends, joins
    )
