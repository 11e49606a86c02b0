"""The machine's part in a shot: it performs the joins, repeats and blends of ordinary steps in its own way."""

import numpy as np

from ...arrays import Array, length, local_mean, smoothstep
from ..columns import STEP, TURN
from ..direction import Controls
from ..guide import Guide
from ..model import StyleModel
from ..planning.conditioning import USUAL, conditioning_of
from ..planning.playback import reach_of
from ..planning.repertoire import Repertoire
from ..rollout import perform_whole
from .moves import ROWS_A_SECOND
from .search import FADE, Passage

_HANDOVER_SECONDS = 0.12
_WALKING = (0.45, 0.75)  # of the gait's speed; the machine has not learned the standing around a walk


def _along_the_plan(passages: list[Passage], played: Array, signals: int, seed: int) -> tuple[Array, Array, Array]:
    """For each frame: whether its row was played before, whether it is near a join, and its passage's accent."""
    starts, entries, styles = (np.array([getattr(p, name) for p in passages]) for name in ("start", "entry", "style"))
    own = np.maximum(np.searchsorted(starts + FADE // 2, played, side="right") - 1, 0)
    rows = np.column_stack([styles[own], (entries[own] + played - starts[own]) // FADE])
    _, firsts, kinds = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    joining = np.zeros(len(played))
    for start in starts[1:]:
        joining[slice(*np.searchsorted(played, [start - ROWS_A_SECOND / 6, start + FADE + ROWS_A_SECOND / 6]))] = 1
    accents = np.random.default_rng(seed).standard_normal((len(passages), signals))
    return own[firsts[kinds.ravel()]] != own, joining, accents[own]


def vary(
    model: StyleModel,
    vectors: Array,
    phase: Array,
    passages: list[Passage],
    played: Array,
    controls: Controls,
    seed: int,
) -> None:
    """Change the poses of (frames, columns) in place."""
    used = [
        index for index in np.flatnonzero(controls.weights.any(axis=0)).tolist() if model.entries[index].drive.cyclic
    ]
    if not model.plans or not used or not controls.variation.any():
        return
    count, weights, blur = len(phase), controls.weights, _HANDOVER_SECONDS * model.rate
    gait = np.zeros_like(vectors)
    for index in used:
        gait += weights[:, [index]] * model.entries[index].gait.pose(phase, controls.parameters, vectors[:, TURN])
    departures = (vectors - gait) * (np.arange(vectors.shape[1]) < vectors.shape[1] + STEP.start)
    repeated, joining, accents = _along_the_plan(passages, played, model.entries[0].drive.axes.shape[1], seed)
    repeated, joining = local_mean(repeated.astype(float), blur), local_mean(joining, blur)
    accents = local_mean(accents, 2 * blur) * (repeated * controls.variation)[:, None]
    drives, (usual, reach, speed) = np.zeros((count, len(model.entries), accents.shape[1])), np.zeros((3, count))
    for index in used:
        style, conditioning = model.entries[index], conditioning_of(model, index)
        assert isinstance(style.source, Repertoire)
        planned = conditioning.signals_of(departures)[np.minimum(np.arange(count) + 1, count - 1)]
        drives[:, index] = conditioning.drive(planned, repeated, joining, accents)
        usual += weights[:, index] * planned[:, USUAL]
        reach += weights[:, index] * reach_of(style.source)
        speed += weights[:, index] * style.gait.speed
    usual *= smoothstep((length(vectors[:, STEP]) / (speed + 1e-9) - _WALKING[0]) / (_WALKING[1] - _WALKING[0]))
    evenness = np.minimum(2 * (1 - np.square(weights).sum(axis=1)), 1)
    share = (1 - (1 - repeated) * (1 - joining) * (1 - evenness)) * usual * np.minimum(controls.variation, 1)
    rate, ones = np.gradient(np.unwrap(phase, period=1)) * model.rate, np.ones(count)
    guide = Guide(phase, rate, ones, drives, departures, rate, ones, share, joining > 0, reach + 1e-9)
    centres = (weights[:, :, None] * [style.gait.centre for style in model.entries]).sum(axis=1)
    parameters = np.where(np.isnan(controls.parameters), centres, controls.parameters)
    performed = perform_whole(model, guide, weights, parameters)
    vectors[:, model.pose_columns] += (performed - departures)[:, model.pose_columns]
