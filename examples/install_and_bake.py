"""Install the extension and bake a demo scene: `python install_and_bake.py EXTENSION.zip OUT.blend`, with bpy.

Point BLENDER_USER_RESOURCES at a scratch folder first, or it installs into your own Blender.
"""

import sys
from pathlib import Path
from typing import Any

import bpy

blender: Any = bpy  # the add-on's operators and settings exist only once it is installed
extension, output = (Path(argument).resolve() for argument in sys.argv[-2:])
blender.ops.extensions.package_install_files(filepath=str(extension), repo="user_default", enable_on_install=True)
blender.ops.wm.read_homefile(use_empty=True)

blender.ops.motionloom.load_sample()
settings = blender.context.scene.motionloom
settings.preset = "DRAFT"
blender.ops.motionloom.train()
for frame, sneaking in ((100, 0.0), (124, 1.0)):
    for style, weight in (("stroll", 1 - sneaking), ("sneak", sneaking)):
        settings.styles[style].weight = weight
        settings.styles[style].keyframe_insert("weight", frame=frame)
blender.ops.motionloom.generate()
blender.ops.wm.save_as_mainfile(filepath=str(output), compress=True)
