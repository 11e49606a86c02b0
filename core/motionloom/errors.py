"""What Motionloom raises and warns."""

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class MotionloomError(ValueError):
    """Bad input. The message is one line that names the cause and the fix."""


class Cancelled(Exception):
    """Raise this from a progress callback to stop the work. Nothing has been written."""


class MotionloomWarning(UserWarning):
    """The work went on, but something was dropped or assumed."""


def warn(message: str) -> None:
    warnings.warn(message, MotionloomWarning, stacklevel=3)


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names for a one-line message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


class _Words(NamedTuple):
    flag: str  # on the command line
    field: str  # in Blender


# The options that a message may name, by their Python arguments.
OPTIONS = {
    "align": _Words("--align", "Align in Time"),
    "encoding": _Words("--encoding", "Encoding"),
    "fps": _Words("--fps", "Frame Rate"),
}


def option(argument: str) -> str:
    """An option's name for a message. It reads as the Python argument until `with_flags` or `with_fields` rewords it.

    It is plain text, so it survives being quoted in another message or sent from another process.
    """
    if argument not in OPTIONS:
        raise KeyError(f"add '{argument}' to errors.OPTIONS")
    return f"`{argument}`"


def _reworded(message: object, words: Mapping[str, str]) -> str:
    text = str(message)
    for argument, word in words.items():
        text = text.replace(option(argument), word)
    return text


def with_flags(message: object) -> str:
    """The message as the command line shows it."""
    return _reworded(message, {argument: words.flag for argument, words in OPTIONS.items()})


def with_fields(message: object) -> str:
    """The message as Blender's interface shows it."""
    return _reworded(message, {argument: words.field for argument, words in OPTIONS.items()})
