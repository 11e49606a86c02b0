"""The custom properties that the add-on leaves on data-blocks."""

from typing import Any

ORIGINAL = "motionloom_original"  # on a filled or cleaned action: its copy from before the first change
CHANGED = "motionloom_changed"  # on that original, while it plays in the other's place: the other
UNKEYED = "motionloom_unkeyed"  # on a changed action: the channels that the original has no curve for, as JSON
UNCLEANED = "motionloom_uncleaned"  # on a cleaned action: its copy from before the last cleaning
LAST_CLEAN = "motionloom_last_clean"  # and that cleaning's selection, strength and result, as JSON
THINNED = "motionloom_thinned"  # on an action whose keys were thinned, so that missing ones are no gaps
GAZE = "motionloom_gaze"  # on an action of a face take's head and eyes
RATE = "motionloom_fps"  # on an imported action: how many of its frames make a second
BUILD = "motionloom_build"  # on an imported action: a digest of the rest pose that it was keyed for
RETARGETED = "motionloom_retargeted"  # on an action that retargeting baked, which is no take of its source
START = "motionloom_start"  # on a generated action: where it was asked to start, and where its hips then are
PLACE = "_motionloom_place"  # on a wait: where it last was, for when the mark that it goes with is deleted
POSE = "_motionloom_pose"  # on a rig during the live preview: its own pose, as JSON
# On a text data-block that stores a model.
CONTENT, DIGEST, KIND = "motionloom_model", "motionloom_digest", "motionloom_kind"
TRAINED = "motionloom_trained"  # the name that Train gave it and what it was trained on, as JSON


def kind_of_block(block: Any) -> str:
    """STYLES, TRANSFER, or nothing for any other text."""
    return block.get(KIND, "")
