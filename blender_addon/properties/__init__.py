"""What the add-on keeps in a .blend file, all under `Scene.motionloom`."""

import bpy

from . import items, scene

CLASSES = (*items.CLASSES, *scene.CLASSES)


def register() -> None:
    setattr(bpy.types.Scene, "motionloom", bpy.props.PointerProperty(type=scene.MotionloomSettings))  # noqa: B010


def unregister() -> None:
    delattr(bpy.types.Scene, "motionloom")
