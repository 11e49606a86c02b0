"""An action as it was before Motionloom changed it: keeping that, showing it, and going back to it."""

import json
from typing import Any

from motionloom import MotionloomError
from motionloom.errors import warn

from . import versions
from .tags import CHANGED, LAST_CLEAN, ORIGINAL, UNCLEANED, UNKEYED


def plain_copy(action: Any, name: str) -> Any:
    copy = action.copy()
    for tag in (ORIGINAL, UNCLEANED, LAST_CLEAN, UNKEYED):
        copy.pop(tag, None)
    copy.name, copy.use_fake_user = name, False
    return copy


def refuse_original(action: Any) -> None:
    if changed := action.get(CHANGED):
        raise MotionloomError(
            f"{action.name} is the original of {changed.name}, which is kept as it is; switch to After"
        )


def editable(owner: Any, action: Any, step: str) -> Any:
    """The action for a step such as "fill" to edit, with its original kept."""
    if action.library is not None:
        linked, action = action, action.copy()
        versions.swap_action(owner, linked, action)
        warn(f"{linked.name} is linked from another file, so a local copy was changed")
    if not action.get(ORIGINAL):
        action[ORIGINAL] = plain_copy(action, f"{action.name} (before {step})")
        action[ORIGINAL].use_fake_user = True
    return action


def note_unkeyed(owner: Any, action: Any, path: str, index: int) -> None:
    """Before a channel gets its first curve. Without the curve, it would stay wherever that last left it."""
    noted = json.loads(action.get(UNKEYED, "[]"))
    if [path, index] not in [own[:2] for own in noted]:
        action[UNKEYED] = json.dumps([*noted, [path, index, owner.path_resolve(path)[index]]])


def reset_unkeyed(owner: Any, action: Any) -> None:
    for path, index, value in json.loads(action.get(UNKEYED, "[]")):
        if versions.resolves(owner, path):
            owner.path_resolve(path)[index] = value


def show_original(owner: Any, shown: bool) -> None:
    """Play the original in the changed action's place, or the other way round. Neither is altered."""
    action = versions.active_action(owner)
    if shown and action and (original := action.get(ORIGINAL)):
        original[CHANGED] = action
        versions.swap_action(owner, action, original)
        reset_unkeyed(owner, action)
    elif not shown and action and (changed := action.get(CHANGED)):
        versions.swap_action(owner, action, changed)
        del action[CHANGED]
    owner.update_tag()


def restore_original(owner: Any) -> Any:
    """Play the original under the action's own name from now on. The changed one is kept too."""
    show_original(owner, False)
    changed = versions.active_action(owner)
    if not changed or not (original := changed.get(ORIGINAL)):
        raise MotionloomError(f"{owner.name} plays no filled or cleaned action; there is nothing to restore")
    name, changed.use_fake_user = changed.name, True
    changed.name = f"{name} ({'cleaned' if changed.get(LAST_CLEAN) else 'filled'})"
    original.name = name
    for tag in (ORIGINAL, UNCLEANED, LAST_CLEAN):
        changed.pop(tag, None)
    original.pop(CHANGED, None)
    versions.swap_action(owner, changed, original)
    reset_unkeyed(owner, changed)
    return original
