"""Motionloom in Blender. Scripts use `api`. NumPy and SciPy load on first use, not when the add-on is enabled."""

if "bpy" in locals():
    # Blender reloads only this module when the add-on is updated, so the others are dropped to load afresh.
    import sys

    for _name in [name for name in sys.modules if name.startswith((f"{__name__}.", "motionloom.")) or name == "motionloom"]:
        if _name.rpartition(".")[0] == __name__:
            globals().pop(_name.rpartition(".")[2], None)
        del sys.modules[_name]

import bpy

from . import background, command, operators, panels, preview, properties

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (*properties.CLASSES, *operators.CLASSES, *panels.CLASSES)
)
_PARTS = (properties, operators, background, preview, command)


def register() -> None:
    _register_classes()
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
    _unregister_classes()
