"""The level that is passed once in so much exposure, from the extremes of measured flights or of a table."""

from dataclasses import dataclass

import numpy as np

from flightloads.arrays import Floats
from flightloads.distributions.families import Side
from flightloads.distributions.fitting import Fit, fit
from flightloads.errors import InputError
from flightloads.results.survey import ChannelResult

FEWEST_BLOCKS = 10


@dataclass(frozen=True)
class Extremes:
    fit: Fit
    each: float  # the exposure behind one value of the sample
    cautions: list[str]

    @property
    def exposure(self) -> float:
        return len(self.fit.observed) * self.each

    def chances(self, periods: Floats) -> Floats:
        if not np.all((periods > self.each) & np.isfinite(periods)):
            raise InputError(f"a return period must be longer than that of one value of the sample, {self.each:.4g}")
        return self.each / periods

    def table(self, periods: Floats) -> dict[str, Floats]:
        chances = self.chances(periods)
        lower, upper = self.fit.bounds(chances)
        return {"level": self.fit.levels(chances), "lower": lower, "upper": upper}


def measured_extremes(
    channel: ChannelResult,
    side: Side = "maxima",
    name: str = "gumbel",
    threshold: float | None = None,
    by_flight: bool = False,
) -> Extremes:
    """Exposure is in hours of valid flight. gpd fits declustered peaks; the others fit blocks, or flights."""
    if side not in ("maxima", "minima"):
        raise InputError(f"side is '{side}', and must be 'maxima' or 'minima'")
    notes, hours = [], channel.exposure_s / 3600
    if name == "gpd":
        fitted = _over_threshold(channel, side, threshold)
        each_h = hours / len(fitted.observed)
    elif by_flight:
        flown = channel.flights.exposure_s > 0
        fitted = fit(
            (channel.flights.highest if side == "maxima" else channel.flights.lowest)[flown], name, side, threshold
        )
        each_h, lengths_s = hours / len(fitted.observed), channel.flights.exposure_s[flown]
        notes += ["the flights differ much in length, and count alike"] * bool(lengths_s.std() > lengths_s.mean() / 2)
    else:
        if (count := len(channel.extremes.maxima)) < FEWEST_BLOCKS:
            raise InputError(
                f"a fit needs {FEWEST_BLOCKS} blocks of {channel.extremes.block_s:g} s, and there are {count}. "
                "Add flights, or shorten block_duration in [processing]"
            )
        fitted, each_h = fit(getattr(channel.extremes, side), name, side, threshold), channel.extremes.block_s / 3600
    if (channel.flights.highest_clipped if side == "maxima" else channel.flights.lowest_clipped).any():
        notes.append("the sensor clipped, so the true levels are higher")
    extreme = channel.moments.maximum if side == "maxima" else channel.moments.minimum
    return Extremes(fitted, each_h, [*fitted.cautions(extreme), *notes])


def declustered(values: Floats, threshold: float, apart: int, side: Side = "maxima") -> Floats:
    """The extreme of each cluster of values beyond the threshold. `apart` values within it end a cluster."""
    sign = 1 if side == "maxima" else -1
    if not len(beyond := np.flatnonzero(sign * values > sign * threshold)):
        return np.empty(0)
    starts = np.flatnonzero(np.diff(beyond, prepend=-apart - 1) > apart)
    return np.asarray(sign * np.maximum.reduceat(sign * values[beyond], starts))


def _over_threshold(channel: ChannelResult, side: Side, threshold: float | None) -> Fit:
    if not channel.clusters:
        raise InputError("peaks over a threshold are kept only for loads. Give the channel a reference in the config")
    sign, peaks = (1, channel.clusters.maxima) if side == "maxima" else (-1, channel.clusters.minima)
    if len(peaks) < 2:
        raise InputError("there are too few separate peaks. Add flights")
    if threshold is None:  # the highest fifth, within reason
        threshold = float(peaks[min(max(channel.clusters.count // 5, 30), 300, len(peaks) - 1)])
    elif channel.clusters.count > len(peaks) and sign * threshold < sign * peaks[-1]:
        raise InputError(f"only the peaks beyond {peaks[-1]:.6g} are kept. Choose a threshold from there on")
    return fit(peaks, "gpd", side, threshold)
