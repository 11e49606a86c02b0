"""What the panels share, and the progress bar above them."""

from typing import Any

import bpy

from ..background import Task


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Motionloom"

    def draw(self, context: Any) -> None:
        self.lay_out(self.layout, context.scene.motionloom)

    def lay_out(self, layout: Any, settings: Any) -> None:
        raise NotImplementedError


def form(layout: Any, data: Any, *names: str) -> Any:
    """Properties with their labels to the left."""
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    for name in names:
        column.prop(data, name)
    return column


def main_button(layout: Any, operator: str, **options: Any) -> None:
    row = layout.row()
    row.scale_y = 1.4
    row.operator(operator, **options)


def editable_list(layout: Any, settings: Any, row: str) -> Any:
    """The list of takes or pairs with its add and remove buttons. Returns the chosen row, if any."""
    line, items, index = layout.row(), getattr(settings, f"{row}s"), getattr(settings, f"{row}_index")
    line.template_list(f"MOTIONLOOM_UL_{row}s", "", settings, f"{row}s", settings, f"{row}_index", rows=2)
    buttons = line.column(align=True)
    buttons.operator(f"motionloom.add_{row}", text="", icon="ADD")
    buttons.operator(f"motionloom.remove_{row}", text="", icon="REMOVE")
    return items[index] if 0 <= index < len(items) else None


def model_row(layout: Any, settings: Any, transfer: bool) -> None:
    row = layout.row(align=True)
    row.prop(settings, "transfer_model" if transfer else "model", text="")
    row.operator("motionloom.import_model", text="", icon="IMPORT")
    row.operator("motionloom.export_model", text="", icon="EXPORT").transfer = transfer


class MOTIONLOOM_PT_progress(Sidebar):
    bl_label = "Progress"
    bl_options = {"HIDE_HEADER"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return Task.running is not None

    def lay_out(self, layout: Any, settings: Any) -> None:
        if task := Task.running:
            layout.progress(factor=task.fraction, text=task.status)
            layout.label(text="Esc cancels", icon="EVENT_ESC")


CLASSES = (MOTIONLOOM_PT_progress,)
