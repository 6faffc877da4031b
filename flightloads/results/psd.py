"""A power spectral density, and what its moments say."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from flightloads.arrays import Floats


@dataclass(frozen=True)
class PowerSpectrum:
    rate_hz: float
    segment_samples: int
    averages: int
    density: Floats  # one-sided, unit² / Hz

    @property
    def resolution_hz(self) -> float:
        return self.rate_hz / self.segment_samples

    @property
    def frequencies_hz(self) -> Floats:
        return np.arange(len(self.density), dtype=np.float64) * self.resolution_hz

    @property
    def duration_s(self) -> float:
        """The time behind it; segments overlap by half."""
        return self.averages / self.resolution_hz / 2

    def moment(self, order: int) -> float:
        return float((self.frequencies_hz**order * self.density).sum() * self.resolution_hz)

    @property
    def rms(self) -> float:
        return math.sqrt(self.moment(0))

    @property
    def crossing_rate_hz(self) -> float:
        """How often the load crosses its mean upward."""
        return math.sqrt(self.moment(2) / self.moment(0)) if self.moment(0) else 0.0


def averaged(spectra: Iterable[PowerSpectrum]) -> tuple[PowerSpectrum, ...]:
    """One average for each frequency grid, the one with the most time first. Grids are never interpolated."""
    by_grid: dict[tuple[float, int], PowerSpectrum] = {}
    for psd in spectra:
        grid = psd.rate_hz, psd.segment_samples
        if earlier := by_grid.get(grid):
            averages = earlier.averages + psd.averages
            density = (earlier.density * earlier.averages + psd.density * psd.averages) / averages
            psd = replace(psd, averages=averages, density=density)
        by_grid[grid] = psd
    return tuple(sorted(by_grid.values(), key=lambda psd: (-psd.duration_s, -psd.rate_hz, -psd.segment_samples)))
