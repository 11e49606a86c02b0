"""Momentum and Adam on one flat buffer of all weights."""

import numpy as np

from ..arrays import Array
from ..linalg import add_scaled, norm
from .links import Weights
from .recipe import Recipe

_LONGEST_STEP = 0.1

_NEWEST_SHARE = 0.1  # of the running mean square
_LEAST_SCALE = 0.05  # of the mean one
_DECAY_SLOPE = 1.5  # the rate falls over the last two thirds
_DECAY_END = 1.02


def _views(flat: Array, like: Weights) -> Weights:
    parts = np.split(flat, np.cumsum([array.size for array in like.values()])[:-1])
    return {name: part.reshape(array.shape) for (name, array), part in zip(like.items(), parts)}


class Optimiser:
    """Call `begin`, add a gradient into what it returns, then call `finish`.

    Passes over the weights cost as much as the products do. So gradients are summed straight into the
    velocity, and weight decay and Adam's rates are worked out only on every few updates.
    """

    def __init__(self, weights: Weights, recipe: Recipe) -> None:
        self._recipe, self._updates = recipe, 0
        self._flat = np.concatenate([array.ravel() for array in weights.values()])
        weights.update(_views(self._flat, weights))
        self._velocity, self._scratch, self._squares = (np.zeros_like(self._flat) for _ in range(3))
        self._velocities, self._scratches = _views(self._velocity, weights), _views(self._scratch, weights)
        self._given_rates = np.concatenate([np.full(a.size, recipe.rate_of(n), np.float32) for n, a in weights.items()])
        self._rates = self._given_rates / recipe.batch
        self._decaying = len(self._flat) - weights["a"].size - weights["b"].size

    def _looks(self) -> bool:
        return self._recipe.adam and (self._updates < 16 or self._updates % self._recipe.refresh == 0)

    def begin(self) -> Weights:
        self._velocity *= self._recipe.momentum
        if not self._looks():
            return self._velocities
        self._scratch[:] = 0
        return self._scratches

    def _adapt_rates(self) -> None:
        self._velocity += self._scratch
        share = max(_NEWEST_SHARE, 1 / (self._updates + 1))
        self._squares *= 1 - share
        add_scaled(self._squares, np.square(self._scratch, out=self._scratch), share)
        np.sqrt(self._squares, out=self._rates)
        # Between looks a rare gradient meets a stale rate; a floor from the mean size bounds that step.
        self._rates += _LEAST_SCALE * self._rates.mean() + 1e-12
        np.divide(self._given_rates, self._rates, out=self._rates)

    def finish(self) -> None:
        recipe = self._recipe
        if recipe.weight_decay and self._updates % recipe.refresh == 0:
            pull = -recipe.weight_decay * recipe.batch * recipe.refresh
            gradient = self._scratch if self._looks() else self._velocity
            add_scaled(gradient[: self._decaying], self._flat[: self._decaying], pull)
        if self._looks():
            self._adapt_rates()
        step = np.multiply(self._velocity, self._rates, out=self._scratch)
        if recipe.adam:
            pace = (1 - recipe.momentum) * min(1.0, _DECAY_SLOPE * (_DECAY_END - self._updates / recipe.updates))
        elif (pace := min(1.0, _LONGEST_STEP / (norm(step) + 1e-30))) < 1:
            # One glitch in a capture, many deviations out, can otherwise throw three-way weights for good.
            self._velocity *= pace
        add_scaled(self._flat, step, pace)
        self._updates += 1
