"""The cleaning job: a noisy take in, a calm one on planted feet out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..arrays import Array, any_in_row, length, runs, smoothstep
from ..body.ground import stays
from ..body.legs import treadmill_velocity
from ..body.retargeting.retargeter import retarget
from ..body.terrain import Ground
from ..body.walker import Walker
from ..errors import MotionloomError, warn
from ..features.trimming import starts_with_calibration_pose
from ..motion import rotations as rot
from ..motion.clip import Channels, Clip, join, names_of, shots
from ..motion.matching import columns_named, pick_channels
from ..motion.resample import Take, resample
from ..progress import Progress, silent
from .contacts import Contact, as_contacts, as_frames, eased, standing_frames
from .locking import lock_feet
from .prior import HIDDEN_UNITS
from .shake import FEWEST_FRAMES, Denoiser, captured_shares, steady, steady_channels

_FADE_SECONDS = 0.3
_POSED = 3  # times the next frame's change, from which a first frame is a T-pose and not noise
_SLOWEST_BELT = 0.3  # leg lengths a second; noise alone makes feet creep
STRONGEST_SHAKE = 3.0
_IN_PLACE, _LONGEST_CLIP_SECONDS = 1.5, 3.5  # leg lengths, and seconds
_ROUNDING = 1e-7
_CLOSED = 2e-3  # radians
_SHAKE_SHARE = 0.6  # of the work


def _chosen(take: Clip | Channels, bones: Sequence[str] | None, frames: tuple[int, int] | None) -> Array:
    """(frames, bones), from 0 to 1. It fades in just inside the frames, so that nothing outside them changes."""
    columns = np.full(len(names_of(take)), float(bones is None))
    if isinstance(bones, str):
        raise MotionloomError(f"bones is the text '{bones}'; give a list of names")
    columns[columns_named(take, bones or ())] = 1
    first, last = frames or (1, len(take))
    if not 1 <= first <= last <= len(take):
        raise MotionloomError(f"frames {first} to {last} are not in the take; choose from 1 to {len(take)}")
    time, fade = np.arange(1, len(take) + 1), max(min(_FADE_SECONDS * take.fps, (last - first) / 3), 1)
    since_first = np.where(first > 1, time - first + 1, np.inf)
    until_last = np.where(last < len(take), last + 1 - time, np.inf)
    return np.outer(smoothstep(np.minimum(since_first, until_last) / fade), columns)


def _unbroken(take: Clip | Channels) -> list[slice]:
    """The stretches with nothing lost, no cut and no calibration pose."""
    lost = take.lost()
    whole = ~any_in_row(lost[:, ~lost.all(axis=0)] if isinstance(take, Channels) else lost)
    if isinstance(take, Clip) and len(take) > 2:
        leaps = rot.angle_between(take.rotations[:2], take.rotations[1:3]).mean(axis=1)
        whole[0] &= not (starts_with_calibration_pose(take) and not leaps[0] < _POSED * leaps[1])
    spans = [slice(shot.start + a, shot.start + b) for shot in shots(take) for a, b in runs(whole[shot])]
    return [span for span in spans if span.stop - span.start >= FEWEST_FRAMES]


def _library(take: Clip | Channels, others: Sequence[Any]) -> list[Any]:
    """The others' unbroken stretches, with the take's bones or channels and at its rate."""
    if any(type(other) is not type(take) for other in others):
        raise MotionloomError("skeleton takes and channel takes cannot learn from each other; give takes of one kind")
    alike = [retarget(one, take) if isinstance(take, Clip) else pick_channels(one, take.names) for one in others]
    return [resample(one[span], take.fps) for one in alike for span in _unbroken(one)]


def _on_treadmill(clip: Clip, walker: Walker) -> bool:
    on_the_spot = stays(walker.body.track(clip), clip.skeleton.size, clip.fps)
    return on_the_spot and bool(length(treadmill_velocity(clip, walker.legs)) > _SLOWEST_BELT * walker.leg_length)


def _is_keyed_in_place(clip: Clip, walker: Walker) -> bool:
    """As a game's dodge or seated idle is. Its feet are where the animator wanted them."""
    on_the_spot = length(np.ptp(walker.hips(clip)[:, :2], axis=0)) < _IN_PLACE * walker.leg_length
    return bool(on_the_spot and len(clip) < _LONGEST_CLIP_SECONDS * clip.fps and not captured_shares(clip).any())


def _close_again(take: Clip, out: Clip) -> None:
    """In place: a loop, whose last pose is its first, stays one and travels as far."""
    if take.whole()[[0, -1]].all() and rot.angle_between(take.rotations[0], take.rotations[-1]).max() < _CLOSED:
        along = np.linspace(0, 1, len(take))[:, None, None]
        opened = rot.as_rotvec(rot.relative(out.rotations[-1], out.rotations[0]))
        out.rotations[:] = rot.multiply(out.rotations, rot.from_rotvec(along * opened))
        change = out.translations - take.translations
        out.translations[:] -= along * (change[-1] - change[0])


