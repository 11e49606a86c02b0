"""The Faces page, in the order of its steps."""

from typing import Any

from ..operators.base import chosen_rig
from .base import Rows, Sidebar, editable_list, form, note, work_button
from .models import model_row


def _import_button(layout: Any, text: str, destination: str) -> None:
    button = layout.operator("motionloom.import_takes", text=text, icon="FILEBROWSER")
    button.destination, button.as_source = destination, destination == "NEW"


class MOTIONLOOM_UL_pairs(Rows):
    def lay_out(self, layout: Any, item: Any, index: int) -> None:
        for thing, mark in ((item.source, "NONE"), (item.target, "FORWARD")):
            layout.label(text=thing.name if thing else "Not chosen", icon=mark, translate=False)


class MOTIONLOOM_PT_face_takes(Sidebar):
    bl_label = "Takes"
    task = "FACES"

    def lay_out(self, layout: Any, settings: Any, context: Any) -> None:
        column = layout.column(align=True)
        _import_button(column, "Import the Actor's Take", "NEW")
        _import_button(column, "Import onto Selected Face", "ACTIVE")


class MOTIONLOOM_PT_face_bones(Sidebar):
    bl_label = "Head and Eyes"
    bl_parent_id = "MOTIONLOOM_PT_face_takes"
    bl_options = {"DEFAULT_CLOSED"}

    def lay_out(self, layout: Any, settings: Any, context: Any) -> None:
        if (rig := chosen_rig(context)) is None:
            note(layout, "Select a face that has a rig")
            return
        for name in ("head_bone", "left_eye_bone", "right_eye_bone"):
            form(layout, rig).prop_search(rig.motionloom, name, rig.data, "bones")


class MOTIONLOOM_PT_transfer(Sidebar):
    bl_label = "Learn a Transfer"
    task = "FACES"

    def lay_out(self, layout: Any, settings: Any, context: Any) -> None:
        if pair := editable_list(layout, settings, "pair", rows=2)[0]:
            form(layout, pair, "source", "source_action", "target", "target_action")
        work_button(layout, "motionloom.train_transfer", text="Train", icon="PLAY")


class MOTIONLOOM_PT_transfer_advanced(Sidebar):
    bl_label = "Advanced"
    bl_parent_id = "MOTIONLOOM_PT_transfer"
    bl_options = {"DEFAULT_CLOSED"}

    def lay_out(self, layout: Any, settings: Any, context: Any) -> None:
        form(layout, settings, "align", "source_channels", "target_channels", "transfer_kind", "look_ahead")


class MOTIONLOOM_PT_transfer_apply(Sidebar):
    bl_label = "Apply It"
    task = "FACES"

    def lay_out(self, layout: Any, settings: Any, context: Any) -> None:
        model_row(layout, settings, "transfer_model")
        form(layout, settings, "transfer_source", "transfer_action", "transfer_target")
        work_button(layout, "motionloom.apply_transfer", text="Apply", icon="KEYINGSET")


CLASSES = (
    MOTIONLOOM_UL_pairs,
    MOTIONLOOM_PT_face_takes,
    MOTIONLOOM_PT_face_bones,
    MOTIONLOOM_PT_transfer,
    MOTIONLOOM_PT_transfer_advanced,
    MOTIONLOOM_PT_transfer_apply,
)
