"""Finding the gaps in a take."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Array, all_in_row, any_in_row, bridge
from ..features.trimming import starts_with_calibration_pose
from ..motion import rotations as rot
from ..motion.clip import Channels, Clip
from .faults import Fault, Track
from .gaps import Gap, gaps_in, names_of
from .seams import bridge_track

Finding = tuple[list[int], Fault]  # with the bones or channels that it is on

_FLOAT32 = 3e-7
_FEWEST_FRAMES = 6
_CAUSES = ("not a number", "missing keys", "rest pose", "frozen", "straight line", "flip", "spike")  # by precedence


def _last_digit(recorded: Array | None) -> float:
    """The step that a file's numbers were rounded to, or 0."""
    some = np.zeros(1) if recorded is None else np.nan_to_num(recorded[:: len(recorded) // 200 + 1])
    return next((10.0**-n for n in range(1, 7) if some.any() and (np.abs(some - some.round(n)) < 1e-9).mean() > 0.7), 0)


def _tracks(take: Clip | Channels, lost: Array, wanted: Array) -> Iterator[tuple[list[int], Track]]:
    """The moving tracks of the wanted bones, each with the bones or channels that it speaks for."""
    if isinstance(take, Channels):
        # One slider may rest, or blink in two frames. Tracking fails for all of them at once.
        values = np.nan_to_num(bridge(take.values, lost))
        values = values / (np.sqrt(np.square(np.ptp(values, axis=0)).sum()) + 1e-12) / 2
        yield list(range(len(take.names))), Track(values, np.zeros(values.shape[1]), take.fps, 1e-8)
        return
    digit, leg = _last_digit(take.recorded), take.skeleton.size / 2
    for joint in np.flatnonzero(wanted & ~lost.all(axis=0)).tolist():
        for kind, whole in enumerate(take.tracks()):
            values = bridge_track(whole[:, joint], lost[:, joint]) if lost[:, joint].any() else whole[:, joint]
            if kind == 0:
                track = Track(2 * rot.continuous(values), 2 * rot.IDENTITY, take.fps, max(np.radians(digit), _FLOAT32))
            else:
                values = values / leg if kind == 1 else values - 1
                track = Track(values, np.zeros(3), take.fps, max(digit / leg, _FLOAT32 * np.abs(values).max(), 1e-9))
            if np.ptp(track.values, axis=0).max() > 1e-4:
                yield [joint], track


def _missing_keys(keyed: Array) -> Array:
    """Frames with no key, on bones that have one on most frames."""
    pairs = (keyed[1:] & keyed[:-1]).sum(axis=0)
    return ~keyed & (pairs >= np.maximum(0.7 * keyed.sum(axis=0), 0.15 * len(keyed)))


def _confirmed(found: list[Finding], tracks: int, parents: tuple[int, ...]) -> list[Finding]:
    """Weigh each track's doubts by what the others do over the same frames."""
    stops = Counter(fault.stop for _, fault in found if fault.cause in ("held", "frozen"))
    # A whole body that stops, and goes on from the same pose, is standing still.
    found = [(bones, fault) for bones, fault in found if fault.cause != "held" or stops[fault.stop] < 0.9 * tracks]
    found = [(bones, replace(fault, cause=fault.cause.replace("held", "frozen"))) for bones, fault in found]
    out = [(bones, fault) for bones, fault in found if fault.sure]
    spans: dict[int, list[Fault]] = {}
    for bones, fault in out:
        spans.setdefault(bones[0], []).extend([fault] * (fault.cause not in ("spike", "flip")))
    exact = {(fault.start, fault.stop) for own in spans.values() for fault in own}
    for bones, doubt in (finding for finding in found if not finding[1].sure):
        # A joint may have come to rest just before its limb was lost, or stay there after it is back.
        limb = [joint for joint, parent in enumerate(parents) if parent == bones[0]] + list(parents[bones[0] :][:1])
        within = [
            f for joint in limb for f in spans.get(joint, ()) if doubt.start <= f.start + 1 and f.stop <= doubt.stop
        ]
        for fault in [doubt] if (doubt.start, doubt.stop) in exact else within[:1]:
            out.append((bones, fault))
            spans.setdefault(bones[0], []).append(fault)
    return out


def _with_noisy_edges(gap: Gap, tracks: list[Track], frames: int) -> Gap:
    if gap.cause == "spike" or not tracks:
        return gap
    before, after = (
        int(np.percentile([track.noisy_reach(edge, way) for track in tracks], 50, method="lower"))
        for edge, way in ((gap.first - 2, -1), (gap.last, 1))
    )
    return replace(gap, first=max(gap.first - before, 1), last=min(gap.last + after, frames))


def _merged(gaps: list[Gap], names: tuple[str, ...]) -> list[Gap]:
    """One entry for bones that fail in the same way within a frame of each other."""
    out: list[Gap] = []
    for gap in sorted(gaps, key=lambda gap: (gap.first, gap.last)):
        for index in range(max(len(out) - 20, 0), len(out)):
            other = out[index]
            if other.cause == gap.cause and max(gap.first - other.first, abs(gap.last - other.last)) <= 1:
                bones = tuple(name for name in names if name in other.bones + gap.bones)
                out[index] = Gap(bones, other.first, max(gap.last, other.last), gap.cause)
                break
        else:
            out.append(gap)
    return out


def find_gaps(take: Clip | Channels, keyed: Array | None = None) -> list[Gap]:
    """The dropouts of a take, in order of time. `keyed` (frames, bones) says where an action has keys.

    A calibration pose on the first frame is left alone.
    """
    names, lost = names_of(take), take.lost()
    masks = {cause: np.zeros_like(lost) for cause in _CAUSES}
    masks["not a number"] = lost
    if keyed is not None:
        masks["missing keys"] = _missing_keys(keyed)
    found, moving = [], 0
    for bones, track in _tracks(take, lost, np.ones(len(names), bool)) if len(take) >= _FEWEST_FRAMES else ():
        if keyed is not None and (keyed[:, bones] | masks["missing keys"][:, bones]).mean() < 0.5:
            continue  # sparse keys are somebody's work, with holds and straight lines on purpose
        faults = track.frozen() + track.straight()
        ignored = all_in_row(lost[:, bones] | masks["missing keys"][:, bones])
        for fault in faults:
            ignored[fault.start : fault.stop] |= fault.sure
        found += [(bones, fault) for fault in faults + track.spikes(ignored)]
        moving += 1
    for bones, fault in _confirmed(found, moving, take.skeleton.parents if isinstance(take, Clip) else ()):
        masks[fault.cause][fault.start : fault.stop, bones] = True
    if isinstance(take, Clip) and starts_with_calibration_pose(take):
        masks["spike"][0] = False
    gaps, taken = [], np.zeros_like(lost)
    for cause, mask in masks.items():
        gaps += gaps_in(mask & ~taken, names, cause)
        taken |= mask
    gaps = _merged(gaps, names)
    damaged = list(_tracks(take, lost, any_in_row(taken.T))) if gaps and moving else []
    own = [[track for bones, track in damaged if names[bones[0]] in gap.bones] for gap in gaps]
    return _merged([_with_noisy_edges(gap, tracks, len(take)) for gap, tracks in zip(gaps, own)], names)
