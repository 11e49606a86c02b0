"""Choosing a model, and what can be done with it."""

from typing import Any

import bpy

_ENTRIES = (("rename_model", "GREASEPENCIL"), ("delete_model", "TRASH"), ("export_model", "EXPORT"))


class _ModelMenu(bpy.types.Menu):
    bl_label = "Model"
    transfer = False

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.operator_context, settings = "INVOKE_DEFAULT", context.scene.motionloom
        column = layout.column()
        column.enabled = bool(settings.transfer_model if self.transfer else settings.model)
        for name, icon in _ENTRIES:
            column.operator(f"motionloom.{name}", icon=icon).transfer = self.transfer
        layout.operator("motionloom.import_model", icon="IMPORT")


class MOTIONLOOM_MT_model(_ModelMenu):
    pass


class MOTIONLOOM_MT_transfer_model(_ModelMenu):
    transfer = True


def model_row(layout: Any, settings: Any, name: str) -> None:
    row = layout.row(align=True)
    row.prop(settings, name, text="", placeholder="Model", icon="NODE_COMPOSITING")
    row.menu(f"MOTIONLOOM_MT_{name}", text="", icon="DOWNARROW_HLT")


CLASSES = (MOTIONLOOM_MT_model, MOTIONLOOM_MT_transfer_model)
