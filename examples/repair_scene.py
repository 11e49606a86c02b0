"""Fill the dropouts of every rig in the open file: `blender shot.blend --background --python repair_scene.py`."""

import bpy
from bl_ext.user_default.motionloom import api

for rig in bpy.data.objects:
    if rig.type == "ARMATURE" and rig.animation_data and rig.animation_data.action:
        for gap in api.fill(rig):
            print(f"{rig.name}: {', '.join(gap.bones)} on {gap.frame_start:g}-{gap.frame_end:g} ({gap.cause})")
