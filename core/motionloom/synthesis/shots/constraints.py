"""What a shot's direction, marks and ground ask of the styles: a course, and each step's demand."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, length, smooth, smoothstep, steps
from ...body.ground import turn_flat
from ...body.landing import HIGHEST_STEP
from ...body.stepping import upper_envelope
from ...body.terrain import Ground
from ...errors import MotionloomError, warn
from ..direction import SLOWEST_SPEED, Controls, Direction, controls_at
from ..model import StyleModel
from ..planning.playback import CADENCE_SHARE
from ..route import Route
from ..target_rig import walker_of
from .course import Stretch, chart, stretches
from .following import course_directed
from .moves import ROWS_A_SECOND, Moves, moves_of
from .playing import blend_cadence, blend_speed
from .search import STEP_SECONDS, STRIDE, Demand, difficulty
from .ways import Ability, Waypoint

_HURRY = 1.45  # of a style's fastest, by quicker and longer steps
_LEAST_HASTE, _MOST_HASTE = 0.55, 4.0
_HOLD_SECONDS = 0.5  # to get into a held pose, and out of it
_SURGING_SECONDS = 0.4
_UNKNOWN = 7.5  # a cost for each second
_LEISURE, _STARTING_SECONDS = 0.8, 0.8
_CLIMBING, _STEEPEST = 2.5, 1.0  # a step is shorter by 1 plus this times the slope, up to that slope
_SLOPE_LENGTH = 0.35  # over which a flight of steps is a slope
_DEMAND_SECONDS, _BLEND_SECONDS = 0.25, 0.1
_LATE_SECONDS = 0.1  # that are made up without a word
_SETTING_OFF = 40.0  # times as much as any other step of a wait, the first must be still
_STILL = 0.05  # leg lengths a second
_LONGEST_WAY = 2000  # leg lengths

_SLOWEST_CRUISE = 0.2  # of the fastest
_SLOWEST_CLOCK = 0.1
_NOT_WAITING = 0.1


@dataclass(frozen=True)
class Course:
    track: Array  # (frames, 3) of x, y and facing, in leg lengths
    pinned: tuple[int, ...] = ()  # the frames, from 0, whose place is a mark's
    faced: tuple[int, ...] = ()  # and those whose facing is
    close: bool = False  # whether every frame's place matters, and not only those
    from_rest: bool = False


@dataclass(frozen=True, eq=False)
class ShotConstraints:
    """`unit` is the model's leg, in the character's units. `lead` frames come before the direction's first."""

    model: StyleModel
    fps: float
    unit: float
    leg_length: float
    direction: Direction
    ground: Ground | None
    route: Route | None
    lead: int
    first_frame: int  # what messages call the direction's first frame
    holds: tuple[tuple[int, int], ...] = ()  # the frames, from 0, between which it stands whatever the speed

    def controls(self, count: int) -> Controls:
        """With the weights eased, as a style's share must not jump."""
        controls = controls_at(self.model, self.direction, np.maximum(np.arange(1.0, count + 1) - self.lead, 1))
        for start, stop in self.holds:
            controls.speed[max(start - round(_HOLD_SECONDS * self.fps), 0) : stop + round(_HOLD_SECONDS * self.fps)] = 0
        if not np.ptp(controls.weights, axis=0).any():
            return controls
        weights = smooth(controls.weights, _BLEND_SECONDS * self.fps)
        weights[weights < 1e-4] = 0
        return replace(controls, weights=weights / weights.sum(axis=1, keepdims=True))

    def styles(self, controls: Controls) -> dict[int, Moves]:
        return {index: moves_of(self.model, index) for index in np.unique(controls.weights.argmax(axis=1)).tolist()}

    def _fastest(self, controls: Controls) -> Array:
        fastest = np.zeros(len(self.model.entries))
        for index, moves in self.styles(controls).items():
            fastest[index] = moves.fastest
        return fastest[controls.weights.argmax(axis=1)]

    def _own_over_blend(self, controls: Controls) -> Array:
        """The leading style's speed over the blend's."""
        alone = np.eye(len(self.model.entries))[controls.weights.argmax(axis=1)]
        return (blend_speed(self.model, alone) + _STILL) / (blend_speed(self.model, controls.weights) + _STILL)

    def effort(self, way: Array) -> Array:
        """(points,): how many times shorter than on the flat a step is."""
        along = np.append(0, np.cumsum(length(np.diff(way, axis=0))))
        if self.ground is None or along[-1] < _SLOPE_LENGTH:
            return np.ones(len(way))
        even = np.linspace(0, along[-1], 2 + int(20 * along[-1]))
        points = np.column_stack([np.interp(even, along, axis) for axis in way.T]) * self.unit
        levels = self.ground.levels(points, HIGHEST_STEP * self.leg_length)[0] / self.unit
        slopes = np.abs(steps(smooth(levels, _SLOPE_LENGTH / even[1]))) / even[1]
        slopes = upper_envelope(slopes, _SLOPE_LENGTH / even[1])  # the first step of a flight is as short as the rest
        return 1 + _CLIMBING * np.interp(along, even, np.minimum(slopes, _STEEPEST))

    def _ability(self, count: int) -> Ability:
        controls = self.controls(count)
        styles, leaders = self.styles(controls), controls.weights.argmax(axis=1)
        cruise = blend_speed(self.model, controls.weights)
        fastest = np.maximum(self._fastest(controls) / self._own_over_blend(controls), cruise)
        speed = np.maximum(smooth(controls.speed, _DEMAND_SECONDS * self.fps), 0)
        return Ability(
            self.fps,
            speed * (controls.speed >= SLOWEST_SPEED / 2),
            np.where(cruise > _SLOWEST_CRUISE * fastest, cruise, 0.5 * fastest),
            np.maximum(_HURRY * fastest, 1e-3),
            lambda frame, velocity, turn: difficulty(styles[leaders[frame]], velocity, turn),
            self.effort,
        )

    def _warn_of_delays(self, own: list[Stretch], points: list[Waypoint]) -> bool:
        delays = [stretch.end.frame - point.frame for stretch, point in zip(own, points[1:])]
        for stretch, point, delay in zip(own, points[1:], delays):
            if delay > _LATE_SECONDS * self.fps and (stretch.moves or point.facing is not None):
                frame, needed = point.frame + self.first_frame - self.lead, stretch.end.frame - stretch.start.frame
                warn(
                    f"the mark on frame {frame} cannot be reached in time: the way there needs {needed} frames, "
                    f"so it is reached on frame {frame + delay}; move it to that frame, or nearer"
                )
        return max(delays) > _LATE_SECONDS * self.fps

    def to_marks(self, points: list[Waypoint], count: int) -> Course:
        """The first point is on frame 0. After the last it stands."""
        marked, span = len(points), np.ptp([point.place for point in points], axis=0).max()
        if span > _LONGEST_WAY:
            raise MotionloomError(f"the marks lie {span:,.0f} leg lengths apart; give them in the rig's own units")
        if count > points[-1].frame + 1 or marked == 1:
            points = [*points, Waypoint(max(count - 1, 1), points[-1].place, None)]
        ability = self._ability(points[-1].frame + 1)
        if ability.top.max() < 4 * _STILL and span > 1:
            raise MotionloomError("this style goes nowhere, so it cannot reach its marks; choose one that walks")
        if not ability.speed.any() and span > 1:
            raise MotionloomError("the speed is 0 all the way to the marks; raise it, at least on some frames")
        own = stretches(points, self.route, ability)
        if not self._warn_of_delays(own, points):
            own = [replace(stretch, start=a, end=b) for stretch, a, b in zip(own, points, points[1:])]
        ends = [own[0].start, *(stretch.end for stretch in own)]
        # What lies far beyond the shot's end has no bearing on it.
        horizon = max(count, points[-1].frame + 1) + round(2 * self.fps)
        track = chart([s for s in own if s.start.frame < horizon], self._ability(ends[-1].frame + 1))[:horizon]
        ends = [point for point in ends[:marked] if point.frame < horizon]
        pinned, faced = tuple(p.frame for p in ends), tuple(p.frame for p in ends if p.facing is not None)
        pinned += (1, 2) * (points[0].bearing is not None and len(track) > 2)  # which keeps the speed that it has
        return Course(track, pinned, faced, from_rest=bool(length(track[1, :2] - track[0, :2]) * self.fps < _STILL))

    def directed(self, start: Waypoint, count: int) -> Course | None:
        """Where the direction leads; None for a style that does not walk off, and needs no plan."""
        controls = self.controls(count)
        leader = self.model.entries[int(controls.weights[0].argmax())]
        if not (leader.drive.cyclic and leader.speed) or (leader.in_place and self.route is None):
            return None
        origin = np.append(start.place, walker_of(self.model).front if start.facing is None else start.facing)
        cruise = blend_speed(self.model, controls.weights)
        return Course(course_directed(origin, controls, cruise, self.route, self.effort, self.fps), (0,), (0,))

    def _haste(self, speed: Array, controls: Controls, close: bool) -> Array:
        """How much faster than any of its takes, or slower than its gait, the leading style must go."""
        haste = np.clip(speed / np.maximum(self._fastest(controls), 2 * _STILL), 1, _MOST_HASTE)
        if close and np.sum((hurried := haste > _HURRY) * np.square(haste / _HURRY)) > self.fps:
            warn(
                f"from frame {hurried.argmax() + self.first_frame} the style must go {haste[hurried].mean():.1f} times "
                "as fast as its takes; choose or blend in a faster one"
            )
        own = blend_speed(self.model, np.eye(len(self.model.entries))[controls.weights.argmax(axis=1)])
        # A start or a stop is slow for a moment, and is played as it is.
        kept_up = upper_envelope(speed, _STARTING_SECONDS * self.fps) / (_LEISURE * own + 1e-9)
        return haste * np.interp(kept_up, [0.1, 0.3, _LEAST_HASTE, 1], [1, _LEAST_HASTE, _LEAST_HASTE, 1])

    def _warn_of_unknown_steps(
        self, controls: Controls, velocity: Array, turn: Array, styles: Array, frames: Array
    ) -> None:
        costs = np.zeros(len(turn))
        for index, moves in self.styles(controls).items():
            costs[styles == index] = difficulty(moves, velocity[styles == index], turn[styles == index])
        if (unknown := costs > _UNKNOWN).sum() * STEP_SECONDS > 1:
            warn(
                f"from frame {frames[unknown.argmax()] + self.first_frame} the style must go sideways, backwards or "
                "round as none of its takes do, which may look wrong; give it more time, or train it with such a take"
            )

    def demand(self, course: Course, controls: Controls, feet: dict[int, Array]) -> tuple[Demand, Array]:
        """And the plan's clock on each frame, in steps. It runs fast where the styles must hurry."""
        fps, track = self.fps, course.track
        before = round(fps) * course.from_rest
        change = steps(smooth(np.pad(track, [(before, 0), (0, 0)], "edge"), _DEMAND_SECONDS * fps))[before:] * fps
        scale = self._own_over_blend(controls) * self.effort(track[:, :2])
        velocity = turn_flat(change[:, :2], -track[:, 2]) * scale[:, None]
        haste = self._haste(length(velocity), controls, course.close)
        rate = smooth(haste**CADENCE_SHARE * blend_cadence(self.model, controls), _DEMAND_SECONDS * fps)
        clock = np.append(0, np.cumsum(np.maximum(rate[1:], _SLOWEST_CLOCK))) * ROWS_A_SECOND / (STRIDE * fps)
        frames = np.interp(np.arange(int(clock[-1]) + 2), clock, np.arange(len(clock))).round().astype(int)
        waiting = 1 - smoothstep((length(change[:, :2]) + np.abs(change[:, 2]) / 2) / _STILL)
        each = (
            velocity / haste[:, None],
            change[:, 2] / rate,
            waiting,
            controls.variation,
            controls.weights.argmax(axis=1),
        )
        velocity, turn, waiting, variation, styles = (values[frames] for values in each)
        waiting[0] += _SETTING_OFF * course.from_rest
        # A style that darts and freezes may do so only well within a walk, where it can make up for it.
        surging = (upper_envelope(waiting, _SURGING_SECONDS / STEP_SECONDS) < _NOT_WAITING) & (not course.close)
        self._warn_of_unknown_steps(controls, velocity, turn, styles, frames)
        keys = {round(clock[frame]): places for frame, places in feet.items() if frame < len(clock)}
        return Demand(velocity, turn, waiting, variation, styles, keys, surging), clock
