"""Stored models, in from files and out to them."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from motionloom.errors import MotionloomError

from ..adapter.marks import CONTENT, kind_of_block
from .base import HIDDEN, Action


class MOTIONLOOM_OT_import_model(Action, ImportHelper):
    """Store a .loom model in this file and choose it"""

    bl_idname = "motionloom.import_model"
    bl_label = "Import Model"
    filter_glob: StringProperty(default="*.loom", options=HIDDEN, description="File types")

    def perform(self, context: Any) -> str:
        from motionloom import load_model

        from ..adapter.store import store_model

        path = Path(bpy.path.abspath(self.filepath))
        block = store_model(load_model(path), path.stem)
        setattr(context.scene.motionloom, "model" if kind_of_block(block) == "STYLES" else "transfer_model", block)
        return f"Imported {block.name}"


class MOTIONLOOM_OT_export_model(Action, ExportHelper):
    """Save the model as a .loom file"""

    bl_idname = "motionloom.export_model"
    bl_label = "Export Model"
    bl_options = set()
    filename_ext = ".loom"
    filter_glob: StringProperty(default="*.loom", options=HIDDEN, description="File types")
    transfer: BoolProperty(
        name="Transfer Model", options=HIDDEN, description="Export the transfer model and not the style model"
    )

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return (
            "" if context.scene.motionloom.model or context.scene.motionloom.transfer_model else "Train a model first"
        )

    def perform(self, context: Any) -> str:
        from motionloom.formats.files import writing

        settings = context.scene.motionloom
        if (block := settings.transfer_model if self.transfer else settings.model) is None:
            raise MotionloomError("no model of that kind is chosen; train or choose one")
        with writing(bpy.path.abspath(self.filepath)) as file:
            file.write(bytes(block[CONTENT]))
        return f"Exported {block.name}"


CLASSES = (MOTIONLOOM_OT_import_model, MOTIONLOOM_OT_export_model)
