"""The risk of a design at any factor, before and after tests. Factors are multiples of the unfactored load."""

import math
from dataclasses import dataclass

from flightloads.reliability.strength.articles import Belief
from flightloads.reliability.strength.converged import Converged
from flightloads.reliability.strength.keys import Keys
from flightloads.reliability.strength.stages import IMPOSSIBLE


def highest_factor(keys: Keys) -> float:
    return max(5.0, 2 * keys.design / keys.unfactored)


@dataclass(frozen=True)
class Designs:
    keys: Keys
    scheme: Converged
    ratio: Belief  # of the mean strength to the design load, before any test

    @property
    def present(self) -> float:
        """The case's own design factor."""
        return self.keys.design / self.keys.unfactored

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
