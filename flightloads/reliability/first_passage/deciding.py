"""What would decide a first-passage goal that the record leaves open."""

import math

from flightloads.reliability.assessment import Decider, Interval, is_within
from flightloads.reliability.exhibits import amount
from flightloads.reliability.probability import Probability, log_count

_LONGEST = 1000.0  # times the record; beyond that the interval has long stopped narrowing
_NEAREST = math.log(1.5)  # the half-width that the method's own approximations leave, however long the record is


def decider(risk: Probability, interval: Interval, allowed: Probability, hours: float) -> Decider:
    """Take the headline to hold, and the interval of its logarithm to narrow as the root of the time recorded."""
    is_met = is_within(risk, allowed)
    end = interval[1] if is_met else interval[0]
    margin = abs(_log_crossings(allowed) - _log_crossings(risk))
    reach = abs(_log_crossings(end) - _log_crossings(risk))
    if margin < _NEAREST or reach > margin * math.sqrt(_LONGEST):
        return Decider(
            "The risk is so near the goal, for the width of its interval, that no survey of a practical length could "
            "decide it. A higher barrier or a shorter exposure would."
        )
    more_hours = float(f"{hours * max((reach / margin) ** 2 - 1, 0.5):.1g}")
    outcome = "met" if is_met else "not met"
    return Decider(
        f"Roughly {_time(more_hours)} more of record in the same conditions would show that the goal is {outcome}, "
        "if the risk stays as it is now.",
        more_hours=more_hours,
    )


def _log_crossings(risk: Probability) -> float:
    return min(float(log_count(risk.log)), math.log(40))  # more than this is as certain as a number can say


def _time(hours: float) -> str:
    if hours >= 1:
        return amount(hours, "h")
    if hours >= 1 / 60:
        return f"{hours * 60:.0f} min"
    return amount(hours * 3600, "s")
