"""The command for batches, and the example scripts."""

import json
import runpy
from pathlib import Path

import bpy
import pytest
from bl_ext.user_default.motionloom import api, command

from blender_support import (
    LEG,
    freeze,
    gait,
    walker,
)

EXAMPLES = Path(__file__).parents[2] / "examples"


def save(path):
    if path.suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
    elif path.suffix == ".fbx":
        bpy.ops.export_scene.fbx(filepath=str(path), add_leaf_bones=False, bake_anim_simplify_factor=0)
    else:
        bpy.ops.export_scene.gltf(filepath=str(path))
    return str(path)


def report(capfd):
    return json.loads([line for line in capfd.readouterr().out.splitlines() if line.startswith("{")][-1])


@pytest.mark.parametrize("suffix", [".blend", ".fbx", ".glb"])
def test_fill_train_and_generate_on_files(tmp_path, capfd, suffix):
    freeze(walker(), LEG, 101, 130)
    damaged, filled = save(tmp_path / f"walk{suffix}"), str(tmp_path / f"out/walk{suffix}")
    (tmp_path / f"bad{suffix}").write_text("not a scene")
    assert command.main(["fill", str(tmp_path / f"bad{suffix}"), damaged, "-o", str(tmp_path / "out")]) == 1
    assert [tuple(gap["bones"]) for gaps in report(capfd)[damaged]["gaps"].values() for gap in gaps] == [LEG]
    assert command.main(["gaps", filled]) == 0
    assert list(report(capfd)[filled]["gaps"].values()) == [[]]
    assert command.main(["train", filled, "--preset", "draft", "-o", str(tmp_path / "walk.loom")]) == 0
    assert command.main(["generate", str(tmp_path / "walk.loom"), damaged, "-o", str(tmp_path / "new.blend")]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "new.blend"))
    rig = next(thing for thing in bpy.data.objects if thing.type == "ARMATURE")
    speed = gait(rig, range(1, 120), "Hips", ("LeftToe", "RightToe"))[0] * bpy.context.scene.render.fps
    assert speed == pytest.approx(0.93, rel=0.15)


def test_a_batch_never_overwrites_its_input(tmp_path, capfd):
    walker()
    assert command.main(["fill", save(tmp_path / "walk.blend"), "-o", str(tmp_path)]) == 1
    assert "overwrite" in capfd.readouterr().err


def test_the_repair_example():
    rig = walker()
    freeze(rig, LEG, 101, 130)
    runpy.run_path(str(EXAMPLES / "repair_scene.py"))
    assert api.find_gaps(rig) == []


def test_the_crowd_example():
    runpy.run_path(str(EXAMPLES / "crowd.py"))
    assert len({thing.animation_data.action for thing in bpy.data.objects}) == 6