def _standing(take: Clip, spans: list[slice]) -> tuple[Walker, Array, list[bool]]:
    """Its legs, (frames, legs) where they stand, and which spans are on a treadmill. A calmed copy shows them best."""
    calm = [take[span].copy() for span in spans]
    for piece in calm:
        steady(piece, np.ones(piece.rotations.shape[:2]), Denoiser(take.fps, hidden_units=0), [])
    walker = Walker.find(join(calm))
    standing, treadmills = np.zeros((len(take), len(walker.legs)), bool), [_on_treadmill(one, walker) for one in calm]
    for span, piece, treadmill in zip(spans, calm, treadmills) if walker.legs else ():
        standing[span] = standing_frames(piece, walker, treadmill)
    return walker, standing, treadmills


def find_contacts(take: Clip) -> list[Contact]:
    """The spans on which `clean` holds each foot, unless it is given others. A body with no legs has none."""
    if not isinstance(take, Clip):
        raise MotionloomError("a channel take has no feet; give a skeleton take")
    if not (spans := _unbroken(take)):
        return []
    walker, standing, _ = _standing(take, spans)
    return as_contacts(standing, take, walker)


def _lock(
    take: Clip, out: Clip, spans: list[slice], shares: Array, ground: Ground | None, contacts: Sequence[Contact] | None
) -> None:
    walker, standing, treadmills = _standing(take, spans)
    if not walker.legs:
        if contacts or ground is not None:
            warn("no legs were found in the take, so no foot was locked")
        return
    standing = standing if contacts is None else as_frames(contacts, take, walker)
    for span, treadmill in zip(spans, treadmills):
        if ground is None and _is_keyed_in_place(take[span], walker):
            continue
        lock_feet(out[span], walker, eased(standing[span], take.fps), ground, shares[span], not treadmill)


def clean(
    take: Take,
    *,
    shake: float = 1.0,
    feet: float = 1.0,
    bones: Sequence[str] | None = None,
    frames: tuple[int, int] | None = None,
    ground: Ground | None = None,
    contacts: Sequence[Contact] | None = None,
    learn_from: Sequence[Take] = (),
    hidden_units: int = HIDDEN_UNITS,
    progress: Progress = silent,
) -> Take:
    """The take without shake and leaps, and with its standing feet held on a level floor or on the `ground`.

    `shake` and `feet` are each step's strength, from 0 to 1. A `shake` of up to 3 takes the noise to be that many
    times what was found. Only these `bones` or channels change, and only from the first to the last of these
    `frames`, which count from 1. `contacts` replace those that `find_contacts` finds.
    The model learns from the take and from `learn_from` (for a saved model, its `examples`); no `hidden_units` leave
    it out.
    """
    for name, strength, most in (("shake", shake, STRONGEST_SHAKE), ("feet", feet, 1)):
        if not 0 <= strength <= most:
            raise MotionloomError(f"the strength for {name} is {strength}; give 0 to {most:g}")
    if not (spans := _unbroken(take)):
        fix = "give a longer take" if len(take) < FEWEST_FRAMES else "fill its gaps first"
        raise MotionloomError(f"it takes {FEWEST_FRAMES} whole frames in a row to tell noise from motion; {fix}")
    if isinstance(take, Clip) and (lost := len(take) - take.whole().sum()):
        warn(f"{lost} frames hold values that are not numbers, and are left as they are; fill them first")
    shares, library = _chosen(take, bones, frames), _library(take, learn_from)
    denoiser, calm = (
        Denoiser(take.fps, hidden_units, max(shake, 1)),
        steady if isinstance(take, Clip) else steady_channels,
    )
    out: Any = take.copy() if isinstance(take, Clip) else replace(take, values=take.values.astype(float))
    for span in spans if shake else ():
        progress(_SHAKE_SHARE * span.start / len(take), "Cleaning")
        calm(out[span], min(shake, 1) * shares[span], denoiser, library)
    if isinstance(take, Clip):
        if feet:
            progress(_SHAKE_SHARE, "Locking feet")
            _lock(take, out, spans, feet * shares, ground, contacts)
        if (shake or feet) and frames is None:
            _close_again(take, out)
        for made, original in zip(out.tracks(), take.tracks()):
            made[shares == 0] = original[shares == 0]
    return cast(Take, out)


def clean_on_contacts(
    take: Take, contacts: Sequence[Contact] | None, progress: Progress = silent, **options: Any
) -> tuple[Take, Sequence[Contact] | None]:
    """As `clean`, and also the contacts that were held, for an interface to show."""
    if contacts is None and isinstance(take, Clip) and options["feet"]:
        contacts = find_contacts(take)
    return clean(take, contacts=contacts, progress=progress, **options), contacts


def changes(take: Clip | Channels, cleaned: Any) -> Array:
    """(frames, bones): the frames from the first that cleaning changed to the last, of each bone that it changed."""
    pairs = (
        zip(take.tracks(), cleaned.tracks())
        if isinstance(take, Clip)
        else [(take.values[..., None], cleaned.values[..., None])]
    )
    differs = np.logical_or.reduce([(np.abs(new - old) > _ROUNDING).any(axis=2) for old, new in pairs])
    since_first, until_last = (np.logical_or.accumulate(differs[::way])[::way] for way in (1, -1))
    return since_first & until_last & ~take.lost()
