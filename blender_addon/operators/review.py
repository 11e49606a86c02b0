"""Comparing a repair with what it replaced, and taking it back."""

from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty

from motionloom import MotionloomError

from .. import preview
from ..adapter.subjects import playing, working_action
from ..adapter.tags import CHANGED, ORIGINAL
from .base import HIDDEN, Action, subject


def filled_rows(context: Any) -> list[int]:
    """Those that are of the chosen take."""
    thing, rows = subject(context), context.scene.motionloom.filled_gaps
    return [
        index for index, row in enumerate(rows) if thing and (row.thing, row.action) == (thing, working_action(thing))
    ]


def original_state(context: Any) -> str:
    """BEFORE or AFTER, or nothing if the chosen take has no original."""
    thing = subject(context)
    markers = thing.children_recursive if thing and thing.type == "EMPTY" and not playing(thing) else ()
    actions = [action for own in (thing, *markers) if (action := playing(own))]
    return "BEFORE" * any(own.get(CHANGED) for own in actions) or "AFTER" * any(own.get(ORIGINAL) for own in actions)


class _OnOriginal(Action):
    @classmethod
    def obstacle(cls, context: Any) -> str:
        return "" if original_state(context) else "The active action has not been filled or cleaned"


class MOTIONLOOM_OT_show_original(_OnOriginal):
    """Play the take as it was before any fill or cleaning, or as it is now. Nothing is changed"""

    bl_idname = "motionloom.show_original"
    bl_label = "Before and After"
    shown: BoolProperty(name="Before", default=True, options=HIDDEN, description="Whether to play the original")

    def perform(self, context: Any) -> str:
        from .. import api

        preview.stop()
        api.show_original(subject(context), self.shown)
        return ""


class MOTIONLOOM_OT_restore_original(_OnOriginal):
    """Go back for good to the action as it was before any fill or cleaning. The changed one is kept beside it"""

    bl_idname = "motionloom.restore_original"
    bl_label = "Restore Original"

    def invoke(self, context: Any, event: Any) -> Any:
        if bpy.app.background:
            return self.execute(context)
        message = "The changed action stays in the file, under another name."
        return context.window_manager.invoke_confirm(self, event, message=message, confirm_text="Restore")

    def perform(self, context: Any) -> str:
        from .. import api

        return f"Restored {api.restore_original(subject(context)).name}"


class MOTIONLOOM_OT_switch_gap(Action):
    """Switch this gap between its keys from before the fill and after it. Edits to either are kept"""

    bl_idname = "motionloom.switch_gap"
    bl_label = "Switch Gap"
    index: IntProperty(name="Gap", options=HIDDEN, description="Which of the filled gaps")

    @classmethod
    def obstacle(cls, context: Any) -> str:
        if not filled_rows(context):
            return "Fill a gap first"
        return "Switch to After first" if original_state(context) == "BEFORE" else ""

    def perform(self, context: Any) -> str:
        from ..adapter import spans
        from ..adapter.actions import refuse_locked

        if self.index not in filled_rows(context):
            raise MotionloomError(f"filled gap {self.index} is not of the active action; choose one that is listed")
        row = context.scene.motionloom.filled_gaps[self.index]
        refuse_locked((curves := spans.curves_of(row.thing, row.bones.keys())).values())
        start, end = row.action_frames
        replaced = spans.swap_keys(curves, start, end, bytes(row["keys"]))
        del row["keys"]  # Blender 4.2 cuts bytes short when they replace others
        row["keys"] = replaced
        row.shows_before = not row.shows_before
        return ""


class MOTIONLOOM_OT_forget_filled(Action):
    """Empty the list of filled gaps. Each gap keeps the keys that it shows now"""

    bl_idname = "motionloom.forget_filled"
    bl_label = "Clear the List"

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return "" if filled_rows(context) else "Fill a gap first"

    def perform(self, context: Any) -> str:
        for index in reversed(filled_rows(context)):
            context.scene.motionloom.filled_gaps.remove(index)
        return ""


CLASSES = (
    MOTIONLOOM_OT_show_original,
    MOTIONLOOM_OT_restore_original,
    MOTIONLOOM_OT_switch_gap,
    MOTIONLOOM_OT_forget_filled,
)
