"""Results of two channels together."""

from dataclasses import dataclass, replace

import numpy as np

from flightloads.results.histogram import Histogram
from flightloads.results.psd import CrossSpectrum
from flightloads.results.series import PairSegments


@dataclass(frozen=True)
class PairResult:
    first: str
    second: str
    spectra: tuple[CrossSpectrum, ...]
    segments: PairSegments

    @property
    def correlation(self) -> float:
        """Over all the flying, and so with the shifts of the mean from segment to segment."""
        rows = self.segments
        if not len(rows.flight):
            return np.nan
        between = np.cov([rows.first_mean, rows.second_mean], aweights=rows.duration_s, ddof=0)
        first, shared, second = np.average([rows.first_rms**2, rows.covariance, rows.second_rms**2], 1, rows.duration_s)
        spread = (first + between[0, 0]) * (second + between[1, 1])
        return float((shared + between[0, 1]) / np.sqrt(spread)) if spread > 0 else np.nan

    def swapped(self) -> "PairResult":
        other = {"first": "second", "second": "first"}
        columns = {name: name.partition("_") for name in self.segments.columns}
        rows = {
            other[which] + "_" + rest: getattr(self.segments, name)
            for name, (which, _, rest) in columns.items()
            if which in other
        }
        spectra = tuple(
            replace(each, density=each.density[[1, 0, 2, 3]] * [[1], [1], [1], [-1]]) for each in self.spectra
        )
        return PairResult(self.second, self.first, spectra, replace(self.segments, **rows))


@dataclass(frozen=True)
class Envelope:
    """The extremes of `load` in bins of `against`."""

    load: str
    against: str
    unit: str  # of `against`
    highest: Histogram
    lowest: Histogram
