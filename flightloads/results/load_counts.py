"""What is counted only for loads."""

from dataclasses import dataclass

import numpy as np

from flightloads.arrays import Floats, Ints
from flightloads.results.histogram import Histogram
from flightloads.results.series import Events, GroundAirGround

LEVEL, PHASE, ALTITUDE, AIRSPEED, KIND = range(5)  # the axes of `peaks`; `time` has the first four
KINDS = ("gust", "manoeuvre")


@dataclass(frozen=True)
class Clusters:
    """Peaks that stand highest within `separation_s` on both sides. The most extreme are kept, and come first."""

    separation_s: float
    count: int  # of all such maxima, kept or not
    maxima: Floats
    minima: Floats

    MOST = 1000

    def __add__(self, other: "Clusters") -> "Clusters":
        maxima, minima = -np.sort(-np.append(self.maxima, other.maxima)), np.sort(np.append(self.minima, other.minima))
        return Clusters(self.separation_s, self.count + other.count, maxima[: self.MOST], minima[: self.MOST])


@dataclass(frozen=True)
class Counters:
    """A counting accelerometer: a counter is cocked beyond one level, and counts when the load is back at another."""

    cocked_at: Floats
    released_at: Floats
    count: Ints


@dataclass(frozen=True)
class LoadCounts:
    """Levels are increments from the reference. A band of −1 is unknown."""

    peaks: Histogram
    peaks_by_flight: Histogram  # level and flight
    time: Histogram  # seconds
    rises: Histogram  # +1 where each ends and −1 where it starts, so the sum above a level counts its crossings
    falls: Histogram  # +1 where each starts and −1 where it ends
    range_pairs: Histogram
    counters: Counters
    clusters: Clusters
    events: Events
    ground_air_ground: GroundAirGround
