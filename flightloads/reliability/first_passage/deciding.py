"""What would decide a first-passage goal that the record leaves open."""

import math

from flightloads.reliability.assessment import Decider
from flightloads.reliability.exhibits import amount
from flightloads.reliability.probability import Probability, log_count

_LONGEST = 1000.0  # times the record; beyond that no survey is practical
_FEWEST_HOURS = 0.05
_NEAREST = math.log(1.5)  # the half-width that the method's own approximations leave, however long the record is


def decider(log_crossings: float, log_interval: tuple[float, float], allowed: Probability, hours: float) -> Decider:
    """Take the headline to hold, and the interval of its logarithm to narrow as the root of the time recorded."""
    log_allowed = float(log_count(allowed.log))
    is_met = log_crossings <= log_allowed
    end = log_interval[1] if is_met else log_interval[0]
    margin = abs(log_allowed - log_crossings)
    reach = abs(end - log_crossings)
    if margin < _NEAREST or reach > margin * math.sqrt(_LONGEST):
        return Decider(
            "The risk is so near the goal, for the width of its interval, that no survey of a practical length could "
            "decide it. A higher barrier or a shorter exposure would"
        )
    needed_hours = hours * (reach / margin) ** 2
    more_hours = float(f"{max(needed_hours - hours, hours / 2, _FEWEST_HOURS):.1g}")
    outcome = "met" if is_met else "not met"
    return Decider(
        f"Roughly {_time(more_hours)} more of record in the same conditions would show that the goal is {outcome}, "
        "if the risk stays as it is now",
        more_hours=more_hours,
    )


def _time(hours: float) -> str:
    return amount(hours, "h") if hours >= 1 else f"{hours * 60:.0f} min"
