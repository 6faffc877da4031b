"""Count, mean, shape and extremes of valid samples."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Moments:
    count: int = 0
    mean: float = math.nan
    squared_deviations: float = 0.0
    cubed_deviations: float = 0.0
    fourth_power_deviations: float = 0.0
    minimum: float = math.nan
    maximum: float = math.nan

    def __add__(self, other: "Moments") -> "Moments":
        if not (self.count and other.count):
            return self if self.count else other
        count = self.count + other.count
        mean = self.mean + (other.mean - self.mean) * other.count / count
        sums = (one + two for one, two in zip(self._about(mean), other._about(mean), strict=True))
        squares, cubes, fourths = sums
        return Moments(
            count, mean, squares, cubes, fourths, min(self.minimum, other.minimum), max(self.maximum, other.maximum)
        )

    def converted(self, factor: float, offset: float = 0.0) -> "Moments":
        """By a positive factor."""
        sums = (
            self.squared_deviations * factor**2,
            self.cubed_deviations * factor**3,
            self.fourth_power_deviations * factor**4,
        )
        mean, minimum, maximum = (value * factor + offset for value in (self.mean, self.minimum, self.maximum))
        return Moments(self.count, mean, *sums, minimum, maximum)

    @property
    def variance(self) -> float:
        return self.squared_deviations / self.count if self.count else math.nan

    @property
    def skewness(self) -> float:
        return (
            self.cubed_deviations / self.count / math.sqrt(self.variance) ** 3 if self.variance > 1e-150 else math.nan
        )

    @property
    def kurtosis(self) -> float:
        """3 for a Gaussian."""
        return self.fourth_power_deviations / self.count / self.variance**2 if self.variance > 1e-150 else math.nan

    def _about(self, mean: float) -> tuple[float, float, float]:
        shift, squares, cubes = self.mean - mean, self.squared_deviations, self.cubed_deviations
        return (
            squares + self.count * shift**2,
            cubes + 3 * shift * squares + self.count * shift**3,
            self.fourth_power_deviations + 4 * shift * cubes + 6 * shift**2 * squares + self.count * shift**4,
        )
