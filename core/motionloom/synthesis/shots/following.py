"""Courses that need no marks: another take's, or the direction's own."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, bridge, length, smooth, steps
from ...body.anatomy.hanging import hung_as_body
from ...body.ground import stays
from ...body.walker import Walker, facing_of, forward
from ...errors import MotionloomError
from ...features.travel import off_the_treadmill
from ...features.trimming import starts_with_calibration_pose
from ...motion.clip import Clip, rest_untracked
from ..direction import Controls
from ..route import Route

_SLOWEST_TRAVEL = 0.15  # leg lengths a second, below which travel tells no facing
_PELVIS_SECONDS = 0.15

_SPEED_SECONDS = 0.2
_CORNER_BLUR = 0.6  # leg lengths


def track_of_take(take: Clip) -> tuple[Array, float]:
    """(frames, 3) of the hips' x and y and the facing in degrees, and the length of its legs."""
    if not isinstance(take, Clip) or len(take) < 2:
        raise MotionloomError("a take to follow needs bones and two frames or more; give a .bvh or .amc take")
    clip = hung_as_body(rest_untracked(take, "the take to follow"))
    assert isinstance(clip, Clip)
    whole = clip.whole() & (np.arange(len(clip)) >= starts_with_calibration_pose(clip))
    if not whole.any():
        raise MotionloomError("the take to follow has no whole frame; fill it first")
    clip, walker = clip[whole], Walker.find(clip[whole])
    if stays(track := walker.body.track(clip), clip.skeleton.size, clip.fps):
        clip = off_the_treadmill(clip, walker.body, walker.legs, track)[0]
    values = np.zeros((len(whole), 3))
    values[whole] = np.column_stack([walker.hips(clip)[:, :2], np.degrees(walker.facing(clip))])
    return bridge(values, np.tile(~whole[:, None], 3)), walker.leg_length


def course_like(track: ArrayLike, unit_length: float, fps: float, first_facing: float) -> Array:
    """(frames, 3) of x, y and facing, from rows of x, y and perhaps a facing in degrees. With none it faces its way."""
    try:
        rows = np.asarray(track, float)
    except (TypeError, ValueError):
        rows = np.zeros(0)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or len(rows) < 2 or not np.isfinite(rows).all():
        raise MotionloomError(
            "a way to follow is a take, or (x, y) or (x, y, facing) for each frame; give one of those"
        )
    places = rows[:, :2] / unit_length
    if rows.shape[1] == 3:
        facing = np.unwrap(np.radians(rows[:, 2]))
    else:
        velocity = steps(smooth(places, _PELVIS_SECONDS * fps)) * fps
        moving = np.flatnonzero(length(velocity) > _SLOWEST_TRAVEL)
        known = (moving, np.unwrap(facing_of(velocity[moving]))) if len(moving) else ([0], [first_facing])
        facing = np.interp(np.arange(len(rows)), *known)
    return np.column_stack([places, smooth(facing, _PELVIS_SECONDS * fps)])


def course_directed(
    start: Array, controls: Controls, cruise: Array, route: Route | None, effort: Callable[[Array], Array], fps: float
) -> Array:
    """Where speed and turn, or a route, lead from x, y and facing. It goes more slowly where that is an effort.

    Returns (frames, 3).
    """
    speed = np.maximum(smooth(controls.speed * cruise, _SPEED_SECONDS * fps), 0)
    done = np.append(0, np.cumsum(speed[1:])) / fps
    facing = start[2] + np.append(0, np.cumsum(controls.turn[1:])) / fps
    way = start[:2] + np.cumsum(forward(facing) * np.diff(done, prepend=0)[:, None], axis=0)
    if route is not None:
        along = route.at(done, _CORNER_BLUR)
        way, facing = along[:, :2], along[:, 2] + np.pi / 2
    harder = np.cumsum(np.diff(done, prepend=0) * effort(way)) + 1e-6 * np.arange(len(done))
    time = np.interp(done + 1e-6 * np.arange(len(done)), harder, np.arange(len(done)))
    return np.column_stack([np.interp(time, np.arange(len(done)), values) for values in (*way.T, facing)])
