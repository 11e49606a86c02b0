"""Normalisation (Taylor et al. 2011, A.5)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Scaler:
    mean: Array
    scale: Array

    @classmethod
    def fit(cls, values: Array, floor: float | Array = 1e-6) -> "Scaler":
        """Zero mean and unit variance, ignoring NaN. The `floor` keeps a still channel's noise from being magnified."""
        return cls(np.nanmean(values, axis=0), np.maximum(np.nanstd(values, axis=0), floor))

    def apply(self, values: Array) -> Array:
        """(..., columns), as float32."""
        return ((values - self.mean) / self.scale).astype(np.float32)

    def undo(self, values: Array) -> Array:
        """(..., columns), in their own units again."""
        return values * self.scale + self.mean
