"""Bringing takes from files into the scene."""

from pathlib import Path
from typing import Any

import bpy

import motionloom as ml
from motionloom.motion.matching import conform
from motionloom.sample.character import SAMPLE_STYLES

from .adapter import versions
from .adapter.actions import assign
from .adapter.building import activate, build_armature, build_holder
from .adapter.recordings import bake
from .adapter.rig import Rig
from .jobs import Take

_BLENDER_IMPORTERS = {".fbx": "fbx", ".glb": "gltf", ".gltf": "gltf"}


def _fits(take: ml.Clip | ml.Channels, thing: Any) -> bool:
    if thing is None or thing.library is not None:
        return False
    if isinstance(take, ml.Channels):
        return getattr(thing.data, "shape_keys", None) is not None
    try:
        conform(take[:: len(take) // 50 + 1], Rig(thing).skeleton)
    except ml.MotionloomError:
        return False
    return True


def _place(take: ml.Clip | ml.Channels, name: str, onto: Any, style: str) -> Take:
    if not _fits(take, onto):
        onto = build_armature(take.skeleton, name) if isinstance(take, ml.Clip) else build_holder(take, name)
    scene: Any = bpy.context.scene
    return Take(onto, bake(onto, take, name, scene.frame_start), style)


def _through_blender(path: Path) -> list[Take]:
    objects, actions = set(bpy.data.objects), set(bpy.data.actions)
    try:
        getattr(bpy.ops.import_scene, _BLENDER_IMPORTERS[path.suffix.lower()])(filepath=str(path))
    except (RuntimeError, AttributeError) as error:
        cause = str(error).strip().splitlines()[-1]
        raise ml.MotionloomError(
            f"Blender could not import {path.name}: {cause}; check the file and the importer"
        ) from None
    rigs = [thing for thing in bpy.data.objects if thing not in objects and thing.type == "ARMATURE"]
    found = [
        (rig, action)
        for action in bpy.data.actions
        for rig in rigs
        if action not in actions and any(path.startswith("pose.") for path, _ in versions.curves(rig, action))
    ]
    found = [(rig, a) for rig, a in found if not any(r != rig and versions.active_action(r) == a for r in rigs)]
    if rigs:
        activate(rigs[0])
    return [Take(rig, action, path.stem if len(found) == 1 else action.name) for rig, action in found]


def import_file(path: Any, onto: Any = None, **options: Any) -> list[Take]:
    path = Path(path)
    if path.suffix.lower() in _BLENDER_IMPORTERS:
        return _through_blender(path)
    return [_place(ml.read_take(path, **options), path.stem, onto, path.stem)]


def load_sample() -> list[Take]:
    clips = {style: ml.sample_take(style) for style in SAMPLE_STYLES}
    rig = build_armature(clips[SAMPLE_STYLES[0]].skeleton, "Sample Character (synthetic)")
    takes = [_place(clip, f"{style} (synthetic)", rig, style) for style, clip in clips.items()]
    assign(rig, takes[0].action)
    return takes
