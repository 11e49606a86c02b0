"""From raw takes to what a style model learns from: trimmed, measured and encoded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, length, runs, smooth, steps
from ..body.ground import Body, stays, turn_flat
from ..body.legs import Leg, find_legs, footholds, held_contacts, place_legs
from ..body.retargeting.retargeter import retarget
from ..errors import MotionloomError, warn
from ..features.phase import main_signal, refine_phase, regularity, stride_signals, swaying, track_phase
from ..features.pose import PoseCoder
from ..features.scaling import Scaler
from ..features.travel import off_the_treadmill, step_shortfall
from ..features.trimming import between_t_poses, is_loop, lively_span, repeat_loop, starts_with_calibration_pose
from ..motion.clip import Clip, join, rest_untracked
from ..motion.kinematics import place, set_world_position, world_positions
from ..motion.matching import moving_joints
from ..motion.resample import resample
from .clipping import familiar_ends, least_scales, without_pauses
from .columns import CONTACT_WEIGHT, STEP
from .settings import Settings

_SHORTEST_SECONDS = 0.5
_LOOP_SECONDS = 10.0
_CYCLE_SECONDS = 2.0  # the published models repeat only a loop this short; a longer one comes round by itself
_HEIGHT_FRAMES = 200
_SAME_FLOOR = 0.025  # body sizes
_CYCLIC_SHARE = 0.25  # of a style's frames; the rest may be standing, or anything else


@dataclass(frozen=True)
class StyledTake:
    """A take with its style's name and any real-valued parameters, such as {"stride": 0.8}."""

    clip: Clip
    style: str
    parameters: Mapping[str, float] = field(default_factory=dict)
    name: str = ""  # for messages, such as its file's

    def __str__(self) -> str:
        return f"the take '{self.name}'" if self.name else f"a take of '{self.style}'"


@dataclass(frozen=True)
class Passage:
    """One unbroken stretch of a take, at the model's rate."""

    source: StyledTake
    track: Array
    phase: Array  # in cycles; for motion with no cycle, in seconds
    cyclic: bool
    in_place: bool
    speed: float  # of its whole take, pauses included
    vectors: Array  # the feet's contacts, then the pose; travel is per cycle


@dataclass(frozen=True)
class Recording:
    """All of one unbroken take, standing and pauses included."""

    source: StyledTake
    vectors: Array  # as a passage's, with travel per second
    footholds: Array  # (frames, legs)
    phase: Array
    speeds: Array  # the hips' over the ground, in units a second, when it is performed along a straight line
    lively: slice
    cyclic: bool
    in_place: bool  # as captured; the travel columns hold what its feet would cover


@dataclass(frozen=True)
class Study:
    coder: PoseCoder
    legs: tuple[Leg, ...]
    fps: float
    passages: list[Passage]  # what a gait is fitted to
    recordings: Sequence[Recording] = ()


def _unbroken(take: StyledTake) -> list[Clip]:
    clip = rest_untracked(take.clip, str(take))
    clip = clip[1:] if starts_with_calibration_pose(clip) else clip
    whole = clip.whole()
    if whole.all() and is_loop(clip):
        return [clip]  # it is played over and over, so a game's quarter-second gallop is enough
    pieces = [clip[a:b] for a, b in runs(whole) if b - a >= max(4, _SHORTEST_SECONDS * clip.fps)]
    if not pieces:
        raise MotionloomError(f"{take} has no {_SHORTEST_SECONDS} s of good frames; give a longer one, or a loop")
    if not whole.all():
        warn(f"{take} has {(~whole).sum()} frames that are not numbers, which were left out")
    return pieces


