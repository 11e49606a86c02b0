"""What each `blender --command motionloom` command does."""

import json
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bpy

import motionloom as ml
from motionloom.cli.files import check_output
from motionloom.storage import style_model

from . import api, jobs
from .adapter import versions
from .adapter.marks import ORIGINAL

_SCENE_FILES = (".blend", ".fbx", ".glb", ".gltf")


def _open(path: Path) -> list[api.Take]:
    """Make the file the whole scene. Returns what its rigs play, or can play."""
    if path.suffix.lower() != ".blend":
        bpy.ops.wm.read_homefile(use_empty=True)
        return api.import_takes(path)
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), load_ui=False)
    except RuntimeError as error:
        raise ml.MotionloomError(f"cannot open {path.name}: {str(error).strip()}; check the file") from None
    takes = []
    for rig in (thing for thing in bpy.data.objects if thing.type == "ARMATURE" and thing.animation_data):
        takes += [api.Take(rig, action, action.name) for action in versions.played_actions(rig)]
    return takes


def _save(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    suffix, name = path.suffix.lower(), str(path.absolute())
    if suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=name, copy=True)
    elif suffix == ".fbx":
        bpy.ops.export_scene.fbx(filepath=name, add_leaf_bones=False, bake_anim_simplify_factor=0)
    else:
        bpy.ops.export_scene.gltf(filepath=name, export_format="GLB" if suffix == ".glb" else "GLTF_SEPARATE")


def _each_file(paths: list[Path], work: Any) -> None:
    """Print one JSON report. A bad file does not stop the rest."""
    report = {}
    for path in paths:
        try:
            report[str(path)] = {"gaps": work(path, _open(path))}
        except (ml.MotionloomError, RuntimeError, OSError) as error:
            report[str(path)] = {"error": str(error)}
    print(json.dumps(report))
    if failed := [name for name, entry in report.items() if "error" in entry]:
        raise ml.MotionloomError(f"{len(failed)} of {len(paths)} files failed; the first: {report[failed[0]]['error']}")


def gaps(arguments: Namespace) -> None:
    _each_file(arguments.files, lambda _, takes: {t.action.name: list(map(asdict, api.find_gaps(t))) for t in takes})


def fill(arguments: Namespace) -> None:
    outputs = {(arguments.output / path.name).resolve() for path in arguments.files}
    if len(outputs) < len(arguments.files) or outputs & {path.resolve() for path in arguments.files}:
        raise ml.MotionloomError("results would overwrite an input or each other; give another folder or other names")

    def work(path: Path, takes: list[api.Take]) -> dict[str, Any]:
        check_output(output := arguments.output / path.name, *_SCENE_FILES)
        filled = {take.action.name: list(map(asdict, api.fill(take))) for take in takes}
        if path.suffix.lower() != ".blend":
            # The input file is the original here, and exporters would write the copies as more animations.
            for copy in [action for action in (take.action.get(ORIGINAL) for take in takes) if action]:
                bpy.data.actions.remove(copy)
        _save(output)
        return filled

    _each_file(arguments.files, work)


def train(arguments: Namespace) -> None:
    check_output(arguments.output, ".loom")
    takes = [styled for path in arguments.files for styled in jobs.styled_takes(_open(path))]
    settings = ml.Settings.preset(arguments.preset, styles=len({take.style for take in takes}))
    ml.save_model(model := ml.train(takes, settings, seed=arguments.seed), arguments.output)
    print(f"Wrote {arguments.output}: {', '.join(model.styles)}")


def generate(arguments: Namespace) -> None:
    check_output(arguments.output, *_SCENE_FILES)
    model = style_model(ml.load_model(arguments.model))
    _open(arguments.file)
    rigs: list[Any] = [thing for thing in bpy.data.objects if thing.type == "ARMATURE"]
    if not rigs:
        raise ml.MotionloomError(f"{arguments.file.name} has no armature; give a file with the character's rig")
    rig = max(rigs, key=lambda own: sum(model.skeleton.find(bone.name) is not None for bone in own.pose.bones))
    api.generate(rig, model, ml.Direction(dict(arguments.style)), arguments.frames, seed=arguments.seed)
    _save(arguments.output)
    print(f"Wrote {arguments.output}")
