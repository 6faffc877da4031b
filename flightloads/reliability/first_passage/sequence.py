"""The risk of the environments one after another, with its interval and what that says of the goal."""

from collections.abc import Sequence
from dataclasses import dataclass

from flightloads.reliability.assessment import Decider, Interval, Verdict, allowed_by, is_within, verdict_of
from flightloads.reliability.first_passage.deciding import decider
from flightloads.reliability.first_passage.environments import EnvironmentRisk
from flightloads.reliability.probability import Probability, log_count, log_sum


@dataclass(frozen=True)
class Outcome:
    """The last three are None without a goal."""

    interval: Interval | None  # None if nothing was measured
    is_within_goal: bool | None = None  # by the headline alone
    verdict: Verdict | None = None
    decider: Decider | None = None


def interval_of(log_interval: tuple[float, float]) -> Interval:
    """The probabilities, from the logarithms of the expected crossings."""
    return Probability.of_any(log_interval[0]), Probability.of_any(log_interval[1])


def _added(log_intervals: list[tuple[float, float]]) -> tuple[float, float]:
    """The ends are added as if the environments all erred the same way, as they do when they share a record."""
    lowers, uppers = zip(*log_intervals, strict=True)
    return float(log_sum(lowers)), float(log_sum(uppers))


def outcome(risks: Sequence[EnvironmentRisk], goal: float | None) -> Outcome:
    """Of the sequence as the case gives it."""
    return _outcome(risks, [each.log_crossings for each in risks], [each.log_interval for each in risks], goal)


def next_outcome(risk: EnvironmentRisk, risks: Sequence[EnvironmentRisk], goal: float | None) -> Outcome | None:
    """Of the whole sequence with one environment at its next dynamic pressure, if it has one."""
    scaling = risk.scaling
    if not (scaling and scaling.next_failure and scaling.next_log_interval):
        return None
    others = [each for each in risks if each is not risk]
    logs = [float(log_count(scaling.next_failure.log)), *(each.log_crossings for each in others)]
    log_intervals = [scaling.next_log_interval, *(each.log_interval for each in others)]
    return _outcome([risk, *others], logs, log_intervals, goal)


def _outcome(
    risks: Sequence[EnvironmentRisk], logs: list[float], log_intervals: list[tuple[float, float]], goal: float | None
) -> Outcome:
    # The most gain is in recording more of the environment that could have the most risk.
    measured = [
        (upper, each.measured_s) for each, (_, upper) in zip(risks, log_intervals, strict=True) if each.measured_s
    ]
    log_interval = _added(log_intervals)
    interval = interval_of(log_interval) if measured else None
    if not goal:
        return Outcome(interval)
    allowed = allowed_by(goal)
    log_crossings = float(log_sum(logs))
    failure = Probability.of_any(log_crossings)
    verdict = verdict_of(failure, interval, allowed)
    to_decide = None
    if interval and verdict == "undecided":
        _, measured_s = max(measured)
        to_decide = decider(log_crossings, log_interval, allowed, hours=measured_s / 3600)
    return Outcome(interval, is_within(failure, allowed), verdict, to_decide)
