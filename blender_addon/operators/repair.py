"""Finding and filling gaps."""

from typing import TYPE_CHECKING, Any

from bpy.props import BoolProperty, IntProperty

from .. import preview
from ..adapter import versions
from ..adapter.marks import ORIGINAL
from ..jobs.references import Reference
from .base import Action, LongAction, no_rig
from .sources import listed_takes

if TYPE_CHECKING:
    from ..jobs import Job


def playing(thing: Any) -> Any:
    return thing and versions.active_action(versions.animated_part(thing))


def _no_action(context: Any) -> str:
    if context.object is None:
        return "Select a rig, or a mesh with shape keys"
    if context.object.mode == "EDIT":
        return "Leave Edit Mode"
    markers = context.object.type == "EMPTY" and context.object.children
    return "" if playing(context.object) or markers else "Give it an action, or enter tweak mode on its NLA strip"


def _filling(context: Any, thing: Any, dropouts: Any, write: bool = True) -> "Job":
    from motionloom.storage import style_model

    from .. import api, jobs

    preview.stop()
    settings = context.scene.motionloom
    library: list[Any] = []
    if settings.learn_from == "TAKES":
        library = [take for take in listed_takes(context) if take.action != playing(thing)]
    elif settings.learn_from == "MODEL":
        library = list(style_model(api.stored_model(settings.model)).examples)
    fps = next((item.fps for item in settings.takes if item.action == playing(thing)), None)
    return jobs.filling(jobs.Take(thing, fps=fps or None), dropouts, library, settings.with_children and write, write)


def _summary(filled: list[Any]) -> str:
    errors = [dropout.expected_error for dropout in filled if dropout.expected_error is not None]
    return f"Filled {len(filled)} gap(s)" + (f"; expected error up to {max(errors):.3g}" if errors else "")


class MOTIONLOOM_OT_fill_gaps(LongAction):
    """Fill the selected bones over these frames, from the rest of the take. No model is needed"""

    bl_idname = "motionloom.fill_gaps"
    bl_label = "Fill Gaps"
    frame_start: IntProperty(
        name="Start", options={"SKIP_SAVE"}, description="The first frame to fill; by default the panel's"
    )
    frame_end: IntProperty(
        name="End", options={"SKIP_SAVE"}, description="The last frame to fill; by default the panel's"
    )

    @classmethod
    def obstacle(cls, context: Any) -> str:
        if reason := no_rig(context) or _no_action(context):
            return reason
        return "" if versions.any_bone_selected(context.object) else "Select the bones to fill, in Pose Mode"

    def job(self, context: Any) -> "Job":
        from ..jobs import Dropout

        settings, given = context.scene.motionloom, self.properties.is_property_set
        start = self.frame_start if given("frame_start") else settings.gap_start
        end = self.frame_end if given("frame_end") else settings.gap_end
        dropout = Dropout(tuple(versions.selected_bones(context.object)), start, end)
        return _filling(context, context.object, [dropout]).then(_summary)


class MOTIONLOOM_OT_find_gaps(LongAction):
    """List the active action's dropouts, with the error to expect from filling each. No key is changed"""

    bl_idname = "motionloom.find_gaps"
    bl_label = "Find Gaps"

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return _no_action(context)

    def job(self, context: Any) -> "Job":
        scene, thing = Reference(context.scene), Reference(context.object)

        def show(found: list[Any]) -> str:
            settings = scene.get().motionloom
            settings.gaps.clear()
            settings.gaps_object, settings.gaps_action, settings.gap_index = thing.get(), playing(thing.get()), -1
            for dropout in found:
                item = settings.gaps.add()
                item.name = dropout.bones[0] + (f" +{len(dropout.bones) - 1}" if len(dropout.bones) > 1 else "")
                item.frame_start, item.frame_end, item.cause = dropout.frame_start, dropout.frame_end, dropout.cause
                item.uncertain, item.ticked = dropout.uncertain, not dropout.uncertain
                item.expected_error = -1 if dropout.expected_error is None else dropout.expected_error
                for name in dropout.bones:
                    item.bones.add().name = name
            doubts = sum(dropout.uncertain for dropout in found)
            return f"Found {len(found)} gap(s)" + f"; Fill All leaves {doubts} uncertain unless ticked" * bool(doubts)

        return _filling(context, context.object, None, write=False).then(show)


class MOTIONLOOM_OT_fill_found(LongAction):
    """Fill the chosen gap of the list, or all that are ticked"""

    bl_idname = "motionloom.fill_found"
    bl_label = "Fill Found Gaps"
    all: BoolProperty(
        name="All",
        default=True,
        options={"SKIP_SAVE"},
        description="Fill every ticked gap in the list, not just the chosen one",
    )

    @classmethod
    def obstacle(cls, context: Any) -> str:
        settings = context.scene.motionloom
        if not settings.gaps or settings.gaps_object is None:
            return "Press Find Gaps first"
        return (
            ""
            if playing(settings.gaps_object) == settings.gaps_action
            else "The action has changed; press Find Gaps again"
        )

    def job(self, context: Any) -> "Job":
        from ..jobs import Dropout

        settings, scene, every = context.scene.motionloom, Reference(context.scene), self.all
        rows = [row for row, gap in enumerate(settings.gaps) if gap.ticked]
        rows = rows if every else [min(max(settings.gap_index, 0), len(settings.gaps) - 1)]
        dropouts = [
            Dropout(tuple(gap.bones.keys()), gap.frame_start, gap.frame_end, gap.cause) for gap in settings.gaps
        ]

        def tick_off(filled: list[Any]) -> str:
            settings = scene.get().motionloom
            for row in reversed(rows):
                settings.gaps.remove(row)
            settings.gaps_action, settings.gap_index = playing(settings.gaps_object), -1
            left = len(settings.gaps) * every
            return _summary(filled) + f"; left {left} that were not ticked" * bool(left)

        return _filling(context, settings.gaps_object, [dropouts[row] for row in rows]).then(tick_off)


class MOTIONLOOM_OT_restore_original(Action):
    """Go back to the action as it was before any fill. The filled one is kept too"""

    bl_idname = "motionloom.restore_original"
    bl_label = "Restore Original"

    @classmethod
    def obstacle(cls, context: Any) -> str:
        action = playing(context.object)
        return "" if action and action.get(ORIGINAL) else "The active action has not been filled"

    def perform(self, context: Any) -> str:
        from .. import api

        return f"Restored {api.restore_original(context.object).name}"


CLASSES = (MOTIONLOOM_OT_fill_gaps, MOTIONLOOM_OT_find_gaps, MOTIONLOOM_OT_fill_found, MOTIONLOOM_OT_restore_original)
