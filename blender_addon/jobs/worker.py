"""Runs a job's calls of the core in a process of its own: `python worker.py FOLDER`. It never imports bpy.

The folder is private to the user and is written by Blender alone, so its pickles are as trusted as the add-on.
"""

import inspect
import pickle
import shutil
import sys
import time
import warnings
from pathlib import Path
from typing import Any


def carry_out(work: Any, progress: Any = None) -> Any:
    """One call, or a list of (name, call), whose warnings and errors then say whose they are."""
    from motionloom.errors import MotionloomError, MotionloomWarning, warn
    from motionloom.progress import part, silent

    if not isinstance(work, list):
        return work(progress=progress) if progress and "progress" in inspect.signature(work).parameters else work()
    results = []
    for done, (name, call) in enumerate(work):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MotionloomWarning)
            try:
                results.append(call(progress=part(progress or silent, done / len(work), (done + 1) / len(work))))
            except MotionloomError as error:
                raise MotionloomError(f"for {name}, {error}") from error
        for note in (own.message for own in caught if own.category is MotionloomWarning):
            warn(f"for {name}, {note}")
    return results


def main(folder: Path) -> None:
    last_report = 0.0
    with open(folder / "work", "rb") as file:
        sys.path[:] = pickle.load(file)  # Blender's own, which holds the extension's wheels
        from motionloom.lifeline import end_with_standard_input

        end_with_standard_input(lambda: shutil.rmtree(folder, ignore_errors=True))
        work = pickle.load(file)

    def progress(fraction: float, stage: str) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > 0.1:
            last_report = time.monotonic()
            (folder / "progress").write_text(f"{fraction} {stage}\n")

    from motionloom import MotionloomError, MotionloomWarning

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = carry_out(work, progress)
        except MotionloomError as error:
            result = error
    notes = [str(warning.message) for warning in caught if warning.category is MotionloomWarning]
    (folder / "result").write_bytes(pickle.dumps((result, notes), pickle.HIGHEST_PROTOCOL))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
