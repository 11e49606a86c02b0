"""Adding to and removing from the lists of takes and pairs."""

from typing import Any

from ..adapter import versions
from .base import Action


class MOTIONLOOM_OT_add_take(Action):
    """Add the active action of each selected rig to the takes, or an empty row"""

    bl_idname = "motionloom.add_take"
    bl_label = "Add Take"

    def perform(self, context: Any) -> str:
        settings = context.scene.motionloom
        listed = {item.action for item in settings.takes} | {None}
        rigs = [
            own for own in dict.fromkeys([context.object, *context.selected_objects]) if own and own.type == "ARMATURE"
        ]
        for rig in [rig for rig in rigs if versions.active_action(rig) not in listed] or [None]:
            item = settings.takes.add()
            item.rig, item.action = rig, rig and versions.active_action(rig)
        settings.take_index = len(settings.takes) - 1
        return ""


class MOTIONLOOM_OT_add_pair(Action):
    """Add an example pair. With two objects selected, the active one is the target"""

    bl_idname = "motionloom.add_pair"
    bl_label = "Add Pair"

    def perform(self, context: Any) -> str:
        settings = context.scene.motionloom
        pair, others = settings.pairs.add(), [own for own in context.selected_objects if own != context.object]
        pair.source, pair.target = others[0] if others else None, context.object
        settings.pair_index = len(settings.pairs) - 1
        return ""


class _RemoveRow(Action):
    row = ""

    @classmethod
    def obstacle(cls, context: Any) -> str:
        settings = context.scene.motionloom
        chosen = 0 <= getattr(settings, f"{cls.row}_index") < len(getattr(settings, f"{cls.row}s"))
        return "" if chosen else f"Choose a {cls.row} in the list"

    def perform(self, context: Any) -> str:
        settings = context.scene.motionloom
        index = getattr(settings, f"{self.row}_index")
        getattr(settings, f"{self.row}s").remove(index)
        setattr(settings, f"{self.row}_index", max(index - 1, 0))
        return ""


class MOTIONLOOM_OT_remove_take(_RemoveRow):
    """Take the chosen row off the list. Its action stays in the file"""

    bl_idname = "motionloom.remove_take"
    bl_label = "Remove Take"
    row = "take"


class MOTIONLOOM_OT_remove_pair(_RemoveRow):
    """Take the chosen pair off the list"""

    bl_idname = "motionloom.remove_pair"
    bl_label = "Remove Pair"
    row = "pair"


CLASSES = (MOTIONLOOM_OT_add_take, MOTIONLOOM_OT_add_pair, MOTIONLOOM_OT_remove_take, MOTIONLOOM_OT_remove_pair)
