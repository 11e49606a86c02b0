"""Progress and warnings on standard error, and being told to stop."""

import io
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import MotionloomWarning, with_flags
from ..progress import Progress, time_left

_QUIET_SECONDS = 1.0


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a bone's name may not fit the console's code page
    with warnings.catch_warnings():
        warnings.simplefilter("always", MotionloomWarning)
        warnings.showwarning = lambda message, *_, **__: print(
            f"motionloom: warning: {with_flags(message)}", file=sys.stderr
        )
        yield


@contextmanager
def progress_line() -> Iterator[Progress]:
    """One line that updates on a terminal, or a line every few seconds in a log. Quick work shows nothing."""
    start, live = time.monotonic(), sys.stderr.isatty()
    due, shown = start + _QUIET_SECONDS, False

    def show(fraction: float, stage: str) -> None:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            due, shown = now + (0.1 if live else 5.0), True
            line = f"{stage} {fraction:.0%}{time_left(fraction, now - start)}"
            print(f"\r{line:60}" if live else line, end="" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if live and shown:
            print(f"\r{'':60}\r", end="", file=sys.stderr)


@contextmanager
def termination_as_interrupt() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, so that no half-written file is left."""
    try:
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    except ValueError:  # only a program's main thread gets signals
        before = None
    try:
        yield
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)
