"""Each job in three steps: read the scene, call the core, write the result.

The scripting API runs them at once. The sidebar runs the middle step in another process, during which the user
may undo or delete things, so the last step finds its objects again and is the only one to change the scene.
"""

from importlib import import_module, util
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .catalogue import *  # noqa: F403


def __getattr__(name: str) -> Any:
    """The jobs load on first use, so that enabling the add-on stays quick."""
    if name.startswith("_") or util.find_spec(f"{__name__}.{name}"):
        raise AttributeError(name)
    return getattr(import_module(".catalogue", __name__), name)
