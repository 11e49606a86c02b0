"""The experiments of Taylor, Hinton and Roweis 2011, with shorter training than theirs."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

import motionloom as ml
from motionloom import Clip, Direction, Gap, Settings
from motionloom.arrays import Array, length, smooth, steps
from motionloom.choices import STYLE_KINDS
from motionloom.features.pose import PoseCoder
from motionloom.features.scaling import Scaler
from motionloom.features.trimming import lively_part
from motionloom.linalg import matmul, ridge
from motionloom.models.deep import Corpus, train_greedily
from motionloom.models.inference import Sampler
from motionloom.models.network import Rollout
from motionloom.models.windows import Windows, spans
from motionloom.repair.gaps import mask_of, with_children

from . import baselines
from .common import data, near_30_fps, table, ten_styles
from .styles import COLUMNS, PAPER_UPDATES, quality
from .traits import Judge

_HORIZONS = (1, 2, 5, 10, 20, 30)
_ORDER = 6


def _subject_35() -> dict[str, Clip]:
    return {path.stem: ml.read_clip(path) for path in data("cmu35/bvh/*.bvh")}


def walking_and_running() -> None:
    takes, rows = _subject_35(), []
    starts = {"walk": takes["35_01"], "run": takes["35_17"]}
    published = Settings.preset("paper", "crbm", 1)
    for recipe, settings in (
        ("Published", published),
        ("Adam, history noise", replace(published, epochs=0, recipe=ml.Recipe(6000))),
    ):
        model = ml.train([ml.StyledTake(clip, "all") for clip in takes.values()], settings)
        between = np.mean([model.coder.body.speed(clip) for clip in starts.values()])
        for noise in (0.0, 2.0, 5.0):
            sampler, running = replace(settings.sampler, hidden_noise=noise), []
            for start, seed in product(starts.values(), range(4)):
                clip = ml.generate(model, frames=900, after=start[:30], seed=seed, sampler=sampler)
                running.append(smooth(length(steps(model.coder.body.track(clip)[:, :2])), 15) * clip.fps > between)
            shares = 100 * np.reshape(running, (2, -1)).mean(axis=1)
            rows.append((recipe, noise, *shares, np.diff(running, axis=1).sum() / 4))
    header = ["Training", "Hidden noise", "Running after a walk, %", "Running after a run, %", "Changes a minute"]
    table("Walking and running from one CRBM", header, rows, 1)


def filling() -> None:
    takes, rows = _subject_35(), []
    test, library = takes["35_29"], [clip for name, clip in takes.items() if name not in ("35_18", "35_29")]
    coder = PoseCoder.fit(library)
    scaler = Scaler.fit(np.concatenate([coder.encode(clip) for clip in library]))
    for limb, published in (("LeftUpLeg", (11.68, 8.63, 8.78)), ("LowerBack", (22.20, 12.67, 20.52))):
        gap = with_children(test, Gap((limb,), len(test) - 61, len(test)))
        lost = mask_of(test, [gap])
        fills = {
            "Nearest frame": baselines.nearest_frames(test, lost, library, 1),
            "8 nearest frames": baselines.nearest_frames(test, lost, library),
            "CRBM, forward only": ml.fill(test, [gap], learn_from=library, online=True).take,
            "Motionloom's default": ml.fill(test, [gap], learn_from=library).take,
        }
        columns = lost[-1, coder.joints]
        errors = [
            np.square(scaler.apply(coder.encode(clip)) - scaler.apply(coder.encode(test)))[gap.frames, columns]
            .mean(axis=1)
            .sum()
            for clip in fills.values()
        ]
        theirs = [(own, own / published[0]) for own in published] + [("", "")]
        rows += [(limb, name, error, error / errors[0], *paper) for name, error, paper in zip(fills, errors, theirs)]
    header = ["Lost from", "Method", "Error", "Over nearest frame", "Published", "Over nearest frame"]
    table("Filling: squared normalised error for each channel, summed over 62 frames", header, rows)


def _style_row(takes: dict[str, Clip], judge: Judge, preset: str, kind: str, updates: int | None) -> tuple[object, ...]:
    start = time.perf_counter()
    model = ml.train(takes, Settings.preset(preset, kind, updates=updates), seed=1)
    took, found = time.perf_counter() - start, np.array(list(quality(model, judge, 300).values()))
    pairs = list(zip(model.styles[:5], model.styles[5:]))
    changes = [Direction({a: [(30, 1), (60, 0)], b: [(30, 0), (60, 1)]}) for a, b in pairs]
    arrived = np.mean([judge.share(ml.generate(model, own, 180)[120:], b) for own, (_, b) in zip(changes, pairs)])
    blends = [judge.traits(ml.generate(model, Direction({a: 0.5, b: 0.5}), 180)[60:]) for a, b in pairs]
    skate = np.median([blend.skate / max(judge.real[s].skate for s in pair) for blend, pair in zip(blends, pairs)])
    return preset, kind, *np.median(found[:, :4], axis=0), found[:, 4].mean(), arrived, skate, took


def styles() -> None:
    takes = ten_styles()
    judge = Judge(takes)
    recipes = [("standard", kind, None) for kind in STYLE_KINDS]
    published = [("paper", "fcrbm", PAPER_UPDATES), ("paper", "crbm", 2000), ("paper", "cdbn", 800)]
    header = ["Preset", "Kind", *COLUMNS, "Recognised after a transition", "Skate of blends", "Training, s"]
    table("Ten styles by kind", header, (_style_row(takes, judge, *recipe) for recipe in [*recipes, *published]))


def _free_run(step: Callable[[], Array], truth: Array) -> list[float]:
    """The mean squared error of the frame at each horizon."""
    made = np.stack([step() for _ in range(max(_HORIZONS))], axis=1)
    return [float(np.square(made - truth)[:, horizon - 1].mean()) for horizon in _HORIZONS]


def _horizons(title: str, takes: list[Clip]) -> None:
    coder = PoseCoder.fit(takes)
    vectors = [coder.encode(lively_part(take[1:], coder.body)) for take in takes]
    scaler, rng = Scaler.fit(np.concatenate(vectors), 0.02), np.random.default_rng(0)
    learn, test = zip(*(np.split(scaler.apply(one), [int(0.75 * len(one))]) for one in vectors))
    labels, width = np.eye(len(takes), dtype=np.float32), vectors[0].shape[1]
    cases = [spans(one, _ORDER + max(_HORIZONS))[::4] for one in test]
    side = np.repeat(labels, [len(own) for own in cases], axis=0)
    starts, truth = np.split(np.concatenate(cases).reshape(len(side), -1, width), [_ORDER], axis=1)
    windows = Windows(learn, _ORDER)
    now, past, _ = windows.batch(windows.frames)
    weights, history = ridge(past, now, 1e-3), [starts.reshape(len(side), -1).astype(float)]

    def autoregress() -> Array:
        history[0] = np.hstack([history[0][:, width:], frame := matmul(history[0], weights)])
        return frame

    rows = [("Autoregressive", weights.size, *_free_run(autoregress, truth))]
    for name, kind, styled in (
        ("CRBM", "crbm", False),
        ("Factored CRBM", "factored", False),
        ("Style-gated, unfactored", "unfactored", True),
        ("Style-gated, factored", "fcrbm", True),
    ):
        settings = Settings.preset("standard", kind, order=_ORDER, guided=False, history_noise=0.3, updates=3000)
        sides = [np.tile(label, (len(one), 1)) for label, one in zip(labels, learn)]
        shapes = settings.architectures(width, len(takes) * styled, len(takes) * styled)
        network, _ = train_greedily(shapes, Corpus(learn, sides), settings.recipe, rng)
        rollout = Rollout(network, starts, Sampler(mean_field_steps=1, minimise=True), rng)
        size = sum(own.size for own in network.layers[0].weights.values())
        rows.append((name, size, *_free_run(lambda: rollout.step(side if styled else None), truth)))  # noqa: B023
    table(
        f"Prediction on held-out {title}: squared error for each channel",
        ["Model", "Weights", *(f"{h} ahead" for h in _HORIZONS)],
        rows,
    )


def prediction() -> None:
    _horizons("CMU styles", list(ten_styles().values()))
    _horizons("100STYLE", [near_30_fps(path) for path in data("100style/*.bvh")])


def main() -> None:
    for experiment in (walking_and_running, filling, prediction, styles):
        experiment()
