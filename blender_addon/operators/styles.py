"""Training, previewing, generating and scoring."""

from typing import TYPE_CHECKING, Any

from .. import preview
from ..adapter import versions
from ..references import Reference
from .base import Action, LongAction, no_rig
from .sources import listed_takes

if TYPE_CHECKING:
    from ..jobs import Job

SIZES = ("hidden", "order", "hidden_order", "factors", "layers", "fine_tuning", "updates", "cd_steps")


def _cannot_perform(context: Any, needs_action: bool) -> str:
    if context.scene.motionloom.model is None:
        return "Train or import a model first"
    if reason := no_rig(context):
        return reason
    return "Give the rig an active action" if needs_action and not versions.active_action(context.object) else ""


def _cannot_generate(context: Any) -> str:
    if preview.current:
        return ""  # the preview knows its rig, whatever is active now
    return _cannot_perform(context, context.scene.motionloom.mode == "CONTINUE")


class MOTIONLOOM_OT_train(LongAction):
    """Learn the listed takes' styles. The model is stored in this file"""

    bl_idname = "motionloom.train"
    bl_label = "Train"

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return "" if context.scene.motionloom.takes else "Add takes, or load the sample character"

    def job(self, context: Any) -> "Job":
        from motionloom import Settings

        from .. import api, jobs

        preview.stop()
        own, scene, takes = context.scene.motionloom, Reference(context.scene), listed_takes(context)
        changes = {name: getattr(own, name) or None for name in SIZES} | {
            "tied": tuple(sorted(map(str.lower, own.tied)))
        }
        settings = Settings.preset(own.preset.lower(), own.kind.lower(), len({take.style for take in takes}), **changes)
        feet = [name.strip() for name in own.feet.split(",") if name.strip()] or None

        def keep(model: Any) -> str:
            settings = scene.get().motionloom
            settings.model = api.store_model(model, "Styles")
            return f"Learned {', '.join(model.styles)}"

        return jobs.training(takes, settings, feet, own.training_seed).then(keep)


class MOTIONLOOM_OT_preview(Action):
    """Show the performance on the rig as the scene plays, following the sliders, without making keys"""

    bl_idname = "motionloom.preview"
    bl_label = "Live Preview"
    bl_options = set()

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return _cannot_generate(context)

    def perform(self, context: Any) -> str:
        if preview.current:
            preview.stop()
            return ""
        preview.start(context.scene, context.object)
        return "Play the animation and move the sliders"


class MOTIONLOOM_OT_generate(LongAction):
    """Bake the performance to a new action. During a live preview, bake what was previewed"""

    bl_idname = "motionloom.generate"
    bl_label = "Generate"

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return _cannot_generate(context)

    def job(self, context: Any) -> "Job":
        import numpy as np

        from .. import jobs
        from ..directing import Desk

        desk, rehearsal = Desk(context.scene), preview.current
        own, start = desk.settings, rehearsal.start if rehearsal else desk.start
        rig = rehearsal.rig.get() if rehearsal else context.object
        preview.stop()
        table = rehearsal.table(desk, own.frames) if rehearsal else desk.table(start + np.arange(own.frames))
        direction = desk.direction(table)
        name = " + ".join(style for style, keys in direction.styles.items() if np.asarray(keys)[:, 1].any())
        options = desk.options() | {"path": desk.path, "carry_on": own.mode == "CONTINUE", "loop": own.mode == "LOOP"}
        job = jobs.generation(
            rig,
            desk.model,
            direction,
            own.frames,
            start,
            f"Generated {name}",
            own.output == "NLA",
            **options,
        )
        return job.then(lambda action: f"Baked {action.name}")


class MOTIONLOOM_OT_score(LongAction):
    """Key the Departure curve, which shows where the active action departs from what the model knows"""

    bl_idname = "motionloom.score"
    bl_label = "Score Take"

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return _cannot_perform(context, True)

    def job(self, context: Any) -> "Job":
        from .. import api, jobs
        from ..adapter.actions import Curve, replace_curve

        preview.stop()
        scene = Reference(context.scene)

        def key(result: Any) -> str:
            frames, scores = result
            replace_curve(scene.get(), frames, Curve("motionloom.score", 0, scores))
            return f"It departs most on frame {frames[scores.argmax()]:.0f}"

        return jobs.scoring(jobs.Take(context.object), api.stored_model(context.scene.motionloom.model)).then(key)


CLASSES = (MOTIONLOOM_OT_train, MOTIONLOOM_OT_preview, MOTIONLOOM_OT_generate, MOTIONLOOM_OT_score)
