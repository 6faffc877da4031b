"""The largest load of a life from measured extremes: Fⁿ, averaged over the fits that the flights allow."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flightloads.arrays import Floats
from flightloads.distributions.return_levels import Extremes, measured_extremes
from flightloads.errors import InputError, concerning
from flightloads.reliability.assessment import CONFIDENCE
from flightloads.reliability.exhibits import Chart, Curve, amount, titled
from flightloads.reliability.loads.keys import LoadKeys, Measured
from flightloads.reliability.loads.posterior import Draws, flight_effect, posterior
from flightloads.reliability.loads.sources import LifetimeLoad, Source, limited
from flightloads.reliability.measured import doubts_about, extrapolated, measured_channel
from flightloads.reliability.numbers import scale_between
from flightloads.reliability.probability import log_count
from flightloads.results.survey import ChannelResult, Survey

_EQUAL_DRAWS = 1000
_MEASUREMENT_ERROR = 0.05  # of the reading, unless the case gives one
_MOST_POINTS = 300


@dataclass(frozen=True)
class FittedLoad:
    source: Source
    keys: Measured
    unit: str  # of the case, as all loads here are
    extremes: Extremes
    per_reading: float  # the load for a reading of size 1
    draws: Draws  # equally likely, of the reading's size
    hours: float
    highest: float
    survived: dict[str, float]  # by airframe

    @property
    def channel(self) -> str:
        return self.keys.channel

    @property
    def extrapolation(self) -> float:
        return self.keys.life / 3600 / self.hours

    @property
    def median(self) -> float:
        """Of the largest load of a life."""
        return LifetimeLoad([self.source]).level_exceeded(math.log(math.log(2))) / self.source.factor

    def view(self) -> dict[str, Any]:
        return {
            "source": self.source.name,
            "channel": self.channel,
            "distribution": self.keys.distribution,
            "extremes": len(self.extremes.fit.observed),
            "hours": self.hours,
            "highest_measured_load": self.highest,
            "median_lifetime_load": self.median,
        }

    def summary(self) -> str:
        return (
            f"{self.channel}: a {self.keys.distribution} fit to {len(self.extremes.fit.observed):,} "
            "extremes puts the largest load of "
            f"a life near {amount(self.median, self.unit)}; the highest measured is {amount(self.highest, self.unit)}"
        )

    def chart(self) -> Chart:
        values, life_h = self.extremes.fit.sign * self.extremes.fit.observed[::-1], self.keys.life / 3600
        ranks = np.unique(np.geomspace(1, len(values), _MOST_POINTS).round().astype(np.int64))
        shares = ranks / (len(values) + 1)
        seen = self.extremes.each / (shares if self.keys.distribution == "gpd" else -np.log1p(-shares))
        hours = np.geomspace(seen.min(), max(100 * life_h, seen.max()), 60)
        levels = self.draws.levels(np.log(self.extremes.each / hours)) * self.per_reading
        lower, middle, upper = np.quantile(levels, [(1 - CONFIDENCE) / 2, 0.5, (1 + CONFIDENCE) / 2], 0).clip(
            max=self.source.cut_off
        )
        curves = [
            Curve("fit", hours, middle, band=(lower, upper)),
            Curve("measured", seen, values[ranks - 1] * self.per_reading, "points"),
        ]
        titles = (
            f"{self.channel}: from the flights to a life",
            "Flight hours between exceedances",
            titled("Load", self.unit),
        )
        caption = "All to the right of the points is extrapolation. The band is the fit's 90 % interval."
        return Chart(*titles, curves, caption, log_x=True, x_marks={"a life": life_h})


def fitted_load(
    keys: LoadKeys, name: str, unit: str, unfactored: float | None, survey: Survey | None, seed: int
) -> FittedLoad:
    assert keys.measured
    measured, sign = keys.measured, 1 if keys.measured.side == "maxima" else -1
    with concerning("measured"):
        channel = measured_channel(measured.channel, survey)
        assert survey
        size = _load_per_reading(measured, channel, unit, unfactored, sign)
        with concerning("threshold"):
            threshold = measured.threshold.to(channel.unit) if measured.threshold else None
        extremes = measured_extremes(channel, measured.side, measured.distribution, threshold, measured.by_flight)
        in_blocks = measured.distribution != "gpd" and not measured.by_flight
        inflation = (
            flight_effect(getattr(channel.extremes, measured.side), channel.extremes.flight) if in_blocks else 1.0
        )
        best = extremes.fit.parameters
        draws = posterior(
            sign * extremes.fit.observed,
            measured.distribution,
            (sign * best["location"], best["scale"], best["shape"]),
            inflation,
        )
        with concerning("measurement_error"):
            error = measured.measurement_error.difference_in(channel.unit) if measured.measurement_error else None
    equal, log_blocks = draws.equally_likely(_EQUAL_DRAWS, seed), math.log(measured.life / 3600 / extremes.each)

    def averaged(x: Floats) -> Floats:
        return log_count(draws.log_mean_chance(x / size, log_blocks))

    notes = [
        *extremes.cautions,
        *doubts_about(channel, survey),
        *extrapolated("a life", measured.life / channel.exposure_s),
    ]
    if inflation > 1:
        notes.append(
            f"its flights differ from one another, so the fit's variance is taken {inflation:.3g} times as large"
        )
    source = limited(
        Source(name, averaged, notes=notes, draws=lambda x: equal.log_exceedances(x / size) + log_blocks), keys, unit
    )
    readings = _highest_trusted(channel, survey, sign)
    # The regime of a factor above 1 may not be the one that the peak was flown in, so it earns no credit.
    survived = {
        airframe: min(keys.factor, 1)
        * size
        * (reading - (_MEASUREMENT_ERROR * abs(reading) if error is None else error))
        for airframe, reading in readings.items()
    }
    if max(survived.values(), default=0) > source.cut_off * min(keys.factor, 1):
        raise InputError(
            "cut_off: the flights have already reached "
            f"{amount(size * max(readings.values()), unit)}, so it is no physical limit"
        )
    highest = size * max(sign * channel.moments.maximum, sign * channel.moments.minimum)
    if highest <= 0:
        raise InputError(
            f"measured.side: channel '{channel.name}' is never {'above' if sign > 0 else 'below'} 0, so "
            f"its {measured.side} are no load"
        )
    if highest > source.cut_off * (1 + 1e-9):
        note = (
            f"the flights read {amount(highest, unit)}, which is above cut_off. Unless that reading is false, "
            "it is no physical limit, and the risk is too low"
        )
        source = replace(source, notes=[*source.notes, note])
    return FittedLoad(source, measured, unit, extremes, size, equal, channel.exposure_s / 3600, highest, survived)


def _load_per_reading(keys: Measured, channel: ChannelResult, unit: str, unfactored: float | None, sign: int) -> float:
    if keys.at_unfactored_load is None:
        try:
            return scale_between(channel.unit or ("1" if unit else None), unit)
        except InputError as error:
            cure = ", or say what it reads at the unfactored load with at_unfactored_load" if unfactored else ""
            raise InputError(f"channel '{channel.name}': {error}{cure}") from None
    with concerning("at_unfactored_load"):
        if unfactored is None:
            raise InputError("this model has no unfactored load. Give the case the channel's unit")
        if (reading := sign * keys.at_unfactored_load.to(channel.unit)) <= 0:
            raise InputError(f"for {keys.side} it must be {'above' if sign > 0 else 'below'} 0")
    return unfactored / reading


def _highest_trusted(channel: ChannelResult, survey: Survey, sign: int) -> dict[str, float]:
    """By airframe. Flights with no such label may all be of any one airframe, so they count only if none has one."""
    peaks = sign * (channel.flights.trusted_highest if sign > 0 else channel.flights.trusted_lowest)
    airframes, highest = survey.labels("airframe"), dict[str, float]()
    for flight, peak in zip(channel.flights.flight[~np.isnan(peaks)], peaks[~np.isnan(peaks)].tolist(), strict=True):
        airframe = airframes[flight] if survey.flights[flight].analysis.airframe else ""
        highest[airframe] = max(peak, highest.get(airframe, peak))
    return {name: peak for name, peak in highest.items() if name or len(highest) == 1}
