"""The Repair panel's settings."""

import math
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ..adapter import versions

_LIBRARIES = [
    ("NONE", "This Take", "Learn from the take's own good frames"),
    ("TAKES", "Listed Takes", "Also learn from the takes in the Learn Styles panel"),
    ("MODEL", "Model", "Also learn from the motion that the chosen model remembers"),
]


class MotionloomName(bpy.types.PropertyGroup):
    pass


class MotionloomGap(bpy.types.PropertyGroup):
    bones: CollectionProperty(type=MotionloomName, name="Bones", description="The bones or channels that are lost")
    frame_start: FloatProperty(name="Start", options=set(), description="The first lost frame")
    frame_end: FloatProperty(name="End", options=set(), description="The last lost frame")
    cause: StringProperty(name="Cause", description="How the loss shows")
    uncertain: BoolProperty(name="Uncertain", options=set(), description="It may be meant, as a hold may be")
    ticked: BoolProperty(name="Fill", default=True, options=set(), description="Whether Fill All fills this gap")
    expected_error: FloatProperty(
        name="Expected Error",
        default=-1,
        options=set(),
        description="How far a fill missed on clean spans that were hidden as a test; negative if there were none",
    )


def _gap_chosen(settings: Any, context: Any) -> None:
    if 0 <= settings.gap_index < len(settings.gaps):
        gap, thing = settings.gaps[settings.gap_index], settings.gaps_object
        settings.gap_start, settings.gap_end = math.floor(gap.frame_start), math.ceil(gap.frame_end)
        context.scene.frame_current = math.ceil(gap.frame_start)
        if thing and thing.type == "ARMATURE":
            versions.select_bones(thing, gap.bones.keys())


class RepairSettings:
    gap_start: IntProperty(name="Start", default=1, options=set(), description="The first frame to fill")
    gap_end: IntProperty(name="End", default=24, options=set(), description="The last frame to fill")
    with_children: BoolProperty(name="With Children", options=set(), description="Also fill the bones below")
    learn_from: EnumProperty(name="Learn From", items=_LIBRARIES, options=set(), description="What a fill learns from")
    gaps: CollectionProperty(type=MotionloomGap, name="Gaps", description="The dropouts that Find Gaps found")
    gap_index: IntProperty(
        name="Gap",
        default=-1,
        options=set(),
        update=_gap_chosen,
        description="Click a gap to jump to it and select its bones",
    )
    gaps_object: PointerProperty(
        name="Searched Object", type=bpy.types.Object, description="The object that the gaps are on"
    )
    gaps_action: PointerProperty(
        name="Searched Action", type=bpy.types.Action, description="The action that the gaps are in"
    )


CLASSES = (MotionloomName, MotionloomGap)
