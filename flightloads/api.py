"""Flight files and spectra files, as pandas objects."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from flightloads.config.aircraft import Config
from flightloads.distributions.families import Side
from flightloads.distributions.return_levels import measured_extremes
from flightloads.errors import InputError, UnknownNameError, concerning, suggestion
from flightloads.problems import Problem
from flightloads.processing.derived.catalogue import catalogue
from flightloads.processing.quality.screening import open_screened
from flightloads.processing.signal import Signal, blocks
from flightloads.results.psd import averaged
from flightloads.results.recording import LABELS
from flightloads.results.survey import ChannelResult, Survey
from flightloads.storage.flight_reader import StoredFlight
from flightloads.storage.spectra_file import read_spectra
from flightloads.tabulation import catalogue as tables
from flightloads.tabulation import counts, fleet
from flightloads.tabulation.table import Table

_MOST_OF_THE_VARIANCE = 0.8
_PROBLEM_COLUMNS = [field.name for field in fields(Problem)]


def open_flight(path: str | os.PathLike[str], config: str | os.PathLike[str] | None = None) -> "Flight":
    """Open a flight file, best in a `with` block. A `config` file is laid over the one stored at ingest."""
    return Flight(open_screened(Path(path), Config.load(Path(config) if config else None)))


def open_spectra(path: str | os.PathLike[str]) -> "Spectra":
    """Read the spectra file of a flight or a fleet."""
    return Spectra(read_spectra(Path(path)))


class FlightChannel:
    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self.name = signal.channel.name
        self.source = signal.channel.source
        self.unit = signal.channel.unit
        self.rate_hz = signal.channel.rate_hz

    def read(self, start: float | None = None, stop: float | None = None) -> "pd.Series[float]":
        """Engineering values by seconds, from `start` up to but not including `stop`.

        Invalid samples are NaN. So is a gap of up to 0.25 s; in a longer one, the index jumps.
        """
        timeline = self._signal.timeline
        first = 0 if start is None else timeline.slot_at(start)
        last = timeline.slots if stop is None else timeline.slot_at(stop)
        times, values = [np.empty(0)], [np.empty(0)]
        for slot, block in blocks(self._signal, first, last):
            times.append(timeline.times(np.arange(slot, slot + len(block))))
            values.append(block)
        return pd.Series(np.concatenate(values), pd.Index(np.concatenate(times), name="time_s"), name=self.name)

    def __repr__(self) -> str:
        rate = f"{self.rate_hz:g} Hz" if self.rate_hz else "time-stamped"
        return f"<FlightChannel {self.name!r}: {self.unit or 'no unit'}, {rate}>"


class Flight(Mapping[str, FlightChannel]):
    """Channels by name, recorded and derived. A recorded one can also be had by its source."""

    def __init__(self, stored: StoredFlight) -> None:
        self._stored = stored
        try:
            with concerning(stored.path):
                self._catalogue = catalogue(stored)
        except BaseException:
            stored.close()
            raise
        self._signals: dict[str, Signal] = {**stored.channels, **self._catalogue.signals}

    def __getitem__(self, name: str) -> FlightChannel:
        by_source = (signal for signal in self._signals.values() if signal.channel.source == name)
        if (signal := self._signals.get(name) or next(by_source, None)) is None:
            raise UnknownNameError(f"{self._stored.path}: there is no channel '{name}'. {suggestion(str(name), self)}")
        for problem in self._catalogue.problems_of(name):
            warnings.warn(str(problem), stacklevel=2)
        return FlightChannel(signal)

    def __iter__(self) -> Iterator[str]:
        return iter(self._signals)

    def __len__(self) -> int:
        return len(self._signals)

    @property
    def problems(self) -> pd.DataFrame:
        """What was wrong with the recording."""
        return pd.DataFrame(map(asdict, self._stored.problems), columns=_PROBLEM_COLUMNS)

    def clock_time(self, seconds: ArrayLike) -> pd.DatetimeIndex:
        """The date and time of day at these seconds of the flight, by the recording's clock."""
        clock = self._stored.clock
        if not clock.source:
            raise InputError(f"{self._stored.path}: the recording has no clock time")
        if not clock.year:
            raise InputError(f"{self._stored.path}: its clock has no year. Give year in the config's [time] table")
        since = pd.to_timedelta(clock.at(np.array(seconds, np.float64, ndmin=1)), unit="s")
        return pd.DatetimeIndex(pd.Timestamp(clock.year, 1, 1) + since)

    def close(self) -> None:
        self._stored.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Flight {self._stored.provenance.source_name!r}: {len(self)} channels>"


