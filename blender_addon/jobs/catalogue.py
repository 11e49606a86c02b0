"""What the `jobs` package offers. Importing this loads NumPy and the core."""

from .base import Job, Take, as_take
from .blocking import Blocking, PoseKeys, as_list
from .generating import generation, performance
from .repair import Dropout, as_dropout, filling, rated, ticked
from .retarget import actions_for, bone_map, retargeting, retargeting_clips, source_clips
from .styles import scoring, styled_takes, training
from .transfer import transfer_training, transferring

__all__ = [
    "Dropout",
    "Job",
    "Take",
    "actions_for",
    "as_dropout",
    "as_take",
    "bone_map",
    "filling",
    "generation",
    "rated",
    "retargeting",
    "retargeting_clips",
    "scoring",
    "source_clips",
    "Blocking",
    "PoseKeys",
    "as_list",
    "performance",
    "styled_takes",
    "ticked",
    "training",
    "transfer_training",
    "transferring",
]
