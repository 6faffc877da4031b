"""What service adds: each airframe's highest load as one survived test."""

from collections.abc import Sequence

import numpy as np

from flightloads.reliability.exhibits import amount
from flightloads.reliability.loads.fitted import FittedLoad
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
