"""The Gumbel distribution of block extremes: a maximum-likelihood fit, and return levels with bounds."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flightloads.arrays import Floats
from flightloads.errors import InputError
from flightloads.results.moments import Moments
from flightloads.results.series import BlockExtremes

Side = Literal["maxima", "minima"]

FEWEST_BLOCKS = 10
_ENOUGH_BLOCKS = 30
_Z_95 = 1.959964
_SURPRISING = 0.02  # chance of a sample holding so extreme a block
_POOR_FIT = 1.038  # Anderson-Darling statistic that a true Gumbel exceeds 1 % of the time, both parameters fitted


@dataclass(frozen=True)
class GumbelFit:
    """Minima are fitted as the maxima of the negated load; `location` and all levels keep the load's own sign."""

    sign: int
    location: float
    scale: float
    covariance: Floats  # of (sign × location, scale)
    anderson_darling: float
    block_s: float
    observed: Floats  # from the mildest to the most extreme
    extreme: float  # of all that was measured, unfinished blocks included

    def levels(self, reduced: Floats) -> tuple[Floats, Floats, Floats]:
        """The level at each reduced variate −ln(−ln P), with its lower and upper 95 % bounds (delta method)."""
        (var_location, covariance), (_, var_scale) = self.covariance
        margin = _Z_95 * np.sqrt(var_location + 2 * reduced * covariance + reduced**2 * var_scale)
        level = self.location + self.sign * self.scale * reduced
        return level, level - margin, level + margin

    def reduced_variate(self, hours: Floats) -> Floats:
        """Of the level that one block in so many hours of flight goes beyond."""
        if not np.all((hours * 3600 > self.block_s) & np.isfinite(hours)):
            raise InputError(f"a return period must be longer than one block, {self.block_s / 3600:.4g} hours")
        return -np.log(-np.log1p(-self.block_s / (hours * 3600)))

    def hours_at(self, reduced: Floats) -> Floats:
        """The return period of a reduced variate."""
        return np.asarray(self.block_s / 3600 / -np.expm1(-np.exp(-reduced)))

    @property
    def plotting_positions(self) -> Floats:
        """The reduced variate of each observed value, at m / (N + 1)."""
        return -np.log(-np.log(np.arange(1, len(self.observed) + 1) / (len(self.observed) + 1)))

    @property
    def hours(self) -> float:
        return len(self.observed) * self.block_s / 3600

    @property
    def cautions(self) -> list[str]:
        notes = []
        if len(self.observed) < _ENOUGH_BLOCKS:
            notes.append(f"the fit rests on only {len(self.observed)} blocks, so its bounds are too narrow")
        if self.anderson_darling > _POOR_FIT:
            notes.append(
                f"the blocks do not follow a Gumbel distribution (Anderson-Darling {self.anderson_darling:.2f}, "
                f"1 % limit {_POOR_FIT}), so its return levels cannot be relied on"
            )
        # The fit follows the bulk of the blocks, and can miss the one load that matters.
        if len(self.observed) * math.exp(-self.sign * (self.extreme - self.location) / self.scale) < _SURPRISING:
            notes.append(f"the measured {self.extreme:.4g} lies far beyond the fit, so its return levels are too mild")
        return notes


def fit_gumbel(extremes: BlockExtremes, side: Side = "maxima", measured: Moments | None = None) -> GumbelFit:
    from scipy.optimize import brentq

    if side not in ("maxima", "minima"):
        raise InputError(f"side is '{side}', and must be 'maxima' or 'minima'")
    sign = 1 if side == "maxima" else -1
    x = np.sort(sign * getattr(extremes, side))
    if len(x) < FEWEST_BLOCKS:
        raise InputError(
            f"a Gumbel fit needs {FEWEST_BLOCKS} blocks of {extremes.block_s:g} s, and there are {len(x)}. "
            "Add flights, or shorten block_duration in [processing]"
        )
    if len(np.unique(x)) < 4:
        raise InputError(f"the block {side} take fewer than 4 different values, which fixes no distribution")

    spread = float((x - x[0]).mean())
    u = (x - x[0]) / spread  # from 0, with mean 1: the exponentials cannot overflow
    width = brentq(lambda b: b - 1 + np.average(u, weights=np.exp(-u / b)), 1e-12, 2, xtol=1e-14)
    shift = -width * math.log(np.exp(-u / width).mean())
    z, n = (u - shift) / width, len(x)
    e = np.exp(-z)
    cross = (z * e).sum()
    information = np.array([[n, cross], [cross, n + (z * z * e).sum()]])
    log_survival = np.where(z < 30, np.log(-np.expm1(-np.maximum(e, 1e-300))), -z)
    statistic = -n - ((2 * np.arange(n) + 1) * (log_survival[::-1] - e)).mean()
    return GumbelFit(
        sign=sign,
        location=sign * float(x[0] + shift * spread),
        scale=float(width * spread),
        covariance=np.linalg.inv(information) * (width * spread) ** 2,
        anderson_darling=float(statistic * (1 + 0.2 / math.sqrt(n))),
        block_s=extremes.block_s,
        observed=sign * x,
        extreme=(measured.maximum if sign > 0 else measured.minimum) if measured else sign * float(x[-1]),
    )
