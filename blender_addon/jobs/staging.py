"""A character and its blocking as the core's arguments. A preview and a bake both come through here."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from zlib import crc32

import bpy
import numpy as np

import motionloom as ml
from motionloom.arrays import Array
from motionloom.errors import warn
from motionloom.motion import rotations as rot
from motionloom.motion.matching import conform, scale_between
from motionloom.motion.resample import sample
from motionloom.synthesis.shots.planner import Shot, ShotPlanner

from ..adapter import tracks, versions
from ..adapter.characters import Character
from ..adapter.evaluation import evaluated_clip
from ..adapter.grounds import ground_corners, ground_objects
from ..adapter.rig import build_in_world
from ..adapter.scene_values import curve_points
from ..adapter.snapshots import digest_of_keys
from ..adapter.space import Space
from ..adapter.timeline import scene_fps, to_action_time
from ..adapter.transforms import held_channels, world_matrix
from ..preview import edits
from . import cues
from .base import Take, poses
from .blocking import Blocking, PoseKeys, is_object
from .memo import Memo, Result

_FRAMES = 250
_TILTED = 0.02  # radians
_KNEE = 0.2  # of the body's size: about as far below the hips as above the ground


def _lead_in(character: Character, frame: float) -> ml.Clip:
    """The character's last second before a scene frame, at the scene's rate."""
    rig = character.rig.object
    recording, fps = poses(Take(rig)), scene_fps(bpy.context.scene)
    times = np.array([to_action_time(rig, frame - back) for back in range(round(fps), -1, -1)])
    if character.controls:
        return evaluated_clip(character.rig, character.controls, recording.action, times, fps)
    return sample(recording.take, (times - recording.timeline.start) / recording.timeline.step, fps)


class Staging:
    """`first` is the scene frame that the performance starts on, and `frames` how many were asked for, if any.

    A preview passes the same `memo` each time, and `unpose`, which gives the rig its own pose back to be read.
    """

    def __init__(
        self,
        rig: Any,
        model: ml.StyleModel,
        blocking: Blocking,
        first: int,
        frames: int | None,
        carry_on: bool = False,
        retargeting: ml.RetargetOptions | None = None,
        memo: Memo | None = None,
        unpose: Callable[[], None] = lambda: None,
    ) -> None:
        self.rig, self.model, self.blocking, self.first = rig, model, blocking, first
        self._memo, self._unpose, self._asked, self.fps = memo or Memo(), unpose, frames, scene_fps(bpy.context.scene)
        self.character = self._memo.get("character", build_in_world(rig), lambda: Character(rig, model.skeleton))
        self.cast, scale = self._read("cast", None, lambda: self._cast(retargeting))
        holds = (blocking.is_shot or blocking.start is not None) and not (carry_on or self.character.rig.with_object)
        self.held = held_channels(rig, first) if holds else {}
        self.space = Space(self.character, scale, first if self.held else None)
        self.places: dict[str, Any] = {"path": self._path(), "after": self._after() if carry_on else None}
        self.places["start"] = None if carry_on else self._start()
        if blocking.is_shot:
            keys, keyed_marks = self._pose_keys()
            marks = cues.marks(blocking.marks, self.space, first)
            marks += [own for own in keyed_marks if all(own.frame != mark.frame for mark in marks)]
            self._knee = _KNEE * self.character.skeleton.size / scale * rot.UP
            self._restyled: Array | None = None  # where that starts, at knee height
            self.places |= {"marks": marks, "pose_keys": keys, "like": self._like()}
            self.places["ground"] = self._ground()
            self._warn_of_its_place()

    def _warn_of_its_place(self) -> None:
        rig, up = self.rig, self.space.matrix[:3, 2]
        if rig.parent is not None and tracks.is_moving(rig.parent, self.first + np.linspace(0, self.frames, 5)):
            warn(f"{rig.name}'s parent moves, which carries it off its marks; clear the parent, or hold it still")
        if self.places["ground"] is None and np.hypot(*up[:2]) > _TILTED * abs(up[2]):
            warn(f"{rig.name} is tilted, and so is the floor that it walks on; stand it upright, or choose a ground")

    def _read(self, name: str, inputs: Any, make: Callable[[], Result]) -> Result:
        """Something that is read from the rig."""

        def unposed() -> Result:
            self._unpose()
            return make()

        return self._memo.get(name, (self.character, self.first, self.fps, inputs), unposed)

    def _keys(self, thing: Any, action: Any = None) -> bytes:
        action = action or versions.active_action(thing)
        name = f"keys {thing.session_uid} {action and action.session_uid}"
        return self._memo.get(name, edits.of(action), lambda: digest_of_keys(thing, action))

    def _played(self) -> list[Any]:
        return edits.of(*versions.played_actions(self.rig))

    def _cast(self, options: ml.RetargetOptions | None) -> tuple[dict[str, Any], float]:
        character = self.character
        if not character.learned_controls:
            return {"onto": character.onto(), "retargeting": options or character.options()}, 1.0
        conform(self.model.examples[0][:8], character.skeleton)  # a rig that does not fit is refused before any work
        return {}, scale_between(self.model.skeleton, character.skeleton)

    def _after(self) -> ml.Clip:
        character = self.character
        return self._read("after", self._keys(self.rig), lambda: character.raised(_lead_in(character, self.first - 1)))

    def _path(self) -> Array | None:
        if (path := self.blocking.path) is None:
            return None
        points = curve_points(path) if isinstance(path, bpy.types.Object) else np.asarray(path, float)
        if points.ndim != 2 or points.shape[1] not in (2, 3):
            raise ml.MotionloomError("a path is a curve object or a list of (x, y) points; give one of those")
        return self.space.points(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]))

    def _start(self) -> ml.Mark | None:
        start = self.blocking.start
        if start is not None and start != self.rig:
            return cues.mark(start, self.space, 1)
        if start is None or self.blocking.path is not None:
            return None
        standing = partial(tracks.standing, self.character, self.first)
        x, y, facing = self._read("standing", self._played(), standing).tolist()
        return ml.Mark(1, (round(x / self.space.scale, 5), round(y / self.space.scale, 5)), round(facing, 3))

    def _pose_keys(self) -> tuple[list[ml.PoseKey], list[ml.Mark]]:
        keys, marks = list[ml.PoseKey](), list[ml.Mark]()
        for index, given in enumerate(self.blocking.pose_keys):
            given = PoseKeys(given) if isinstance(given, bpy.types.Action) else given
            if isinstance(given, ml.PoseKey):
                given = replace(given, pose=self.character.raised(given.pose))
                keys += [replace(given, frame=given.frame - self.first + 1)] if given.frame >= self.first else []
                continue
            if not isinstance(given, PoseKeys) or not isinstance(given.action, bpy.types.Action):
                raise ml.MotionloomError("pose keys are an action, PoseKeys or a list of PoseKey; give one of those")
            inputs = self._keys(self.rig, given.action), given.bones, given.placed and self.space.matrix.tobytes()
            read = partial(cues.pose_keys, given, self.character, self.model.skeleton, self.space, self.first)
            own_keys, own_marks = self._read(f"pose keys {index}", inputs, read)
            keys, marks = keys + own_keys, marks + own_marks
        return keys, marks

    def _ground(self) -> ml.Ground | None:
        if not (sources := self.blocking.ground):
            return None

        def read() -> tuple[Array, int]:
            corners = ground_corners(sources).reshape(-1, 3)
            return corners, crc32(corners.tobytes())

        things = ground_objects(sources)
        inputs = edits.of(*things), [world_matrix(own).tobytes() for own in things]
        corners, digest = self._memo.get("corners", inputs, read)
        ground = self._memo.get(
            "ground",
            (digest, self.space.matrix.tobytes()),
            lambda: ml.Ground(self.space.points(corners), np.arange(len(corners)).reshape(-1, 3)),
        )
        above = self._above_start()
        level = 0.0 if above is None else float(ground.heights(above[None, :2], above[2])[0])
        return self._memo.get("level", (ground, level), lambda: ground.entered_at(level if np.isfinite(level) else 0.0))

    def _above_start(self) -> Array | None:
        """A point at knee height over where it starts, which tells a landing from the floor beneath that."""
        blocking, places, space = self.blocking, self.places, self.space
        first = [own for own in blocking.marks if is_object(own) and own.motionloom_mark.frame == self.first]
        if self._restyled is not None:
            return self._restyled
        if thing := next((own for own in (*first, blocking.start) if is_object(own) and own != self.rig), None):
            return space.points(world_matrix(thing)[None, :3, 3])[0] + self._knee
        if places["path"] is not None:
            return places["path"][0] + self._knee
        if places["after"] is None and blocking.start != self.rig:
            return None
        read = partial(tracks.hips_on, self.character, self.first - (places["after"] is not None))
        hips = (self._read("hips", self._played(), read)[:3] - self.character.floor * rot.UP) / space.scale
        return np.append(places["start"].place if places["start"] else hips[:2], hips[2]) - self._knee

    def _like(self) -> ml.Clip | Array | None:
        like = self.blocking.like
        like = Take(self.rig, like) if isinstance(like, bpy.types.Action) else like
        like = Take(like) if isinstance(like, bpy.types.Object) else like
        if not isinstance(like, Take):
            return like if like is None or isinstance(like, ml.Clip) else cues.way(like, self.space)
        # The preview itself edits its own rig on every frame.
        is_own = like.object == self.rig
        moves = self.space.matrix.tobytes() if is_own else edits.of(like.object)
        inputs = self._keys(like.object, like.action), moves, self._asked
        read = partial(cues.track_to_restyle, like, is_own, self.first, self._asked or _FRAMES)
        rows = self._read("like", inputs, read)
        self._restyled = self.space.points(rows[:1, :3])[0] + self._knee * (-1 if like.object.type == "ARMATURE" else 1)
        return (
            self.space.rows(rows)[:, :3]
            if rows.shape[1] == 4 and self.blocking.like_facing
            else (self.space.points(rows[:, :3])[:, :2])
        )

    @property
    def frames(self) -> int:
        """As many as it restyles, or as were asked for, or more if a mark or a pose key lies beyond those."""
        if (like := self.places.get("like")) is not None:
            return int((len(like) - 1) * self.fps / like.fps + 1e-3) + 1 if isinstance(like, ml.Clip) else len(like)
        asked = _FRAMES if self._asked is None else self._asked
        last = max((own.frame for name in ("marks", "pose_keys") for own in self.places.get(name, ())), default=0)
        return last + round(self.fps) if last and last > asked else asked

    @property
    def inputs(self) -> list[Any]:
        """Equal for two stagings that would be performed alike."""
        places = [own.tobytes() if isinstance(own, np.ndarray) else own for own in self.places.values()]
        return [self.character, self.fps, self.first, places]

    def arguments(self) -> dict[str, Any]:
        """For a performance that is no shot."""
        return {"fps": self.fps, **self.cast, **self.places}

    def shooting(self, direction: ml.Direction, frames: int, seed: int, plant_feet: bool) -> partial[Shot]:
        """The work of planning the shot."""
        stance = self.character.stance_action
        build = self._read("build", None, lambda: (self.character.skeleton.offsets.tobytes(), str(stance())))
        planner = self._memo.get(
            "planner",
            (self.model, self.fps, plant_feet, build, self.cast.get("retargeting")),
            lambda: ShotPlanner(self.model, fps=self.fps, plant_feet=plant_feet, **self.cast),
        )
        return partial(planner.shoot, direction, frames, seed=seed, first_frame=self.first, **self.places)
