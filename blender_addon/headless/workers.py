"""A batch's files in several Blenders at once. Each has a profile of its own, and so leaves the user's alone."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import bpy

from motionloom.cli.batch import DIED, Batch, Entry
from motionloom.cli.workers import THREAD_SETTINGS, cores

_WAIT_SECONDS = 0.05


def _start(batch: Batch, source: Path, output: Path, arguments: Namespace, folder: Path, jobs: int) -> subprocess.Popen:
    folder.mkdir()
    work = batch.work.__module__.rpartition(".")[2], batch.work.__name__, batch.status
    (folder / "work").write_bytes(pickle.dumps(([str(entry) for entry in sys.path], work, source, output, arguments)))
    script, program = str(Path(__file__).with_name("worker.py")), bpy.app.binary_path
    command = (
        [program, "--background", "--factory-startup", "--python", script]
        if program
        else [sys.executable, "-I", script]
    )
    settings = dict.fromkeys(THREAD_SETTINGS, str(max(1, cores() // jobs))) | {"BLENDER_USER_RESOURCES": str(folder)}
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, env=os.environ | settings, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)


def in_blenders(batch: Batch, tasks: dict[Path, Path], arguments: Namespace, jobs: int) -> Iterator[tuple[Path, Entry]]:
    waiting, running = list(enumerate(tasks.items())), dict[subprocess.Popen, tuple[Path, Path]]()
    with tempfile.TemporaryDirectory(prefix="motionloom-", ignore_cleanup_errors=True) as scratch, ExitStack() as stack:
        while waiting or running:
            while waiting and len(running) < jobs:
                number, (source, output) = waiting.pop(0)
                folder = Path(scratch, str(number))
                # Leaving the stack closes a worker's pipe, which ends it.
                running[stack.enter_context(_start(batch, source, output, arguments, folder, jobs))] = source, folder
            time.sleep(_WAIT_SECONDS)
            for process in [process for process in running if process.poll() is not None]:
                source, folder = running.pop(process)
                process.communicate()
                result = folder / "result"
                yield source, pickle.loads(result.read_bytes()) if result.exists() else DIED
