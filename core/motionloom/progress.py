"""Progress callbacks: `progress(fraction, stage)`. A callback cancels by raising `Cancelled`."""

from collections.abc import Callable

Progress = Callable[[float, str], object]

_EARLIEST_GUESS = 0.07


def silent(fraction: float, stage: str) -> None:
    """The default callback."""


def part(progress: Progress, start: float, stop: float) -> Progress:
    """A callback for one step of a job, whose 0 to 1 is `start` to `stop` of the whole."""
    return lambda fraction, stage: progress(start + fraction * (stop - start), stage)


def time_left(fraction: float, elapsed: float) -> str:
    """Such as ", 12 s left", or nothing while it is too early to tell."""
    if fraction < _EARLIEST_GUESS:
        return ""
    seconds = elapsed * (1 - fraction) / fraction
    return f", {seconds:.0f} s left" if seconds < 120 else f", {seconds / 60:.0f} min left"
