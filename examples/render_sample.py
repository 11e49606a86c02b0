"""Install the extension, and render the sample shot: `python render_sample.py EXTENSION.zip FOLDER`, with bpy.

Point BLENDER_USER_RESOURCES at a scratch folder first, or it installs into your own Blender.
"""

import sys
from pathlib import Path
from typing import Any

import bpy

blender: Any = bpy  # the add-on's operators exist only once it is installed
extension, folder = (Path(argument).resolve() for argument in sys.argv[-2:])
blender.ops.extensions.package_install_files(filepath=str(extension), repo="user_default", enable_on_install=True)
blender.ops.motionloom.load_sample_scene()
scene = blender.context.scene
blender.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"), compress=True)

# Cycles, as the other engines need a GPU. Every second frame with few samples takes a minute or two.
render, cycles = scene.render, scene.cycles
render.engine, render.resolution_x, render.resolution_y, render.use_persistent_data = "CYCLES", 640, 360, True
cycles.samples, cycles.max_bounces, cycles.use_denoising = 12, 1, False
scene.frame_step, render.fps = 2, render.fps // 2
if hasattr(render.image_settings, "media_type"):
    render.image_settings.media_type = "VIDEO"
render.image_settings.file_format, render.ffmpeg.format, render.ffmpeg.codec = "FFMPEG", "MPEG4", "H264"
render.filepath = str(folder / "shot.mp4")
blender.ops.render.render(animation=True)
