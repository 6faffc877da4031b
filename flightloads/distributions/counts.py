"""How sure a count is, and how much flying makes it sure enough (NACA RM L57E30, equation 41)."""

import math

import numpy as np

from flightloads.arrays import Floats
from flightloads.errors import InputError


def binomial_bounds(count: float, trials: float, confidence: float = 0.95) -> tuple[float, float]:
    """Clopper and Pearson's exact interval for a probability. The count may be an expected one, and so a fraction."""
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    lower = float(betaincinv(count, trials - count + 1, tail)) if count else 0.0
    return lower, float(betaincinv(count + 1, trials - count, 1 - tail)) if count < trials else 1.0


def upper_spread(peaks: float, probability: float, confidence: float = 0.95) -> float:
    """How far the upper bound lies above a probability that is estimated from so many peaks, as a share of it."""
    return binomial_bounds(peaks * probability, peaks, confidence)[1] / probability - 1


def peaks_needed(probability: float, spread: float, confidence: float = 0.95) -> float:
    from scipy.optimize import brentq

    if not (0 < probability < 1 and spread > 0 and 0 < confidence < 1):
        raise InputError("the probability and the confidence lie between 0 and 1, and the spread above 0")
    if probability < 1e-30 or spread < 1e-4:
        raise InputError("no survey could show that. Ask for a probability from 1e-30, and a spread from 0.0001")
    if upper_spread(1, probability, confidence) <= spread:
        return 1.0
    return math.exp(
        brentq(
            lambda log: upper_spread(math.exp(log), probability, confidence) - spread,
            0,
            math.log(1e6 / probability / spread**2 + 10),
        )
    )


def exceedances_needed(spread: float, confidence: float = 0.95) -> float:
    """The count at which a rate's upper Poisson bound lies `spread` above it."""
    return peaks_needed(1e-9, spread, confidence) * 1e-9


def resampled_bounds(counts: Floats, hours: Floats, draws: int = 1000) -> tuple[Floats, Floats]:
    """95 % bounds of rates per hour, from drawing whole flights again. `counts` has a row for each flight.

    Each drawn rate is weighed by its own standard error: plain percentiles are too narrow for skewed counts.
    Every flight needs some hours. For a few peaks, these bounds are narrower than Poisson's, which then apply.
    """
    flights, random, ratios = len(hours), np.random.default_rng(0), []

    def estimate(weights: Floats) -> tuple[Floats, Floats]:
        total_h = weights @ hours
        rates = weights @ counts / total_h[:, None]
        squares = (
            weights @ counts**2
            - 2 * rates * (weights @ (counts * hours[:, None]))
            + rates**2 * (weights @ hours**2)[:, None]
        )
        return rates, np.sqrt(np.maximum(squares, 1)) / total_h[:, None]

    rate, error = estimate(np.ones((1, flights)))
    for _ in range(10):
        picks = random.integers(0, flights, (draws // 10, flights))
        rates, errors = estimate(np.array([np.bincount(each, minlength=flights) for each in picks], np.float64))
        ratios.append((rates - rate) / errors)
    low, high = np.quantile(np.concatenate(ratios), [0.025, 0.975], axis=0)
    return np.maximum(rate - high * error, 0)[0], (rate - low * error)[0]
