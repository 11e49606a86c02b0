"""Does one file of a batch in a Blender of its own, whose profile folder holds the work and gets the result."""

import importlib
import importlib.util
import os
import pickle
import sys
from pathlib import Path
from typing import Any


def main(folder: Path) -> None:
    import bpy  # noqa: F401  As a module, Blender must start before the add-on.

    paths, (module, function, status), source, output, arguments = pickle.loads((folder / "work").read_bytes())
    sys.path += [path for path in paths if path not in sys.path]
    from motionloom.cli.batch import Batch, attempt
    from motionloom.host import discard_drafts
    from motionloom.lifeline import end_with_standard_input

    end_with_standard_input(discard_drafts)
    spec: Any = importlib.util.spec_from_file_location("add_on", Path(__file__).parents[1] / "__init__.py")
    add_on = sys.modules["add_on"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(add_on)
    add_on.register()
    work = getattr(importlib.import_module(f"add_on.headless.{module}"), function)
    (folder / "result").write_bytes(pickle.dumps(attempt(Batch(work, status, str), source, output, arguments)))


if __name__ == "__main__":
    try:
        main(Path(os.environ["BLENDER_USER_RESOURCES"]))
    finally:
        os._exit(0)  # Blender's own exit can hang