class Spectra:
    """Statistics of valid airborne samples, each in its channel's unit."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    @property
    def hours(self) -> float:
        """Airborne time; the whole record if nothing tells air from ground."""
        return self._survey.hours

    @property
    def channels(self) -> pd.DataFrame:
        """By name: unit, valid hours, extremes, mean, standard deviation, and the PSD's rms and crossing rate."""
        rows = {name: result.statistics() for name, result in self._survey.channels.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")

    @property
    def problems(self) -> pd.DataFrame:
        """What was wrong with each recording, and reasons to doubt its spectra."""
        flights = self._survey.flights
        rows = [{"flight": each.name, **asdict(problem)} for each in flights for problem in each.recording.problems]
        return pd.DataFrame(rows, columns=["flight", *_PROBLEM_COLUMNS])

    def exceedances(self, name: str, by: str | None = None, mix: Mapping[str, float] | None = None) -> pd.DataFrame:
        """By level (a signed increment from the reference): peaks beyond it, their rate and its 95 % bounds.

        `by` sorts them by "phase", by "altitude" or "airspeed" band, by "kind" (gust or manoeuvre), or by a label
        such as "airframe" or "mission". `mix` re-weights them to these missions' shares of the hours.
        """
        result = self._channel(name)
        if by and mix:
            raise InputError("give by or mix, not both")
        if mix:
            return _frame(Table(asdict(fleet.exceedances_of_mix(self._survey, result, mix)), {"level": result.unit}))
        if by in LABELS:
            return _frame(fleet.exceedances_by_label(self._survey, result, str(by)))
        if by:
            return _frame(counts.exceedances_by(self._survey, result, by))
        return _frame(Table(asdict(counts.exceedances(self._survey, result)), {"level": result.unit}))

    def psd(self, name: str, test_point: str | None = None) -> "pd.Series[float]":
        """By hertz: the one-sided density, in unit² / Hz. A test point's is averaged over the flights that have it."""
        result = self._channel(name)
        if test_point is not None and test_point not in (known := [point.name for point in result.points]):
            raise UnknownNameError(f"there is no test point '{test_point}'. {suggestion(test_point, known)}")
        of_point = averaged(point.psd for point in result.points if point.psd and point.name == test_point)
        if not (psds := result.psds if test_point is None else of_point):
            raise InputError(f"channel '{name}' has no PSD: too few valid airborne samples lie in a row")
        if test_point is None and (share := result.psd_variance_share) < _MOST_OF_THE_VARIANCE:
            message = f"{name}: the PSD holds {share:.0%} of the variance; the rest is slower than its resolution"
            warnings.warn(message, stacklevel=2)
        return pd.Series(psds[0].density, pd.Index(psds[0].frequencies_hz, name="frequency_hz"), name=name, copy=True)

    def return_levels(
        self,
        name: str,
        hours: Sequence[float] = (1, 10, 100, 1000),
        side: Side = "maxima",
        distribution: str = "gumbel",
        threshold: float | None = None,
        by_flight: bool = False,
    ) -> pd.DataFrame:
        """The level passed once in so many flight hours, with 95 % bounds.

        The fit is to block extremes, or to those of whole flights; "gpd" fits the peaks beyond a threshold.
        """
        periods = np.array(hours, np.float64, ndmin=1)
        with concerning(f"channel '{name}'"):
            result = self._channel(name)
            extremes = measured_extremes(result, side, distribution, threshold, by_flight)
            columns = {"hours": periods, **extremes.table(periods), "extrapolated": periods > extremes.exposure}
        for caution in extremes.cautions:
            warnings.warn(f"{name}: {caution}", stacklevel=2)
        return _frame(Table(columns, dict.fromkeys(["level", "lower", "upper"], result.unit)))

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `table` takes."""
        return tables.NAMES

    def table(self, name: str, channel: str | None = None) -> pd.DataFrame:
        """Any of the survey's tables, such as "usage" or "rainflow": of one channel, or of all that have it."""
        return _frame(tables.table(self._survey, name, [self._channel(channel).name] if channel else ()))

    def _channel(self, name: str) -> ChannelResult:
        result = self._survey.channel(name)
        for caution in result.cautions:
            warnings.warn(f"{name}: {caution}", stacklevel=3)
        return result

    def __repr__(self) -> str:
        return f"<Spectra: {len(self._survey.flights)} flights, {self.hours:.4g} hours>"


def _frame(table: Table) -> pd.DataFrame:
    frame = pd.DataFrame(table.columns, copy=True)
    frame.attrs["units"] = dict(table.units)
    return frame
