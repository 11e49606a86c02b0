"""The buttons. Each imports the core inside its methods, so that enabling the add-on stays quick."""

from typing import Any

import bpy

from . import files, lists, repair, styles, transfer

CLASSES = (*files.CLASSES, *lists.CLASSES, *repair.CLASSES, *styles.CLASSES, *transfer.CLASSES)


def _import_menu(menu: Any, _: Any) -> None:
    menu.layout.operator(files.MOTIONLOOM_OT_import_takes.bl_idname, text="Motionloom Take (.amc, .bvh, .csv)")


def register() -> None:
    bpy.types.TOPBAR_MT_file_import.append(_import_menu)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_import_menu)
