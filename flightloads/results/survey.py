"""A loads survey: the spectra of one flight or of many."""

import math
from dataclasses import dataclass

from flightloads.errors import UnknownNameError, suggestion
from flightloads.results.moments import Moments
from flightloads.results.peaks import PeakCounts
from flightloads.results.psd import PowerSpectrum
from flightloads.results.recording import Analysis, Recording
from flightloads.results.series import BlockExtremes, History, Segments


@dataclass(frozen=True)
class ChannelResult:
    """Everything but `history` is of valid airborne samples, in the channel's unit."""

    name: str
    unit: str
    description: str
    is_load: bool  # by its role, its unit or the config
    exposure_s: float
    lowest_bandwidth_hz: float  # among its flights
    highest_bandwidth_hz: float
    moments: Moments
    unfiltered: Moments | None  # for a load factor at the CG: what its sensor read
    peaks: PeakCounts
    psds: tuple[PowerSpectrum, ...]
    extremes: BlockExtremes
    segments: Segments
    history: History | None  # only in a survey of one flight

    @property
    def psd_variance_share(self) -> float:
        """The share of the variance that the PSD holds. The rest is slower than its resolution."""
        return self.psds[0].moment(0) / self.moments.variance if self.psds and self.moments.variance else math.nan

    @property
    def crosses_reference(self) -> bool:
        return self.moments.minimum <= self.peaks.reference <= self.moments.maximum

    def statistics(self) -> dict[str, str | float]:
        """The headline numbers, under their public names. NaN where there is none."""
        unfiltered = self.unfiltered or Moments()
        return {
            "unit": self.unit,
            "hours": self.exposure_s / 3600,
            "min": self.moments.minimum,
            "max": self.moments.maximum,
            "mean": self.moments.mean,
            "std": math.sqrt(self.moments.variance),
            "unfiltered_min": unfiltered.minimum,
            "unfiltered_max": unfiltered.maximum,
            "peaks": self.peaks.total,
            "psd_rms": self.psds[0].rms if self.psds else math.nan,
            "crossing_rate_hz": self.psds[0].crossing_rate_hz if self.psds else math.nan,
            "psd_variance_share": self.psd_variance_share,
            "bandwidth_hz": self.lowest_bandwidth_hz,
        }

    @property
    def cautions(self) -> list[str]:
        """What merging unlike flights, or one wild value, has cost."""
        notes = []
        if self.peaks.swamped:
            extreme = max(self.moments.minimum, self.moments.maximum, key=abs)
            notes.append(
                f"a peak of {extreme:.4g} puts nearly all others below the first level. Is it a dropout value?"
            )
        if self.highest_bandwidth_hz > 1.05 * self.lowest_bandwidth_hz:
            bandwidths = f"{self.lowest_bandwidth_hz:.4g} to {self.highest_bandwidth_hz:.4g} Hz"
            notes.append(f"its flights have bandwidths from {bandwidths}, and slow records miss peaks")
        if len(self.psds) > 1:
            share = self.psds[0].duration_s / sum(psd.duration_s for psd in self.psds)
            notes.append(f"its flights have different frequency grids; the PSD is of the {share:.0%} that share one")
        return notes


@dataclass(frozen=True)
class SurveyedFlight:
    recording: Recording
    analysis: Analysis

    @property
    def name(self) -> str:
        return self.recording.provenance.source_name

    @property
    def identity(self) -> str:
        return self.recording.provenance.source_sha256


@dataclass(frozen=True)
class Survey:
    flights: tuple[SurveyedFlight, ...]
    channels: dict[str, ChannelResult]

    @property
    def hours(self) -> float:
        return sum(flight.analysis.airborne_s for flight in self.flights) / 3600

    @property
    def cautions(self) -> list[str]:
        notes = [f"{name}: {note}" for name, result in self.channels.items() for note in result.cautions]
        untold = sum(not flight.analysis.airborne_from for flight in self.flights)
        if 0 < untold < len(self.flights):
            notes.insert(
                0, f"{untold} of {len(self.flights)} flights count ground time as flight, and the others do not"
            )
        return notes

    @property
    def loads(self) -> list[ChannelResult]:
        """The channels worth showing first: loads that vary, or failing those, any that vary."""
        varying = [result for result in self.channels.values() if result.moments.variance > 0]
        return sorted((each for each in varying if each.is_load), key=_prominence) or varying

    def channel(self, name: str) -> ChannelResult:
        if name not in self.channels:
            raise UnknownNameError(f"there are no spectra of a channel '{name}'. {suggestion(name, self.channels)}")
        return self.channels[name]


def _prominence(result: ChannelResult) -> tuple[bool, bool, bool]:
    """Load factors at the CG lead. Raw accelerometers come late, and steady quantities such as fuel last."""
    sensed = result.unfiltered is None
    return sensed, sensed and not result.crosses_reference, sensed and result.unit == "g"
