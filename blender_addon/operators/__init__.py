"""The buttons. Each imports the core inside its methods, so that enabling the add-on stays quick."""

from typing import Any

import bpy

from . import cleaning, files, lists, marks, models, repair, retarget, styles, transfer

CLASSES = (
    *files.CLASSES,
    *lists.CLASSES,
    *marks.CLASSES,
    *models.CLASSES,
    *cleaning.CLASSES,
    *repair.CLASSES,
    *retarget.CLASSES,
    *styles.CLASSES,
    *transfer.CLASSES,
)
_IMPORT_MENU: Any = bpy.types.TOPBAR_MT_file_import


def _import_menu(menu: Any, _: Any) -> None:
    menu.layout.operator(files.MOTIONLOOM_OT_import_takes.bl_idname, text="Motionloom Take (.amc, .bvh, .csv, .vrma)")


def register() -> None:
    _IMPORT_MENU.append(_import_menu)


def unregister() -> None:
    _IMPORT_MENU.remove(_import_menu)
