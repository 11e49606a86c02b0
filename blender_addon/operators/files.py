"""Bringing takes into the scene."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import CollectionProperty, FloatProperty, StringProperty
from bpy_extras.io_utils import ImportHelper

from motionloom.errors import MotionloomError, warn

from .base import HIDDEN, Action
from .sources import list_takes


class _Importing(Action):
    @classmethod
    def obstacle(cls, context: Any) -> str:
        return "Leave Edit Mode" if context.mode.startswith("EDIT") else ""


class MOTIONLOOM_OT_load_sample(_Importing):
    """Add a synthetic character with four walking styles to try Motionloom on"""

    bl_idname = "motionloom.load_sample"
    bl_label = "Load Sample Character"

    def perform(self, context: Any) -> str:
        from .. import api

        list_takes(context.scene.motionloom, api.load_sample())
        return "Added the sample character; press Train next"


class _TakeFiles(_Importing, ImportHelper):
    filter_glob: StringProperty(
        default="*.bvh;*.amc;*.csv;*.fbx;*.glb;*.gltf;*.vrm;*.vrma", options=HIDDEN, description="File types"
    )
    directory: StringProperty(subtype="DIR_PATH", options=HIDDEN, description="The folder of the files")
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options=HIDDEN, description="The chosen files")
    fps: FloatProperty(
        name="Frame Rate", min=0, description="Of AMC and CSV files. 0 is 120 for AMC, and a CSV file's own"
    )
    encoding: StringProperty(name="Encoding", description="Of text that is neither UTF-8 nor marked, such as shift_jis")

    def import_files(self, context: Any) -> list[Any]:
        from .. import api

        paths = [Path(self.directory, own.name) for own in self.files if own.name] or [
            Path(bpy.path.abspath(self.filepath))
        ]
        takes: list[Any] = []
        failures = []
        for path in paths:
            try:
                takes += api.import_takes(
                    path, context.view_layer.objects.active, fps=self.fps or None, encoding=self.encoding or None
                )
            except MotionloomError as error:
                failures.append(error)
        if len(failures) == len(paths):
            raise failures[0]
        for failure in failures:
            warn(str(failure))
        return takes


class MOTIONLOOM_OT_import_takes(_TakeFiles):
    """Import takes onto the active rig or the active mesh's shape keys if they fit, or else onto a new object"""

    bl_idname = "motionloom.import_takes"
    bl_label = "Import Take"

    def perform(self, context: Any) -> str:
        return f"Imported {len(self.import_files(context))} take(s)"


class MOTIONLOOM_OT_add_takes_from_files(_TakeFiles):
    """Import BVH, AMC, FBX or glTF files and list them as takes, each named after its file"""

    bl_idname = "motionloom.add_takes_from_files"
    bl_label = "Add Takes from Files"

    def perform(self, context: Any) -> str:
        takes = [take for take in self.import_files(context) if take.object.type == "ARMATURE"]
        list_takes(context.scene.motionloom, takes)
        return f"Added {len(takes)} take(s)"


CLASSES = (MOTIONLOOM_OT_load_sample, MOTIONLOOM_OT_import_takes, MOTIONLOOM_OT_add_takes_from_files)
