"""Long work in another process, so that Blender stays responsive with no Python threads."""

import atexit
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import bpy

from motionloom.errors import MotionloomError, warn
from motionloom.progress import time_left


class Task:
    running: "Task | None" = None

    def __init__(self, work: Any, operator: str = "", page: str = "") -> None:
        self.operator, self.page = operator, page  # the button that started it, and the page that has that
        self._scratch = tempfile.TemporaryDirectory(prefix="motionloom-", ignore_cleanup_errors=True)
        self._folder, self._started = Path(self._scratch.name), time.monotonic()
        self.fraction, self.status = 0.0, "Starting"
        with open(self._folder / "work", "wb") as file:
            pickle.dump([str(entry) for entry in sys.path], file)
            pickle.dump(work, file, pickle.HIGHEST_PROTOCOL)
        with open(self._folder / "log", "wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-I", str(Path(__file__).with_name("worker.py")), str(self._folder)],
                # A core is left for Blender, and products this small gain nothing from more than four.
                env={"OPENBLAS_NUM_THREADS": str(min(max((os.cpu_count() or 2) - 1, 1), 4)), **os.environ},
                stdin=subprocess.PIPE,  # which closes if Blender crashes, and so ends the worker
                stdout=log,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        Task.running = self

    def done(self) -> bool:
        """Also brings `fraction` and `status` up to date."""
        try:
            fraction, stage = (self._folder / "progress").read_text().split(maxsplit=1)
            if self.status == "Starting":
                self._started = time.monotonic()
            self.fraction = float(fraction)
            self.status = f"{stage.strip()}{time_left(self.fraction, time.monotonic() - self._started)}"
        except (OSError, ValueError):
            pass  # not written yet, or being written
        return self.process.poll() is not None

    def result(self) -> Any:
        try:
            if self.process.wait():
                last = ((self._folder / "log").read_text(errors="replace").strip().splitlines() or ["it was killed"])[
                    -1
                ]
                raise MotionloomError(f"the work failed ({last}); nothing was changed, so try shorter takes or Draft")
            result, notes = pickle.loads((self._folder / "result").read_bytes())
        finally:
            self.stop()
        for note in notes:
            warn(note)
        if isinstance(result, MotionloomError):
            raise result
        return result

    def stop(self) -> None:
        with self.process:
            self.process.kill()
        self._scratch.cleanup()
        if Task.running is self:
            Task.running = None


@bpy.app.handlers.persistent
def stop_running(*_: Any) -> None:
    if Task.running:
        Task.running.stop()


def register() -> None:
    bpy.app.handlers.load_pre.append(stop_running)
    atexit.register(stop_running)


def unregister() -> None:
    stop_running()
    atexit.unregister(stop_running)
    bpy.app.handlers.load_pre.remove(stop_running)
