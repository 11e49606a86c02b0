"""What operators share: reasons for being disabled, reports, and running a job at once or in the background."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import bpy

from motionloom import MotionloomError

from ..adapter.mark_objects import character_of
from ..jobs.background import Task
from ..jobs.cache import collected_warnings

if TYPE_CHECKING:
    from ..jobs import Job

HIDDEN: Any = {"HIDDEN", "SKIP_SAVE"}


def chosen_rig(context: Any) -> Any:
    """The active rig, or the one whose mesh or mark is active. None if there is none."""
    return character_of(context.object)


def no_rig(context: Any) -> str:
    if (rig := chosen_rig(context)) is None:
        return "Select a character"
    return "Leave Edit Mode" if rig.mode == "EDIT" else ""


def sentence(message: object) -> str:
    text = str(message)
    return text if "." in text.partition(" ")[0] else text[:1].upper() + text[1:]


class Action(bpy.types.Operator):
    """An operator that is one undo step. `perform` returns what to tell the user."""

    bl_options = {"UNDO"}

    @classmethod
    def obstacle(cls, context: Any) -> str:
        """Why the button is disabled, if it is."""
        return ""

    @classmethod
    def poll(cls, context: Any) -> bool:
        if reason := "Wait for the running job, or press Esc to cancel it" if Task.running else cls.obstacle(context):
            cls.poll_message_set(reason)
        return not reason

    def perform(self, context: Any) -> str:
        raise NotImplementedError

    def attempt(self, step: Callable[[], str]) -> Any:
        with collected_warnings() as notes:
            try:
                message = step()
            except MotionloomError as error:
                self.report({"ERROR"}, sentence(error))
                return {"CANCELLED"}
        if message:
            self.report({"INFO"}, message)
        for note in notes:
            self.report({"WARNING"}, sentence(note))
        return {"FINISHED"}

    def execute(self, context: Any) -> Any:
        return self.attempt(lambda: self.perform(context))


class LongAction(Action):
    """Called from a script it works at once. From a button it works in the background, and Esc cancels it."""

    def job(self, context: Any) -> "Job":
        """Its last step returns what to tell the user."""
        raise NotImplementedError

    def perform(self, context: Any) -> str:
        return self.job(context).run()

    def invoke(self, context: Any, event: Any) -> Any:
        if bpy.app.background:
            return self.execute(context)

        def start() -> str:
            self._job = self.job(context)
            self._task = Task(self._job.work, type(self).bl_idname)
            return ""

        if self.attempt(start) != {"FINISHED"}:
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _show(self, context: Any, status: str | None) -> None:
        if context.workspace:
            context.workspace.status_text_set(status)
        for window in context.window_manager.windows:
            for region in (r for area in window.screen.areas if area.type == "VIEW_3D" for r in area.regions):
                if region.type == "UI":
                    region.tag_redraw()

    def cancel(self, context: Any) -> None:
        self._task.stop()
        context.window_manager.event_timer_remove(self._timer)
        self._show(context, None)

    def modal(self, context: Any, event: Any) -> Any:
        if (event.type == "ESC" and event.value == "PRESS") or Task.running is not self._task:
            self.cancel(context)
            self.report({"INFO"}, "Cancelled; nothing was changed")
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        # The result waits while the user is dragging something or editing bones, which it would disturb.
        busy = context.mode == "EDIT_ARMATURE" or any(
            own.bl_idname.startswith("TRANSFORM_") for own in context.window.modal_operators
        )
        if not self._task.done() or busy:
            self._show(context, f"Motionloom: {self._task.status}. Esc cancels")
            return {"PASS_THROUGH"}
        try:
            return self.attempt(lambda: self._job.finish(self._task.result()))
        finally:
            self.cancel(context)
