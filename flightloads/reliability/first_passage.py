"""First passage: the chance that a Gaussian load crosses a barrier at least once.

    ν(a) = ν₀ exp(−a² / 2σ²)        P = 1 − exp(−Σ νᵢ tᵢ)

The sum runs over environments, and over the stationary segments of a measured one. It assumes that crossings are
independent, which errs on the safe side for a narrow-band load.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flightloads.arrays import Floats
from flightloads.config.fields import Hertz, Level, Seconds, Step, as_value_error
from flightloads.config.toml_file import Table
from flightloads.errors import InputError, concerning
from flightloads.reliability.probability import Probability
from flightloads.results.series import Segments
from flightloads.results.survey import ChannelResult, Survey
from flightloads.units import Quantity

_FEWEST_CYCLES = 20  # in a segment, for its rms to describe a random process


class Environment(Table):
    """Either its own `rms`, `crossing_rate` and `duration`, or a measured `channel`."""

    name: str = ""
    barrier: Level | None = None
    lower_barrier: Level | None = None
    sides: Literal[1, 2] | None = None
    duration: Seconds | None = None
    channel: str | None = None
    rms: Step | None = None
    crossing_rate: Hertz | None = None
    mean: Level | None = None

    @property
    def barrier_unit(self) -> str | None:
        return next(level.unit for level in (self.barrier, self.lower_barrier) if level)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if not (self.barrier or self.lower_barrier):
            raise ValueError("give a barrier, a lower_barrier or both")
        if self.lower_barrier and self.sides == 2:
            raise ValueError("sides = 2 mirrors the barrier, so it does not go with a lower_barrier")
        if self.channel is not None:
            if given := sorted(self.model_fields_set & {"rms", "crossing_rate", "mean"}):
                raise ValueError(f"a measured channel brings its own {given[0]}: give one or the other")
            return self
        if missing := [key for key in ("rms", "crossing_rate", "duration") if getattr(self, key) is None]:
            raise ValueError(f"give {' and '.join(missing)}, or name a measured channel")
        for key, quantity in {"rms": self.rms, "mean": self.mean, "lower_barrier": self.lower_barrier}.items():
            if quantity and (quantity.unit is None) != (self.barrier_unit is None):
                raise ValueError(f"give both {key} and barrier a unit, or neither")
            with as_value_error(), concerning(f"{key} and barrier"):
                (quantity or Quantity(0.0, None)).to(self.barrier_unit or "")
        return self


class FirstPassageCase(Table):
    model: Literal["first-passage"]
    name: str = ""
    sides: Literal[1, 2] = 1
    environments: Annotated[tuple[Environment, ...], Field(min_length=1)]


@dataclass(frozen=True)
class WorstSegment:
    """The stationary stretch with the most expected crossings; for given numbers, the environment itself."""

    flight: str | None
    start_s: float | None
    duration_s: float
    mean: float
    rms: float
    crossing_rate_hz: float
    barrier_sigmas: float
    share: float  # of the environment's expected crossings


@dataclass(frozen=True)
class EnvironmentRisk:
    name: str
    channel: str | None
    unit: str
    barriers: tuple[float, ...]
    duration_s: float
    measured_s: float | None
    log_crossings: float
    worst: WorstSegment
    warnings: tuple[str, ...]

    @property
    def failure(self) -> Probability:
        return Probability.of_any(self.log_crossings)


@dataclass(frozen=True)
class FirstPassageRisk:
    name: str
    environments: tuple[EnvironmentRisk, ...]

    @property
    def failure(self) -> Probability:
        return Probability.of_any(float(np.logaddexp.reduce([each.log_crossings for each in self.environments])))

    @property
    def warnings(self) -> list[str]:
        return [f"{each.name}: {warning}" for each in self.environments for warning in each.warnings]


def assess_first_passage(case: FirstPassageCase, survey: Survey | None) -> FirstPassageRisk:
    risks = []
    for number, environment in enumerate(case.environments, 1):
        name = environment.name or environment.channel or f"environment {number}"
        with concerning(f"environments[{number}]"):
            risks.append(_risk(name, environment, environment.sides or case.sides, survey))
    return FirstPassageRisk(case.name, tuple(risks))


def _risk(name: str, environment: Environment, sides: int, survey: Survey | None) -> EnvironmentRisk:
    measured = _measured(environment.channel, survey) if environment.channel is not None else None
    unit = measured.unit if measured else environment.barrier_unit or ""
    segments = measured.segments if measured else _given(environment, unit)
    centre = measured.peaks.reference if measured else float(segments.mean[0])
    barriers = _barriers(environment, sides, centre, unit)
    clearances = np.array([(level - segments.mean) * direction for level, direction in barriers])
    if not measured and clearances.min() <= 0:
        raise InputError(
            "the mean load is already beyond the barrier. If it is meant as a floor, call it lower_barrier"
        )
    sigmas, log_crossings = _crossings(clearances, segments)

    observed_s = float(segments.duration_s.sum())
    duration_s = environment.duration or observed_s
    log_total, index = float(np.logaddexp.reduce(log_crossings)), int(log_crossings.argmax())
    worst = WorstSegment(
        flight=survey.flights[segments.flight[index]].name if survey and measured else None,
        start_s=float(segments.start_s[index]) if measured else None,
        duration_s=float(segments.duration_s[index]),
        mean=float(segments.mean[index]),
        rms=float(segments.rms[index]),
        crossing_rate_hz=float(segments.crossing_rate_hz[index]),
        barrier_sigmas=float(sigmas[:, index].min()),
        share=math.exp(log_crossings[index] - log_total) if math.isfinite(log_total) else 1.0,
    )
    warnings = _warnings(measured, survey, barriers, worst, duration_s) if measured and survey else ()
    return EnvironmentRisk(
        name=name,
        channel=environment.channel,
        unit=unit,
        barriers=tuple(level for level, _ in barriers),
        duration_s=duration_s,
        measured_s=observed_s if measured else None,
        log_crossings=log_total + math.log(duration_s / observed_s),
        worst=worst,
        warnings=warnings,
    )


def _barriers(environment: Environment, sides: int, centre: float, unit: str) -> list[tuple[float, int]]:
    """Each barrier's level, and 1 if it is crossed upward or -1 if downward."""
    with concerning("barrier"):
        upper, lower = (level.to(unit) if level else None for level in (environment.barrier, environment.lower_barrier))
    if upper is None or lower is not None:
        if upper is not None and lower is not None and lower >= upper:
            raise InputError("lower_barrier must lie below barrier")
        return [(level, direction) for level, direction in ((upper, 1), (lower, -1)) if level is not None]
    if upper == centre:
        raise InputError(f"barrier: it lies on the load's reference level, {centre:g} {unit}".strip())
    # Alone, a barrier is a lower one only if that is plain: below a measured reference level, or below zero.
    direction = -1 if upper < (centre if environment.channel is not None else 0) else 1
    return [(upper, direction), (2 * centre - upper, -direction)][:sides]


