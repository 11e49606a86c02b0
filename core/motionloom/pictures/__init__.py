"""Pictures of motion and of models. They need the optional extra `pictures`."""

import importlib.util

from ..errors import MotionloomError


def available() -> bool:
    return all(importlib.util.find_spec(name) for name in ("PIL", "matplotlib"))


def require() -> None:
    if not available():
        raise MotionloomError("pictures need Pillow and Matplotlib; run: pip install pillow matplotlib")
