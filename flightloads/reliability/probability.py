"""Probabilities kept as logarithms, so that 1e-1760 is still a number."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Probability:
    log: float

    @classmethod
    def of_any(cls, log_expected: float) -> "Probability":
        """The chance of at least one event of a Poisson process, from the logarithm of their expected number."""
        if log_expected < -36:
            return cls(log_expected)  # 1 − exp(−n) is n to the last bit
        return cls(math.log(-math.expm1(-math.exp(min(log_expected, 100)))))

    @property
    def value(self) -> float:
        return math.exp(self.log)

    @property
    def log10(self) -> float:
        return self.log / math.log(10)

    def __str__(self) -> str:
        if self.log10 > -300:
            return f"{self.value:.3e}" if self.value < 0.01 else f"{self.value:.4g}"
        return f"10^{self.log10:.2f}" if self.log10 > -1e5 else "below 10^-100000"
