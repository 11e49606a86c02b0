"""The Transfer panel."""

from typing import Any

import bpy

from .base import Sidebar, editable_list, form, model_row, work_button


class MOTIONLOOM_UL_pairs(bpy.types.UIList):
    def draw_item(self, context: Any, layout: Any, data: Any, item: Any, icon: Any, active: Any, name: Any) -> None:  # type: ignore[override]
        for thing, mark in ((item.source, "NONE"), (item.target, "FORWARD")):
            layout.label(text=thing.name if thing else "Not chosen", icon=mark, translate=False)


class MOTIONLOOM_PT_transfer(Sidebar):
    bl_label = "Transfer"
    bl_options = {"DEFAULT_CLOSED"}

    def lay_out(self, layout: Any, settings: Any) -> None:
        layout.operator("motionloom.import_takes", icon="FILEBROWSER")
        layout.label(text="Example pairs:")
        if pair := editable_list(layout, settings, "pair"):
            form(layout, pair, "source", "source_action", "target", "target_action")
        form(layout, settings, "align")
        work_button(layout, "motionloom.train_transfer", text="Train", icon="PLAY")
        model_row(layout, settings, transfer=True)
        form(layout, settings, "transfer_source", "transfer_target")
        work_button(layout, "motionloom.apply_transfer", text="Apply", icon="KEYINGSET")


class MOTIONLOOM_PT_transfer_advanced(Sidebar):
    bl_label = "Advanced"
    bl_parent_id = "MOTIONLOOM_PT_transfer"
    bl_options = {"DEFAULT_CLOSED"}

    def lay_out(self, layout: Any, settings: Any) -> None:
        form(layout, settings, "source_channels", "target_channels", "transfer_kind", "look_ahead")


CLASSES = (MOTIONLOOM_UL_pairs, MOTIONLOOM_PT_transfer, MOTIONLOOM_PT_transfer_advanced)