def _crossings(clearances: Floats, segments: Segments) -> tuple[Floats, Floats]:
    """By barrier and segment, the clearance in rms; by segment, the logarithm of the expected crossings."""
    with np.errstate(all="ignore"):  # a constant segment has no rms, and no crossings
        sigmas = clearances / segments.rms
        logs = np.log(segments.crossing_rate_hz * segments.duration_s) - sigmas**2 / 2
    # The formula is even in the clearance, but a load whose mean is past the barrier has crossed it for certain.
    return sigmas, np.logaddexp.reduce(np.where(clearances > 0, logs, np.inf))


def _given(environment: Environment, unit: str) -> Segments:
    zero = Quantity(0.0, None)
    mean, rms = (environment.mean or zero).to(unit), (environment.rms or zero).difference_in(unit)
    columns = np.array([[0.0], [environment.duration], [mean], [rms], [environment.crossing_rate]])
    return Segments(np.zeros(1, np.int64), *columns)


def _measured(name: str, survey: Survey | None) -> ChannelResult:
    if survey is None:
        raise InputError(f"channel '{name}' needs measured flights. Give --spectra with a spectra file")
    result = survey.channel(name)
    if not len(result.segments.rms):
        raise InputError(f"channel '{name}' has no valid samples in flight")
    if not result.segments.rms.any():
        raise InputError(f"channel '{name}' never varies within a segment. Is its sensor dead?")
    return result


def _warnings(
    measured: ChannelResult, survey: Survey, barriers: list[tuple[float, int]], worst: WorstSegment, duration_s: float
) -> tuple[str, ...]:
    notes, moments, scale = [], measured.moments, duration_s / measured.exposure_s
    for level, direction in barriers:
        nearest, farthest = (moments.minimum, moments.maximum)[::direction]
        if (nearest - level) * direction >= 0:
            notes.append(
                "the measured load is always beyond the barrier. If it is meant as a floor, call it lower_barrier"
            )
        elif (farthest - level) * direction >= 0:
            reached = f"{farthest:.6g} {measured.unit}".strip()
            notes.append(f"the measured load has already crossed the barrier: it reached {reached}")
    if measured.exposure_s < 0.9 * 3600 * survey.hours - 1:
        share = measured.exposure_s / (3600 * survey.hours)
        notes.append(f"the channel is valid for only {share:.0%} of the flight time, and the rest may have been louder")
    problems = (problem for flight in survey.flights for problem in flight.recording.problems)
    notes += {problem.kind: problem.message for problem in problems if problem.channel == measured.name}.values()
    if (cycles := worst.crossing_rate_hz * worst.duration_s) < _FEWEST_CYCLES and worst.rms:
        notes.append(
            f"the segment that sets the risk has only {cycles:.0f} cycles. It may be a manoeuvre, not the "
            "stationary random load that the model assumes"
        )
    if scale > 10:
        notes.append(f"the duration is {scale:.3g} times what was measured; flying not yet seen may be more severe")
    return (*notes, *measured.cautions)
