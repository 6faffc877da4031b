"""The design factor and the test factor that meet a reliability goal. Both are multiples of the unfactored load."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from flightloads.reliability.assessment import allowed_by
from flightloads.reliability.exhibits import Cell, Exhibit, Tabulation
from flightloads.reliability.strength.articles import Belief
from flightloads.reliability.strength.design_charts import design_charts
from flightloads.reliability.strength.designs import Designs, highest_factor

_LOWEST = 0.25
_TOLERANCE = 1e-5


def least_factor(log_risk: Callable[[float], float], allowed: float, highest: float) -> float | None:
    """The least from which the goal is met, among those that are possible. It is 0 if all of them meet it."""
    grid = np.geomspace(_LOWEST, highest, 25)
    logs = np.array([log_risk(factor) for factor in grid])
    if np.isnan(logs).all():
        return None
    if not (failing := np.flatnonzero(logs > allowed)).size:
        return 0.0
    if failing[-1] == len(grid) - 1:
        return None
    low, high = grid[failing[-1] : failing[-1] + 2]
    while high - low > _TOLERANCE:
        middle = (low + high) / 2
        low, high = (middle, high) if log_risk(middle) > allowed else (low, middle)
    return float(high) if log_risk(high) <= allowed else None


def design_questions(designs: Designs, latest: Belief, goal: float) -> tuple[dict[str, Any], list[Exhibit]]:
    keys, allowed, highest = designs.keys, allowed_by(goal).log, highest_factor(designs.keys)
    present, count = designs.present, sum(each.count for each in keys.tests if each.outcome == "survived") or 1
    tests = f"{count} survived test{'s' * (count > 1)}"
    trials: dict[str, tuple[str, Callable[[float], tuple[float, float]]]] = {
        "design_factor": (
            "Design factor, with the case's tests",
            lambda f: (designs.with_the_cases_tests(f), math.nan),
        ),
        "untested_design_factor": (
            "Design factor, with no test",
            lambda f: (designs.scheme.log_risk(designs.prior(f)), math.nan),
        ),
        "test_factor": (
            f"Test factor for this design, with {tests}",
            lambda f: designs.after_surviving(designs.prior(present), f, count),
        ),
        "equal_factors": (
            f"Design and test factor alike, with {tests}",
            lambda f: designs.after_surviving(designs.prior(f), f, count),
        ),
        "next_test_factor": (
            "Test factor for one more test, after all evidence",
            lambda f: designs.after_surviving(latest, f, 1),
        ),
    }
    answers, rows = {}, list[list[Cell]]()
    for key, (question, trial) in trials.items():
        factor = least_factor(lambda f, trial=trial: trial(f)[0], allowed, highest)  # type: ignore[misc]
        passing = min(math.exp(trial(factor)[1]), 1) if factor else math.nan
        answers[key] = {"factor": factor, "chance_of_passing": None if math.isnan(passing) else passing}
        rows.append([question, factor or ("none will do" if factor is None else "any that passes"), passing])
    headings = [f"For a reliability of {goal:g}", "Least factor", "Chance of passing"]
    table = Tabulation(
        "Design questions",
        headings,
        rows,
        f"Factors are multiples of the unfactored load, from {_LOWEST} to {highest:g}.",
    )
    marks = [present, *(each["factor"] for key, each in answers.items() if each["factor"] and "test_f" not in key)]
    return answers, [
        table,
        *design_charts(designs, np.linspace(0.75 * min(marks), min(1.1 * max(marks), highest), 23), count, goal),
    ]
