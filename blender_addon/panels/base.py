"""What the panels share."""

from typing import Any

import bpy

from ..jobs.background import Task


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


def shows_progress(layout: Any, operator: str) -> bool:
    """While an operator works, a progress bar takes its button's place."""
    task = Task.running
    if task and task.operator == operator:
        layout.progress(factor=task.fraction, text=f"{task.status} (Esc)")
    return bool(task and task.operator == operator)


def work_button(layout: Any, operator: str, height: float = 1.4, **options: Any) -> None:
    row = layout.row(align=True)
    row.scale_y = height
    if not shows_progress(row, operator):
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
    row.prop(settings, "transfer_model" if transfer else "model", text="", placeholder="Model")
    row.operator("motionloom.import_model", text="", icon="IMPORT")
    row.operator("motionloom.export_model", text="", icon="EXPORT").transfer = transfer
