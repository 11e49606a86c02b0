"""Opening a batch's file as the whole scene, and saving the scene."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy

import motionloom as ml
from motionloom.host import bare_name, reading, scenes, writing

from ..adapter import versions
from ..jobs import Take, importing

SUFFIXES = (".blend", *scenes.SUFFIXES)
_GLTF_FORMATS = {".glb": "GLB", ".gltf": "GLTF_SEPARATE"}


def _takes_of(thing: Any) -> list[Take]:
    """A rig's actions, a mesh's shape keys' or, as a face with no mesh is imported, an empty's custom properties'."""
    owner = versions.animated_part(thing)
    kind = {"ARMATURE": "BONES", "EMPTY": "PROPERTIES"}.get(thing.type, "SHAPE_KEYS")
    actions = versions.played_actions(owner) if kind != "SHAPE_KEYS" or owner != thing else []
    if kind == "PROPERTIES":
        actions = [own for own in actions if any(path.startswith("[") for path, _ in versions.curves(owner, own))]
    return [Take(thing, action, action.name, channels=kind) for action in actions]


def open_file(path: Path, fps: float | None = None) -> list[Take]:
    """Make the file the whole scene. Returns what its rigs and faces play, or can play.

    The scene gets the file's own rate or, unless it is a .blend file, `fps`.
    """
    if path.suffix.lower() != ".blend":
        bpy.ops.wm.read_homefile(use_empty=True)
        if fps := fps or (scenes.open_scene(path).fps if path.suffix.lower() in scenes.SUFFIXES else None):
            render: Any = bpy.context.scene.render  # type: ignore[union-attr]
            render.fps = max(round(fps), 1)
            render.fps_base = render.fps / fps
        return importing.import_file(path)
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), load_ui=False)
    except RuntimeError as error:
        raise ml.MotionloomError(f"cannot open {path.name}: {str(error).strip()}; check the file") from None
    # Objects that share a mesh share its shape keys.
    owners = {versions.animated_part(thing): thing for thing in bpy.data.objects}
    return [take for thing in owners.values() for take in _takes_of(thing)]


def main_rig(path: Path, names: Sequence[str] = ()) -> Any:
    """The open file's character: the rig with most of these bones, one that moves a mesh, or the largest."""
    rigs: list[Any] = [thing for thing in bpy.data.objects if thing.type == "ARMATURE"]
    if not rigs:
        raise ml.MotionloomError(f"{path.name} has no armature; give a file with the character's rig")
    wanted, skinned = set(map(bare_name, names)), {thing.find_armature() for thing in bpy.data.objects}

    def rank(rig: Any) -> tuple[bool, bool, int]:
        has_them = len(wanted & set(map(bare_name, rig.data.bones.keys()))) > len(wanted) / 2
        return has_them, rig in skinned, len(rig.data.bones)

    return max(rigs, key=rank)


def copy_file(path: Path, output: Path) -> None:
    with reading(path) as source, writing(output) as target:
        shutil.copyfileobj(source, target)


def save_blend(path: Path) -> None:
    """Blender itself replaces a file only once it is complete, but it would replace a link."""
    target = path.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(target), copy=True)


def _is_metarig_of(thing: Any, rig: Any) -> bool:
    """By its bones, as Rigify's own record of it can be read only while Rigify is enabled."""
    bones = thing.data.bones.keys() if thing.type == "ARMATURE" and not thing.children else []
    return 2 * sum(f"ORG-{name}" in rig.data.bones for name in bones) > len(bones)


def _export(path: Path, rig: Any) -> None:
    # A control rig's widgets, and the metarig that it was generated from, are no part of the character.
    for thing in {bone.custom_shape for bone in rig.pose.bones} - {None}:
        bpy.data.objects.remove(thing)
    for thing in [own for own in bpy.data.objects if _is_metarig_of(own, rig)]:
        bpy.data.objects.remove(thing)
    if path.suffix.lower() != ".fbx":
        bpy.ops.export_scene.gltf(filepath=str(path), export_format=_GLTF_FORMATS[path.suffix.lower()])
        return
    # With no skinned mesh, the pose that is showing becomes the rest pose. Every action is exported anyway.
    rig.animation_data.action.use_fake_user, rig.animation_data.action = True, None
    for bone in rig.pose.bones:
        bone.matrix_basis.identity()
    bpy.ops.export_scene.fbx(
        filepath=str(path), add_leaf_bones=False, bake_anim_simplify_factor=0, path_mode="ABSOLUTE"
    )


def save_playing(path: Path, rig: Any, action: Any) -> None:
    """Save the scene so that this action is what plays when the file is opened."""
    scene: Any = bpy.context.scene
    scene.frame_start, scene.frame_end = (round(frame) for frame in action.frame_range)
    if path.suffix.lower() == ".blend":
        save_blend(path)
        return
    with tempfile.TemporaryDirectory(prefix="motionloom-") as folder:
        _export(draft := Path(folder, path.name), rig)
        exported = scenes.open_scene(draft)
        exported.play_first(action.name)
        exported.write(path)
