"""What the commands share about their files."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..errors import MotionloomError


def reading_options(arguments: Namespace) -> dict[str, Any]:
    return {"fps": arguments.take_fps, "up": arguments.up, "encoding": arguments.encoding}


def check_output(path: Path, *suffixes: str) -> None:
    """Refuse a wrong name before the work and not after it. It also keeps a model from overwriting a take."""
    if path.suffix.lower() not in suffixes or path.is_dir():
        raise MotionloomError(f"cannot write {path}; give a file name that ends in {' or '.join(suffixes)}")
    existing = next(folder for folder in path.absolute().parents if folder.exists())
    if not existing.is_dir():
        raise MotionloomError(f"cannot write {path}: {existing} is not a folder; choose another place")
