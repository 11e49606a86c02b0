"""Progress callbacks: `progress(fraction, stage)`. A callback cancels by raising `Cancelled`."""

from collections.abc import Callable

Progress = Callable[[float, str], object]


def silent(fraction: float, stage: str) -> None:
    """The default callback."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """A callback for one step of a job, whose 0 to 1 is `start` to `stop` of the whole."""
    return lambda fraction, stage: progress(start + fraction * (stop - start), stage)