def _on_rig(clip: Clip, rig: Clip, source: StyledTake) -> Clip:
    """A take on the model's skeleton. Another build of that rig keeps the height at which it was captured."""
    try:
        moved = retarget(clip, rig)
    except MotionloomError as error:
        raise MotionloomError(f"{source} cannot be put on the other takes' rig: {error}") from error
    if moved is clip or clip.skeleton.names != rig.skeleton.names:
        return moved
    some, hub = slice(None, None, 1 + len(clip) // _HEIGHT_FRAMES), Body.find([moved]).hub
    own, new = (np.median(world_positions(c[some])[..., 2].min(axis=1)) for c in (clip, moved))
    if abs(own - new) < _SAME_FLOOR * rig.skeleton.size:
        world = place(moved, [hub])
        set_world_position(moved, world, hub, world[hub].position + [0, 0, own - new])
    return moved


def _feet(clip: Clip, legs: tuple[Leg, ...], track: Array) -> Array:
    """(frames, legs, 2): the ankles on the ground plane, seen from the hub."""
    world = place_legs(clip, legs)
    ankles = np.reshape([world[leg.ankle].position[:, :2] for leg in legs], (len(legs), len(clip), 2))
    return turn_flat(ankles - track[:, :2], -smooth(track[:, 2], 0.3 * clip.fps)).transpose(1, 0, 2)


def _is_cyclic(phase: Array, poses: Array, feet: Array | None, fps: float) -> bool:
    """A walk needs only its feet to repeat, and loosely. Any other motion must repeat with the whole body."""
    if np.ptp(phase) < 0.9 or sum(span.stop - span.start for span in _between_pauses(phase, fps)) < 0.6 * len(phase):
        return False
    needed = 0.9 if np.ptp(phase) < 2 else 0.7 if feet is None else 0.35
    return regularity(phase, poses if feet is None else feet) > needed and regularity(phase, poses) > 0.05


def _phases(clips: list[Clip], loops: list[bool], body: Body, legs: tuple[Leg, ...]) -> list[Array | None]:
    fps, size, coder = clips[0].fps, clips[0].skeleton.size, PoseCoder.fit(clips, body)
    tracks = [body.track(clip) for clip in clips]
    feet = [_feet(clip, legs, track).reshape(len(clip), -1) / size for clip, track in zip(clips, tracks)]
    strides = stride_signals([swaying(own, fps) for own in feet])
    phases: list[Array | None] = []
    for clip, loop, track, own_feet, stride in zip(clips, loops, tracks, feet, strides):
        poses = swaying((coder.encode(clip) * coder.leverage)[:, :-3], fps)
        if poses.std() < 1e-6:
            phases.append(None)
            continue
        phase = track_phase(main_signal(poses) if stride is None else stride, fps)
        if loop:
            phase = np.polyval(np.polyfit(time := np.arange(len(phase)), phase, 1), time)
        elif np.ptp(phase) > 0.5:
            phase = refine_phase(phase, poses if stride is None else own_feet)
        walks = stride is not None and not stays(track, size, fps)
        phases.append(phase if _is_cyclic(phase, poses, own_feet if walks else None, fps) else None)
    return phases


def _ground_track(clip: Clip, body: Body, phase: Array | None) -> tuple[Array, bool]:
    """A path with the sway of each step taken out, so that it can be steered; or one spot, for a take that stays."""
    track = body.track(clip)
    if stays(track, clip.skeleton.size, clip.fps):
        return np.tile(track.mean(axis=0), (len(clip), 1)), True
    return smooth(track, 0.35 * (clip.fps if phase is None else len(phase) / np.ptp(phase))), False


def _whole_phase(phase: Array, lively: slice, track: Array) -> Array:
    """The phase of a take's lively part, carried on to its ends by the distance that it travels there."""
    travelled = np.cumsum(length(steps(track[:, :2])))
    within = np.clip(np.arange(len(track)), lively.start, lively.stop - 1)
    cycles_each = np.ptp(phase) / max(np.ptp(travelled[lively]), 1e-9)
    return phase[within - lively.start] + (travelled - travelled[within]) * cycles_each


def _between_pauses(phase: Array, fps: float) -> list[slice]:
    """A pause is no part of a cycle: all that happens in it would be squeezed into one instant of the phase."""
    rate = steps(phase)
    going = runs(rate > 0.3 * np.average(rate, weights=rate))
    spans = [slice(a, b) for a, b in going if b - a >= _SHORTEST_SECONDS * fps and phase[b - 1] - phase[a] > 0.9]
    return spans or [slice(0, len(phase))]


def _unguided_study(sources: Sequence[StyledTake], pieces: list[Clip], loops: list[bool], body: Body) -> Study:
    """The paper's data: clipped takes as pose vectors, with no contacts and no phase but the time."""
    stretches = [
        (source, stretch)
        for source, clip, loop in zip(sources, pieces, loops)
        for stretch in ([clip] if loop else without_pauses(clip))
    ]
    coder, fps = PoseCoder.fit([clip for _, clip in stretches], body), pieces[0].fps
    whole = [
        Passage(
            source, body.track(clip), np.arange(len(clip)) / fps, False, False, body.speed(clip), coder.encode(clip)
        )
        for source, clip in stretches
    ]
    scaler, passages = Scaler.fit(np.concatenate([passage.vectors for passage in whole]), least_scales(coder)), []
    for style in dict.fromkeys(source.style for source in sources):
        own = [passage for passage in whole if passage.source.style == style]
        ends = familiar_ends([scaler.apply(passage.vectors) for passage in own], fps)
        passages += [
            replace(p, track=p.track[:end], phase=p.phase[:end], vectors=p.vectors[:end]) for p, end in zip(own, ends)
        ]
    return Study(coder, (), fps, passages)


def study(takes: Sequence[StyledTake], settings: Settings, feet: Sequence[str] | None) -> Study:
    # The rig with the most bones can hold the motion of the others.
    richest = max((take.clip for take in takes), key=lambda clip: len(clip.skeleton))
    for take in takes:
        own = take.clip.skeleton
        if own.names == richest.skeleton.names and own.up != richest.skeleton.up:
            warn(f"{take} was read as {own.up}-up, unlike others of its rig; check the up axis")
    fastest = max(take.clip.fps for take in takes)
    fps = settings.fps if fastest > 1.34 * settings.fps else fastest
    sources, clips = zip(*((take, _on_rig(piece, richest, take)) for take in takes for piece in _unbroken(take)))
    if not any(moving_joints(clip) and np.ptp(np.dstack(clip.tracks()), axis=0).max() > 1e-6 for clip in clips):
        raise MotionloomError("nothing moves in these takes; give takes with animation")
    body = Body.find(clips)
    loops = [is_loop(clip) and (settings.guided or len(clip) < _CYCLE_SECONDS * clip.fps) for clip in clips]
    wholes = [resample(repeat_loop(c, body, _LOOP_SECONDS) if loop else c, fps) for c, loop in zip(clips, loops)]
    wholes = [clip if loop or not settings.guided else between_t_poses(clip) for clip, loop in zip(wholes, loops)]
    spans = [slice(0, len(clip)) if loop else lively_span(clip, body) for clip, loop in zip(wholes, loops)]
    pieces = [clip[span] for clip, span in zip(wholes, spans)]
    if not settings.guided:
        return _unguided_study(sources, pieces, loops, body)
    legs = find_legs(join([c.with_tracks(c.tracks()[:2]) for c in pieces]), body, feet)
    phases = _phases(pieces, loops, body, legs)
    votes: dict[str, float] = {}
    for source, clip, phase in zip(sources, pieces, phases):
        votes[source.style] = votes.get(source.style, 0) + len(clip) * ((phase is not None) - _CYCLIC_SHARE)
    phases = [phase if votes[source.style] > 0 else None for source, phase in zip(sources, phases)]
    grounds = [_ground_track(clip, body, phase) for clip, phase in zip(wholes, phases)]
    coder, passages, recordings = PoseCoder.fit(wholes, body, [track for track, _ in grounds]), [], []
    for source, clip, lively, phase, (track, in_place) in zip(sources, wholes, spans, phases, grounds):
        cyclic = phase is not None
        phase = np.arange(len(clip)) / fps if phase is None else _whole_phase(phase, lively, track)
        clip, way = off_the_treadmill(clip, body, legs, track) if in_place and cyclic else (clip, track)
        down = held_contacts(clip, legs)
        vectors = np.hstack([CONTACT_WEIGHT * down, coder.encode(clip, way)])
        travels = bool(np.ptp(way[:, :2], axis=0).any())
        if cyclic and travels:
            units = coder.travel_units(fps)[:2]
            vectors[:, STEP] += units * step_shortfall(clip, legs, way, vectors[:, STEP] / units, down)
        hips = body.track(clip)[:, :2]
        sway = steps(turn_flat(hips - way[:, :2], -way[:, 2])) * fps
        speeds = travels * length(sway + vectors[:, STEP] * coder.unit)
        recordings.append(
            Recording(source, vectors, footholds(clip, legs, down), phase, speeds, lively, cyclic, in_place)
        )
        if cyclic or votes[source.style] <= 0:
            passages += _passages(recordings[-1], track, travels * body.speed(clip[lively]), fps)
    return Study(coder, legs, fps, passages, recordings)


def _passages(recording: Recording, track: Array, speed: float, fps: float) -> list[Passage]:
    track, phase, vectors = (values[recording.lively].copy() for values in (track, recording.phase, recording.vectors))
    vectors[:, STEP] /= tempo_of(phase, fps)[:, None]
    return [
        Passage(recording.source, track[span], phase[span], recording.cyclic, recording.in_place, speed, vectors[span])
        for span in _between_pauses(phase, fps)
    ]


def tempo_of(phase: Array, fps: float) -> Array:
    """Cycles a second, over about a cycle."""
    rate = steps(phase) * fps
    return np.clip(smooth(rate, 0.3 * fps / rate.mean()), 0.4 * rate.mean(), 2.5 * rate.mean())
