"""What Motionloom raises and warns."""

import warnings
from collections.abc import Sequence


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
