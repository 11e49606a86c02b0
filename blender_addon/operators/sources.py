"""The sidebar's list of takes, as the jobs want it."""

from typing import TYPE_CHECKING, Any

from motionloom import MotionloomError

from ..adapter import versions

if TYPE_CHECKING:
    from ..jobs import Take


def _parameters(item: Any) -> dict[str, float]:
    try:
        return {
            name.strip(): float(value)
            for name, value in (own.split("=") for own in item.parameters.split(",") if own.strip())
        }
    except ValueError:
        raise MotionloomError(
            f"cannot read the parameters '{item.parameters}'; write them like pace=1.2, stride=0.8"
        ) from None


def listed_takes(context: Any) -> list["Take"]:
    from ..jobs import Take

    rigs, takes = [thing for thing in context.scene.objects if thing.type == "ARMATURE"], []
    for item in context.scene.motionloom.takes:
        if item.action is None:
            raise MotionloomError(f"the take '{item.style}' has no action; choose one or remove it from the list")
        rig = item.rig or next((rig for rig in rigs if versions.active_action(rig) == item.action), context.object)
        takes.append(Take(rig, item.action, item.style.strip(), _parameters(item), fps=item.fps or None))
    return takes


def list_takes(settings: Any, takes: list["Take"]) -> None:
    for take in takes:
        item = settings.takes.add()
        item.style, item.rig, item.action = take.style, take.object, take.action
    settings.take_index = len(settings.takes) - 1
