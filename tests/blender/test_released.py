"""What was released keeps working. The .blend in tests/fixtures must never be written again."""

import bpy
import pytest
from bl_ext.user_default.motionloom import api

import surface
from blender_support import LEG, gait


def test_the_api_operators_and_properties_are_as_pinned():
    assert set(surface.of_add_on()) == surface.pinned("surface_add_on.txt")


def test_a_released_file_opens_whole():
    bpy.ops.wm.open_mainfile(filepath=str(surface.FIXTURES / "format1/scene.blend"))
    settings, rig = bpy.context.scene.motionloom, bpy.context.object
    assert [(take.style, take.parameters, take.rig) for take in settings.takes] == [("stroll", "energy=1", rig)]
    assert (settings.preset, settings.mode, settings.gaps[0].bones.keys()) == ("DRAFT", "LOOP", ["Head"])
    assert api.stored_model(settings.transfer_model).fps == 30
    bpy.ops.motionloom.restore_original()
    assert [gap.bones for gap in api.find_gaps(rig)] == [LEG, ("Head",)]
    bpy.ops.motionloom.generate()
    assert rig.animation_data.action.name == "Generated stroll + march"
    assert gait(rig, range(1, 90), "Hips", ("LeftToe", "RightToe"))[0] == pytest.approx(0.035, rel=0.15)
