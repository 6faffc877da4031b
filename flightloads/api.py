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
from flightloads.errors import InputError, UnknownNameError, concerning, suggestion
from flightloads.problems import Problem
from flightloads.processing.cg_correction import cg_load_factors
from flightloads.processing.gumbel import Side, fit_gumbel
from flightloads.processing.quality.screening import open_screened
from flightloads.processing.signal import Signal, blocks
from flightloads.results.survey import ChannelResult, Survey
from flightloads.storage.flight_reader import StoredFlight
from flightloads.storage.spectra_file import read_spectra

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
        self._derived = cg_load_factors(stored)
        self._signals: dict[str, Signal] = {**stored.channels, **self._derived}

    def __getitem__(self, name: str) -> FlightChannel:
        by_source = (signal for signal in self._signals.values() if signal.channel.source == name)
        if (signal := self._signals.get(name) or next(by_source, None)) is None:
            raise UnknownNameError(f"{self._stored.path}: there is no channel '{name}'. {suggestion(str(name), self)}")
        for problem in self._derived[name].problems if name in self._derived else ():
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

    def exceedances(self, name: str) -> pd.DataFrame:
        """By level (a signed increment from the reference): peaks beyond it, their rate and its 95 % bounds."""
        result = self._channel(name)
        return pd.DataFrame(asdict(result.peaks.exceedances(result.exposure_s)))

    def psd(self, name: str) -> "pd.Series[float]":
        """By hertz: the one-sided density, in unit² / Hz."""
        if not (psds := self._channel(name).psds):
            raise InputError(f"channel '{name}' has no PSD: too few valid airborne samples lie in a row")
        return pd.Series(psds[0].density, pd.Index(psds[0].frequencies_hz, name="frequency_hz"), name=name, copy=True)

    def return_levels(
        self, name: str, hours: Sequence[float] = (1, 10, 100, 1000), side: Side = "maxima"
    ) -> pd.DataFrame:
        """The level passed once in so many flight hours, with 95 % bounds, from a Gumbel fit to block extremes."""
        periods = np.array(hours, np.float64, ndmin=1)
        with concerning(f"channel '{name}'"):
            result = self._channel(name)
            fit = fit_gumbel(result.extremes, side, result.moments)
            level, lower, upper = fit.levels(fit.reduced_variate(periods))
        for caution in fit.cautions:
            warnings.warn(f"{name}: {caution}", stacklevel=2)
        columns = {"hours": periods, "level": level, "lower": lower, "upper": upper}
        return pd.DataFrame({**columns, "extrapolated": periods > fit.hours})

    def _channel(self, name: str) -> ChannelResult:
        result = self._survey.channel(name)
        for caution in result.cautions:
            warnings.warn(f"{name}: {caution}", stacklevel=3)
        return result

    def __repr__(self) -> str:
        return f"<Spectra: {len(self._survey.flights)} flights, {self.hours:.4g} hours>"
