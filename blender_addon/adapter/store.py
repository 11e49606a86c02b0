"""Models inside the .blend file: the bytes of a .loom file, in a custom property of a text data-block."""

import hashlib
from typing import Any

import bpy

from motionloom import MotionloomError
from motionloom.storage import Model, model_from_bytes, model_to_bytes

from .marks import CONTENT, DIGEST, KIND, kind_of_block

_loaded: dict[str, Model] = {}
_MOST_LOADED = 4


def store_model(model: Model, name: str) -> Any:
    raw = model_to_bytes(model)
    block = bpy.data.texts.new(name)
    block.write("A Motionloom model. Export it as a .loom file from the Motionloom tab of the sidebar.\n")
    block[CONTENT], block[DIGEST] = raw, hashlib.sha256(raw).hexdigest()
    block[KIND], block.use_fake_user = "STYLES" if hasattr(model, "styles") else "TRANSFER", True
    return block


def stored_model(block: Any) -> Model:
    if block is None or not kind_of_block(block):
        raise MotionloomError("no model is chosen; train or import one first")
    if block[DIGEST] not in _loaded:
        if len(_loaded) >= _MOST_LOADED:
            del _loaded[next(iter(_loaded))]
        _loaded[block[DIGEST]] = model_from_bytes(bytes(block[CONTENT]), block.name)
    return _loaded[block[DIGEST]]
