"""What service adds: each airframe's highest load as one survived test, and the fitted load's doubt as an interval."""

from collections.abc import Sequence

import numpy as np

from flightloads.reliability.assessment import Interval, central
from flightloads.reliability.exhibits import amount
from flightloads.reliability.loads.fitted import FittedLoad
from flightloads.reliability.probability import log_sum
from flightloads.reliability.strength.articles import Belief
from flightloads.reliability.strength.converged import Converged
from flightloads.reliability.strength.stages import Stage, judged


def survived_loads(fitted: Sequence[FittedLoad]) -> dict[str, float]:
    """One for each airframe, however many flights and load sources it has had: it is the same article."""
    loads: dict[str, float] = {}
    for each in fitted:
        for airframe, load in each.survived.items():
            loads[airframe] = max(load, loads.get(airframe, 0))
    return {airframe: load for airframe, load in loads.items() if load > 0}


def after_service(loads: dict[str, float], scheme: Converged, belief: Belief, unit: str) -> Stage:
    highest = amount(max(loads.values()), unit)
    survivals = [scheme.log_survival(load, belief) for load in loads.values()]
    doubt = judged(min(map(belief.log_mean, survivals)), f"load.measured: an airframe survived {highest}")
    name = f"{len(loads)} airframe{'s' * (len(loads) > 1)} survived up to {highest}"
    together = np.sum(survivals, 0)
    return Stage.of(name, belief.given(together), scheme, min(float(np.exp(belief.log_mean(together))), 1), doubt)


def intervals(scheme: Converged, belief: Belief) -> tuple[Interval, Interval]:
    """For the risk: over the fits that the flights allow; and over those and the unknown mean strength too."""
    integral = scheme.integral
    log_loads = integral.load.log_sf_drawn(integral.x)
    strength = scheme.strength(belief)
    log_masses = strength.log_pdf(integral.x) + integral.log_dx
    of_fit = np.logaddexp(strength.log_cdf(np.array([integral.lowest])), log_sum(log_masses + log_loads))
    return central(of_fit), central(
        integral.log_risks(scheme.articles, belief.drawn(len(log_loads), seed=0), log_loads)
    )
