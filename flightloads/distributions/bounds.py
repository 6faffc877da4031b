"""95 % bounds of the level that a fitted distribution exceeds with a given chance."""

import math

import numpy as np

from flightloads.arrays import Floats
from flightloads.distributions.likelihood import GEV, GPD, GUMBEL, NORMAL, Model, maximised

_DROP = 1.920729  # half of χ²(1) at 95 %
_FARTHEST = 2**12  # standard errors, beyond which the sample sets no bound


def level_bounds(
    model: Model, best: Floats, covariance: Floats, sample: Floats, chances: Floats
) -> tuple[Floats, Floats]:
    """A free shape makes the level's error far from normal, so there the likelihood itself is followed."""
    from scipy.special import stdtrit

    levels = model.build(best).isf(chances)
    slopes = np.array([(model.build(best + step).isf(chances) - levels) / 1e-6 for step in 1e-6 * np.eye(len(best))])
    errors = np.sqrt(np.einsum("in,ij,jn->n", slopes, covariance, slopes))
    if model in (GUMBEL, NORMAL):
        return _fieller_bounds(best, covariance, levels, stdtrit(len(sample) - 2, 0.975))
    if model not in (GEV, GPD):
        margins = stdtrit(len(sample) - len(best), 0.975) * errors
        return levels - margins, levels + margins
    steps = np.where(errors > 0, errors, 0.1)
    lower, upper = (
        [_profile_bound(model, best, sample, *each) for each in zip(chances, way * steps, strict=True)]
        for way in (-1, 1)
    )
    return np.array(lower), np.array(upper)


def _fieller_bounds(best: Floats, covariance: Floats, levels: Floats, score: float) -> tuple[Floats, Floats]:
    """The error is taken at the bound itself: even margins would be too short on the unsafe side."""
    (of_location, shared), (_, of_scale) = covariance * score**2 / best[1] ** 2
    reduced = (levels - best[0]) / best[1]
    if of_scale >= 1:
        return np.full(len(levels), -np.inf), np.full(len(levels), np.inf)
    middle = (reduced + shared) / (1 - of_scale)
    reach = np.sqrt(middle**2 - (reduced**2 - of_location) / (1 - of_scale))
    return best[0] + best[1] * (middle - reach), best[0] + best[1] * (middle + reach)


def _profile_bound(model: Model, best: Floats, sample: Floats, chance: float, step: float) -> float:
    from scipy.optimize import brentq

    chances, floor = np.array([chance]), model.log_likelihood(best, sample) - _DROP
    level, others = float(model.build(best).isf(chances)[0]), best[[0, 2]] if model is GEV else best[1:]

    def above_floor(trial: float) -> float:
        """The best log-likelihood with this level, less the floor. The level fixes the scale."""
        nonlocal others

        def log_likelihood(free: Floats) -> float:
            values = np.insert(free, len(free) - 1, 1.0)
            origin = free[0] if model is GEV else 0.0
            reach = float(model.build(values).isf(chances)[0]) - origin
            if model is GEV and abs(reach) < 0.5:  # near the location the scale says nothing, so that is fixed instead
                values[1] = math.exp(free[0] - best[0]) * best[1]
                values[0] = trial - values[1] * reach
            else:
                values[-2] = (trial - origin) / reach
            return model.log_likelihood(values, sample)

        start = others if math.isfinite(log_likelihood(others)) else np.append(others[:-1], 0.0)
        found, value = maximised(log_likelihood, start, 2e-3)
        others = found if value > floor - 3 else others
        return max(value - floor, -10.0)

    inside = level
    while abs(inside - level) < _FARTHEST * abs(step):
        outside = inside + max(abs(inside - level), 1.5 * abs(step)) * math.copysign(1, step)
        if above_floor(outside) < 0:
            try:
                return float(brentq(above_floor, inside, outside, xtol=abs(step) / 100))
            except ValueError:  # the search found another peak the second time
                return outside
        inside = outside
    return math.copysign(math.inf, step)
