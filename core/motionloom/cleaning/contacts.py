"""When each foot stands, as spans of frames that can be shown and edited."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, falloff, local_mean, runs
from ..body.walker import Walker
from ..errors import MotionloomError, listed
from ..motion.clip import Clip
from .floor import LOW, STILL, Soles, captured_floor

_SLOWER = (0.1, 0.45)  # leg lengths a second by which a standing foot may pass the slowest foot's speed
_LIKELY = 0.4
_SHORTEST_SECONDS, _SHORTEST_RAISED_SECONDS, _SHORTEST_LIFT_SECONDS = 0.06, 0.2, 0.12
_EASE_SECONDS = 0.025


@dataclass(frozen=True)
class Contact:
    """A foot that stands from frame `first` to `last`. Frames count from 1 and both ends belong."""

    foot: str  # the ankle, or any bone below it
    first: int
    last: int


def _lasting(mask: Array, frames: float) -> Array:
    """(frames, legs), without its runs that are shorter than this. An end of the take may have cut one short."""
    out = mask.copy()
    for own in out.T:
        for start, stop in runs(own):
            own[start:stop] = stop - start >= frames or start == 0 or stop == len(own)
    return out


def standing_frames(clip: Clip, walker: Walker, on_treadmill: bool) -> Array:
    """(frames, legs), true where a foot stands. In a noisy take none is ever still, so the slowest low one does."""
    soles = Soles.of(clip, walker)
    heights = (soles.heights - captured_floor(clip, walker, soles)[:, None]) / walker.leg_length
    if on_treadmill:
        standing = falloff(2 * heights, LOW) > _LIKELY
    else:
        slowest = falloff(soles.speeds - soles.speeds.min(axis=1, keepdims=True), _SLOWER)
        standing = slowest * falloff(soles.speeds / 2, STILL) * falloff(heights, LOW) > _LIKELY
        # A foot that stays quite still stands at any height: it may be on a stair. One that only turns back does not.
        standing |= _lasting(slowest * falloff(2 * soles.speeds, STILL) > _LIKELY, _SHORTEST_RAISED_SECONDS * clip.fps)
    lifted = _lasting(~standing, _SHORTEST_LIFT_SECONDS * clip.fps)
    return _lasting(~lifted, _SHORTEST_SECONDS * clip.fps)


def as_contacts(standing: Array, clip: Clip, walker: Walker) -> list[Contact]:
    """In the order of their first frames."""
    feet = [clip.skeleton.names[leg.ankle] for leg in walker.legs]
    found = [Contact(foot, start + 1, stop) for foot, own in zip(feet, standing.T) for start, stop in runs(own)]
    return sorted(found, key=lambda contact: contact.first)


def as_frames(contacts: Sequence[Contact], clip: Clip, walker: Walker) -> Array:
    """(frames, legs), true where a foot stands."""
    standing, skeleton = np.zeros((len(clip), len(walker.legs)), bool), clip.skeleton
    legs = {joint: index for index, leg in enumerate(walker.legs) for joint in leg.sole_joints}
    for contact in contacts:
        if (joint := skeleton.find(contact.foot)) not in legs:
            feet = listed([skeleton.names[leg.ankle] for leg in walker.legs])
            raise MotionloomError(f"a contact is on '{contact.foot}', which is no foot; choose from {feet}")
        if not 1 <= contact.first <= contact.last <= len(clip):
            span = f"frames {contact.first} to {contact.last}"
            raise MotionloomError(
                f"the contact of {contact.foot} on {span} is not in the take; stay within 1 to {len(clip)}"
            )
        standing[contact.first - 1 : contact.last, legs[joint]] = True
    return standing


def eased(standing: Array, fps: float) -> Array:
    """(frames, legs), from 0 to 1: a foot takes hold and lets go over a moment, just outside its contact."""
    return np.maximum(standing, local_mean(standing.astype(float), _EASE_SECONDS * fps))
