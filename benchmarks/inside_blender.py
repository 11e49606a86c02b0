"""Run by Blender, for `speed`: times the add-on and writes JSON. Its last arguments are a folder and a mode."""

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

blender: Any = bpy
NAME = "bl_ext.user_default.motionloom"
folder, mode = Path(sys.argv[-2]), sys.argv[-1]


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def jobs() -> dict[str, float]:
    from bl_ext.user_default.motionloom import api

    takes, models = api.load_sample(), []
    rig, gaps = takes[0].object, [api.Dropout(("LeftUpLeg",), first, first + 29) for first in (60, 160, 260)]
    return {
        "Train": seconds(lambda: models.append(api.train(takes)), 2),
        "Fill": seconds(lambda: api.fill(takes[0], gaps, children=True)),
        "Generate": seconds(lambda: api.generate(rig, models[0], frames=3000)),
        "preview": preview(models[0]),
    }


def preview(model: Any) -> float:
    """Seconds for each frame of a live preview."""
    from bl_ext.user_default.motionloom import api

    scene = blender.context.scene
    scene.motionloom.model = api.store_model(model, "Styles")
    blender.ops.motionloom.preview()
    return seconds(lambda: [scene.frame_set(frame) for frame in range(1, 201)], 1) / 200


def _insert_keys(rig: Any, frames: int) -> None:
    rig.animation_data_clear()
    for frame in range(frames):
        for bone in rig.pose.bones:
            bone.rotation_quaternion = (1, frame % 7 / 20, frame % 5 / 20, frame % 3 / 20)
            bone.keyframe_insert("rotation_quaternion", frame=frame)


def keys() -> dict[str, float]:
    from bl_ext.user_default.motionloom import api

    import motionloom as ml

    blender.context.scene.render.fps = 30
    times = {"read": seconds(lambda: ml.read_clip(folder / "read.bvh"), 5)}
    times["import"] = seconds(lambda: blender.ops.import_anim.bvh(filepath=str(folder / "read.bvh")))
    rig, clip = api.import_takes(folder / "bake.bvh")[0].object, ml.read_clip(folder / "bake.bvh")
    # keyframe_insert slows as a curve grows, so ten times a tenth of the frames understates its time.
    return times | {
        "bake": seconds(lambda: api.bake(rig, clip)),
        "insert": 10 * seconds(lambda: _insert_keys(rig, len(clip) // 10), 1),
    }


if mode == "install":
    blender.ops.extensions.package_install_files(
        filepath=str(folder / "extension.zip"), repo="user_default", enable_on_install=True
    )
    results = {}
else:
    results = {"enable": seconds(lambda: blender.ops.preferences.addon_enable(module=NAME), 1)}
    results |= jobs() if mode == "jobs" else keys()
(folder / "times.json").write_text(json.dumps(results))
os._exit(0)  # before Blender can save the preferences, which would enable the add-on at the next start
