"""Exceedance bounds tried on simulated fleets, for the tests and for benchmarks/exceedance_coverage.py."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from flightloads.distributions.counts import Scatter
from flightloads.results.load_counts import FlightGroups
from tests.unlike_fleets import KINDS, MEAN_HOURS

# The levels are those that are passed so many times, on average, in the hours flown.
PASSES = (300, 100, 30, 20, 10, 5, 3, 1, 0.1, 0.001)

TOTAL = "total"
MANOEUVRES = "manoeuvres"
BAND = "altitude band"
MISSION = "mission of 3 flights"
LONE_FLIGHT = "mission of 1 flight"
OLD_MANOEUVRES = "manoeuvres, version 1"
OLD_BAND = "altitude band, version 1"
BREAKDOWNS = (MANOEUVRES, BAND, MISSION, LONE_FLIGHT, OLD_MANOEUVRES, OLD_BAND)

_MANOEUVRE_SHARE = 0.25
_LEVEL_STEP = 0.05


@dataclass(frozen=True)
class Trials:
    """What many fleets gave, at each of the levels of `PASSES`."""

    coverage: np.ndarray
    width: np.ndarray  # the median of upper − lower, over the true rate
    refused: float  # the share of fleets with a bound that is no number


def trials(name, flights, fleets):
    """The `Trials` of the total and of each breakdown, over so many fleets of one kind."""
    kind = KINDS[name]
    random = np.random.default_rng([list(KINDS).index(name), flights])
    checked = np.array([kind.level(flights * MEAN_HOURS / passes) for passes in PASSES])
    # The bounds at one level draw on the lower ones, so the table has its usual levels too.
    levels = np.union1d(checked, np.arange(_LEVEL_STEP, checked.max(), _LEVEL_STEP))
    rows = np.searchsorted(levels, checked)
    bounds = defaultdict(list)
    for _ in range(fleets):
        for part, table in _tables(random, kind.fleet(random, flights), levels).items():
            bounds[part].append([table.lower[rows], table.upper[rows]])
    results = {}
    for part, pairs in bounds.items():
        truth = 1000 * kind.rate_beyond(checked)
        if part in (MANOEUVRES, OLD_MANOEUVRES):
            truth = truth * _MANOEUVRE_SHARE
        lower, upper = np.moveaxis(pairs, 1, 0)
        results[part] = Trials(
            coverage=np.mean((lower <= truth) & (truth <= upper), axis=0),
            width=np.median((upper - lower) / truth, axis=0),
            refused=float(np.mean(~np.isfinite(upper - lower).all(axis=1))),
        )
    return results


def _tables(random, fleet, levels):
    flights = len(fleet.hours)
    seconds = 3600 * fleet.hours

    def counts_of(shares):
        """The peaks beyond each level by flight, when each flight keeps a random share of its peaks."""
        is_kept = random.random(len(fleet.peaks)) < shares[fleet.flight]
        counts = np.zeros((flights, len(levels) + 1))
        np.add.at(counts, (fleet.flight[is_kept], np.searchsorted(levels, fleet.peaks[is_kept])), 1)
        return np.cumsum(counts[:, ::-1], axis=1)[:, ::-1][:, 1:]

    counts = counts_of(np.ones(flights))
    whole = Scatter.between_flights(levels, counts.sum(axis=0).astype(int), counts, seconds)

    def part(counts, seconds, groups=FlightGroups.COUNT):
        membership = np.arange(len(seconds)) % FlightGroups.COUNT == np.arange(groups)[:, None]
        return whole.exceedances_of_part(
            count=counts.sum(axis=0).astype(int),
            exposure_s=seconds.sum(),
            counts=membership @ counts,
            seconds=membership @ seconds,
        )

    # The share of a flight's peaks that are manoeuvres differs between flights, by 77 % of its mean.
    manoeuvres = counts_of(random.beta(1, 1 / _MANOEUVRE_SHARE - 1, flights))
    # The first flight and half of the others reach the band, and stay for up to 60 % of their time.
    reaches_band = random.random(flights) < 0.5
    reaches_band[0] = True
    in_band = reaches_band * random.uniform(0, 0.6, flights)
    band = counts_of(in_band)
    return {
        TOTAL: whole.exceedances(seconds.sum()),
        MANOEUVRES: part(manoeuvres, seconds),
        BAND: part(band, in_band * seconds),
        MISSION: part(counts[:3], seconds[:3]),
        LONE_FLIGHT: part(counts[:1], seconds[:1]),
        OLD_MANOEUVRES: part(manoeuvres, seconds, groups=0),
        OLD_BAND: part(band, in_band * seconds, groups=0),
    }
