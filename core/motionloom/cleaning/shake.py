"""A take without its shake and leaps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, falloff
from ..body.ground import TOLERANCE, varies
from ..motion import rotations as rot
from ..motion.channel_kinds import Unwrapped
from ..motion.clip import Channels, Clip
from ..motion.kinematics import place, set_world_position, world_positions
from . import prior
from .leaps import without_leaps
from .noise import noise_levels, sensor_likeness
from .wiener import WienerFilter

FEWEST_FRAMES = 12
_ROUNDING = 1e-6  # of a curve's range
_BEYOND_NOISE = (2.5, 4.5)  # deviations


@dataclass(frozen=True)
class Denoiser:
    fps: float
    hidden_units: int = prior.HIDDEN_UNITS  # 0 leaves the model out
    caution: float = 1.0  # the noise is taken to be this many times what is found

    def _denoised(self, values: Array, library: Sequence[Array], blinks: bool) -> Array:
        """(frames, groups, axes), in which the white noise has a deviation of 1."""
        wiener, flat = WienerFilter.fit(values, self.fps, self.caution), values.reshape(len(values), -1)
        out = wiener(flat)
        if self.hidden_units and len(values) >= prior.FEWEST_SECONDS * self.fps:
            others = [one.reshape(len(one), -1) for one in library]
            model = prior.expected(flat, out, others, self.fps, self.hidden_units)
            out = (out + model + wiener(flat - model)) / 2
        if blinks:
            # What was taken away far beyond the noise was a corner of the motion, and is given back.
            removed = flat - out
            out += removed * (1 - falloff(np.abs(removed) / np.sqrt(wiener.variances), _BEYOND_NOISE))
        return out.reshape(values.shape)

    def corrections(self, values: Array, library: Sequence[Array] = (), blinks: bool = False) -> Array:
        """What to add to (frames, groups, axes). The axes of a group are taken to be equally noisy."""
        out, levels = np.zeros(values.shape), noise_levels(values, self.fps)
        if (noisy := levels > _ROUNDING * np.ptp(values, axis=0).max(axis=1) + 1e-9).any():
            own, scale = values[:, noisy], levels[noisy, None]
            calm = without_leaps(own, levels[noisy], self.fps, blinks) / scale
            out[:, noisy] = self._denoised(calm, [one[:, noisy] / scale for one in library], blinks) * scale - own
        return out


def _curves(clip: Clip, loose: Array) -> Array:
    """(frames, 2 x joints, 3): each joint's turns, then its shifts, or its place in the world if it is `loose`."""
    quats, shifts = rot.continuous(clip.rotations), clip.translations.copy()
    # Summed turns have no singularity, however a bone winds, and a small change to them is one to the rotation.
    turns = np.cumsum(rot.as_rotvec(rot.relative(np.concatenate([quats[:1], quats[:-1]]), quats)), axis=0)
    if loose.any():
        shifts[:, loose] = world_positions(clip)[:, loose]
    return np.concatenate([turns, shifts], axis=1)


def _loose_joints(clip: Clip, fps: float) -> Array:
    """(joints,): those that a tracker placed one by one, so that their shifts undo their parents' noisy turns."""
    shifting = varies([clip.translations], TOLERANCE * clip.skeleton.size)
    if not shifting[1:].any():
        return np.zeros(len(shifting), bool)
    return shifting & (noise_levels(world_positions(clip), fps) < 2 * noise_levels(clip.translations, fps))


def captured_shares(clip: Clip) -> Array:
    """(joints,), from 0 for those that were keyed or generated, to 1 for those that have a sensor's noise."""
    joints = len(clip.skeleton)
    curves = _curves(clip, np.zeros(joints, bool))
    curves[:, joints:] /= clip.skeleton.size
    overall, plainly = sensor_likeness(curves, clip.fps)
    return np.maximum(overall, plainly.reshape(2, joints).any(axis=0))


def steady(clip: Clip, shares: Array, denoiser: Denoiser, library: Sequence[Clip]) -> None:
    """In place, for a clip with nothing lost. `shares` is (frames, joints): how much of the correction is made."""
    if not (shares := shares * (1.0 if denoiser.caution > 1 else captured_shares(clip))).any():
        return
    joints, loose = len(clip.skeleton), _loose_joints(clip, denoiser.fps)
    curves = _curves(clip, loose)
    change = denoiser.corrections(curves, [_curves(other, loose) for other in library])
    turns, shifts = change[:, :joints] * shares[..., None], change[:, joints:]
    turned = turns.any(axis=2)
    clip.rotations[turned] = rot.multiply(clip.rotations[turned], rot.from_rotvec(turns[turned]))
    clip.translations[:, ~loose] += (shifts * shares[..., None])[:, ~loose]
    for joint in np.flatnonzero(loose & shares.any(axis=0)).tolist():
        wanted = curves[:, joints + joint] + shifts[:, joint] * shares[:, [joint]]
        set_world_position(clip, place(clip, [clip.skeleton.parents[joint]]), joint, wanted)


def steady_channels(take: Channels, shares: Array, denoiser: Denoiser, library: Sequence[Channels]) -> None:
    """In place, for a take whose channels are whole or were never tracked. `shares` is (frames, channels)."""
    curves = Unwrapped.of(take.values)
    # Labels, flags and counters are no measurements.
    measured = np.isfinite(take.values[0]) & ~curves.labels()
    own = curves.values[:, measured]
    others = [np.nan_to_num(Unwrapped.of(other.values).values[:, measured, None]) for other in library]
    calm = curves.values.copy()
    change = denoiser.corrections(own[..., None], others, blinks=True)[..., 0] * shares[:, measured]
    # No slider goes beyond where it ever was.
    calm[:, measured] = np.clip(own + change, own.min(axis=0), own.max(axis=0))
    changed = (shares > 0) & measured
    take.values[changed] = curves.restore(calm)[changed]
