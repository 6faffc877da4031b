"""Count, mean, spread and extremes of valid samples."""

import math
from dataclasses import dataclass

import numpy as np

from flightloads.arrays import Floats, without_nan


@dataclass(frozen=True)
class Moments:
    count: int = 0
    mean: float = math.nan
    squared_deviations: float = 0.0
    minimum: float = math.nan
    maximum: float = math.nan

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        valid = without_nan(values)
        if not len(valid):
            return cls()
        lowest, highest = float(valid.min()), float(valid.max())
        with np.errstate(over="ignore", invalid="ignore"):
            mean = lowest if lowest == highest else float(valid.mean())
            deviations = valid - mean
            return cls(len(valid), mean, float(np.einsum("i,i", deviations, deviations)), lowest, highest)

    def __add__(self, other: "Moments") -> "Moments":
        if not (self.count and other.count):
            return self if self.count else other
        count, shift = self.count + other.count, other.mean - self.mean
        return Moments(
            count,
            self.mean + shift * other.count / count,
            self.squared_deviations + other.squared_deviations + shift * shift * self.count * other.count / count,
            min(self.minimum, other.minimum),
            max(self.maximum, other.maximum),
        )

    @property
    def variance(self) -> float:
        return self.squared_deviations / self.count if self.count else math.nan
