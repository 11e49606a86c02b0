"""Choosing an input-output machine and its settings on held-out frames (Zeiler et al. 2011, section 4)."""

import os
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..arrays import Array
from ..linalg import matmul, solve_positive
from ..models.architecture import Architecture
from ..models.inference import Sampler
from ..models.machine import Machine
from ..models.network import Network, Rollout
from ..models.recipe import Recipe
from ..models.training import train
from ..models.windows import Windows, spans
from ..progress import Progress, part
P=lambda n,d: float(os.environ.get(n,d))
KINDS = ("iotrbm", "fiotrbm")
ORDER, LAG = 6, 3  # past frames of the output and of the input, as in the paper
WARM_UP = 20
SAMPLER = Sampler(mean_field_steps=2)
_FOLDS, _BLOCKS = 4, 12
_HISTORY_NOISES, _INPUT_NOISES = (0.3, 3.0, 100.0), (0.003, 0.02, 0.1, 0.3, 1.0, 3.0)
_LONGEST_TEST = 150
_HIDDEN, _FACTORS = int(P('H',100)), 60


@dataclass(frozen=True)
class Pairs:
    """All pairs end to end, with NaN between them. Sources are padded so that every real frame has a window."""

    sources: Array
    targets: Array
    ahead: int

    def windows(self, hidden: list[slice]) -> Windows:
        targets = self.targets.copy()
        for span in hidden:
            targets[span] = np.nan
        return Windows([targets], ORDER, [self.sources], (LAG, self.ahead))

    def blocks(self) -> list[slice]:
        frames = self.windows([]).frames
        return [slice(own[0], own[-1] + 1) for own in np.array_split(frames, min(_BLOCKS, len(frames)))]

    def error(self, machine: Machine, tests: list[slice]) -> float:
        """The squared error of running freely over these spans, from no true output."""
        length = min(_LONGEST_TEST, max(span.stop - span.start for span in tests))
        firsts = np.array([first for span in tests for first in range(span.start, span.stop, length)])
        stops = np.array([span.stop for span in tests for _ in range(span.start, span.stop, length)])
        frames = firsts[:, None] + np.arange(-WARM_UP, length)
        sides = spans(self.sources, LAG + 1 + self.ahead)
        rollout, total = start_rollout(machine, len(firsts)), 0.0
        with np.errstate(all="ignore"):
            for now in frames.T:
                side = sides[np.clip(now - LAG, 0, len(sides) - 1)]
                misses = rollout.step(np.nan_to_num(side)) - self.targets[np.clip(now, 0, len(self.targets) - 1)]
                counts = (now >= firsts) & (now < stops) & np.isfinite(side).all(axis=1)
                total += np.nansum(np.square(misses[counts]))
        return float(total) if np.isfinite(rollout.step(np.nan_to_num(side))).all() else np.inf


def start_rollout(machine: Machine, batch: int) -> Rollout:
    starts = np.zeros((batch, ORDER, machine.architecture.visible), np.float32)
    return Rollout(Network((machine,)), starts, SAMPLER, np.random.default_rng(0))


@dataclass(frozen=True)
class Choice:
    kind: str
    history_noise: float
    input_noise: float
    updates: int = 0  # 0 leaves the autoregressive start as it is
    linear_share: float = 1.0  # of that start; the hidden units must make up the rest


class _Regression:
    """The autoregressive model that A and P start from. Noise on an input equals a ridge penalty on its weights."""

    def __init__(self, windows: Windows) -> None:
        self.windows, self.gram, self.right = windows, np.zeros(()), np.zeros(())
        for frames in np.array_split(windows.frames, len(windows) // 2000 + 1):
            visible, past, side = windows.batch(frames)
            inputs = np.hstack([past, side, np.ones((len(frames), 1))])
            self.gram, self.right = self.gram + matmul(inputs.T, inputs), self.right + matmul(inputs.T, visible.astype(float))
        self.shape = visible.shape[1], past.shape[1], side.shape[1]

    def machine(self, choice: Choice, rng: np.random.Generator) -> Machine:
        visible, past, side = self.shape
        noise = np.repeat([choice.history_noise, choice.input_noise, 1e-4], [past, side, 1])
        weights = solve_positive(self.gram + np.diag(len(self.windows) * noise**2), self.right).astype(np.float32)
        factored = choice.kind == "fiotrbm"
        hidden = _HIDDEN if choice.updates else 1
        shape = Architecture("fiotrbm" if factored else "crbm", visible, hidden, ORDER, ORDER, side, side, ("visible", "hidden"), _FACTORS)
        machine = Machine.create(shape, rng)
        own = machine.weights
        own["A"], own["P"], own["a"] = weights[:past], weights[past:-1] * np.float32(choice.linear_share), weights[-1]
        own["B"] *= 0
        own["Q"] *= P('Q',3)
        if not choice.updates:
            own["W.hidden" if factored else "W"] *= 0
        return machine


def _fit(regression: _Regression, choice: Choice, seed: int, progress: Progress) -> Machine:
    rng = np.random.default_rng(seed)
    machine = regression.machine(choice, rng)
    if choice.updates:
        # A history too noisy to use is cut off altogether.
        used = choice.history_noise < _HISTORY_NOISES[-1]
        slow = {"A": P('SA',1e-4) * used, "P": P('SP',3e-4), "B": 1e-3 * used}
        recipe = Recipe(choice.updates, 100, rate=P('R',3e-3), slow_rates=slow, weight_decay=P('WD',2e-3), history_noise=choice.history_noise * used, side_noise=choice.input_noise)
        train(machine, regression.windows, recipe, rng, progress)
    return machine


def search(pairs: Pairs, kind: str | None, seed: int, progress: Progress) -> tuple[Machine, Choice]:
    """Pick the noise levels on the linear model, which is cheap, and then the kind and the training on one fold."""
    blocks, kinds = pairs.blocks(), [kind] if kind else list(KINDS)
    folds = [blocks[fold::_FOLDS] for fold in range(_FOLDS)]
    fits = [_Regression(pairs.windows(fold)) for fold in folds]
    options, errors = [Choice(kinds[0], *noises) for noises in product(_HISTORY_NOISES, _INPUT_NOISES)], []
    for done, option in enumerate(options):
        progress(0.2 * done / len(options), "Choosing settings")
        errors.append([pairs.error(_fit(fit, option, seed, progress), fold) for fit, fold in zip(fits, folds)])
    best = int(np.sum(errors, axis=1).argmin())
    linear = options[best]
    U=int(P('U',1200))
    trained = [replace(linear, kind=own, updates=U) for own in kinds]
    trained += [replace(linear, kind=own, updates=U, linear_share=0.0, input_noise=linear.input_noise/3) for own in kinds]
    # Few frames make one fold a poor judge, but also make training quick.
    judges = range(_FOLDS) if len(fits[0].windows) < 600 else [1]
    scores = {linear: sum(errors[best][fold] for fold in judges)}
    for done, option in enumerate(trained):
        own = part(progress, 0.2 + 0.65 * done / len(trained), 0.2 + 0.65 * (done + 1) / len(trained))
        scores[option] = sum(pairs.error(_fit(fits[fold], option, seed, own), folds[fold]) for fold in judges)
    if 'V' in os.environ: print(linear,np.round(np.array(list(scores.values()))/scores[linear],2))
    choice = min(scores, key=scores.__getitem__)
    return _fit(_Regression(pairs.windows([])), choice, seed, part(progress, 0.85, 1.0)), choice
