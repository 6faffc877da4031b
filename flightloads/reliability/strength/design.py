"""The design factor and the test factor that meet a reliability goal. Both are multiples of the unfactored load."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from flightloads.arrays import Floats
from flightloads.reliability.assessment import Cell, Chart, Curve, Exhibit, Tabulation, allowed_by
from flightloads.reliability.strength.articles import Belief
from flightloads.reliability.strength.converged import Converged
from flightloads.reliability.strength.keys import Keys
from flightloads.reliability.strength.stages import IMPOSSIBLE

_LOWEST = 0.25
_TOLERANCE = 1e-5


def highest_factor(keys: Keys) -> float:
    return max(5.0, 2 * keys.design / keys.unfactored)


@dataclass(frozen=True)
class Designs:
    keys: Keys
    scheme: Converged
    ratio: Belief  # of the mean strength to the design load, before any test

    def prior(self, design_factor: float) -> Belief:
        return self.ratio.times(design_factor * self.keys.unfactored)

    def after_surviving(self, belief: Belief, test_factor: float, count: int) -> tuple[float, float]:
        """The logarithms of the risk, which is NaN if the tests cannot be passed, and of the chance of passing."""
        survival = count * self.scheme.log_survival(test_factor * self.keys.unfactored, belief)
        passing = belief.log_mean(survival)
        both = belief.log_mean(survival + self.scheme.log_risk_of_mean(belief.points))
        return both - passing if passing > IMPOSSIBLE else math.nan, passing

    def with_the_cases_tests(self, design_factor: float) -> float:
        belief = self.prior(design_factor)
        for test in self.keys.tests:
            load = test.load.to(self.keys.load_unit)
            survival = self.scheme.log_survival(load, belief)
            if belief.log_mean(survival) < IMPOSSIBLE:
                return math.nan
            belief = belief.given(
                test.count * (survival if test.outcome == "survived" else self.scheme.log_failure_at(load, belief))
            )
        return self.scheme.log_risk(belief)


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
    present, count = (
        keys.design / keys.unfactored,
        sum(each.count for each in keys.tests if each.outcome == "survived") or 1,
    )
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
        *_charts(designs, np.linspace(0.75 * min(marks), min(1.1 * max(marks), highest), 23), count, goal),
    ]


def _charts(designs: Designs, factors: Floats, count: int, goal: float) -> list[Chart]:
    present, allowed = designs.keys.design / designs.keys.unfactored, allowed_by(goal)
    priors = [designs.prior(each) for each in factors]
    untested = np.array([designs.scheme.log_risk(each) for each in priors])
    curves = [Curve("no test", factors, np.exp(untested), "dashed")]
    marks = {"this design": present}
    if len(designs.ratio.points) == 1:  # with no error function, a test teaches nothing
        return [
            Chart(
                "Risk against design factor",
                "Design factor",
                "Probability of failure",
                curves,
                log_y=True,
                x_marks=marks,
                y_marks={"goal": allowed.value},
            )
        ]
    for test_factor in np.unique(np.round(present * np.array([0.7, 0.85, 1, 1.15]), 2)):
        logs, passing = np.transpose([designs.after_surviving(each, test_factor, count) for each in priors])
        curves.append(
            Curve(f"tested to {test_factor:g}", factors, np.where(passing > math.log(0.01), np.exp(logs), np.nan))
        )
    caption = "Each curve is drawn where its tests have at least a 1 % chance of being passed."
    by_design = Chart(
        "Risk against design factor",
        "Design factor",
        "Probability of failure",
        curves,
        caption,
        log_y=True,
        x_marks=marks,
        y_marks={"goal": allowed.value},
    )

    test_factors = np.linspace(0.4 * factors[0], 1.25 * factors[-1], 28)
    grid = np.array([[designs.after_surviving(prior, each, count) for each in test_factors] for prior in priors[::2]])
    curves = []
    for name, target in (("goal", allowed.log), ("10 times safer", allowed.log - math.log(10))):
        needed = [
            np.interp(-target, -logs[likely], test_factors[likely], np.nan, np.nan)
            if (likely := passing > math.log(0.01)).any()
            else np.nan
            for logs, passing in grid.transpose(0, 2, 1)
        ]
        curves.append(Curve(name, factors[::2], np.array(needed)))
    caption = (
        "Any pair above a curve meets it. A curve ends where no test is needed, or where one would "
        "pass less than 1 % of the time."
    )
    return [
        by_design,
        Chart("Test factor against design factor", "Design factor", "Test factor", curves, caption, x_marks=marks),
    ]
