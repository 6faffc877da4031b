"""Writing and reading a spectra file."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import h5py

from flightloads.problems import Problem
from flightloads.results.moments import Moments
from flightloads.results.peaks import PeakCounts
from flightloads.results.psd import PowerSpectrum
from flightloads.results.recording import Analysis, ChannelSummary, Provenance, Recording
from flightloads.results.series import BlockExtremes, History, Segments
from flightloads.results.survey import ChannelResult, Survey, SurveyedFlight
from flightloads.storage import container
from flightloads.storage.records import read_fields, read_table, write_fields, write_table

Row = TypeVar("Row")

_PARTS: dict[str, type] = {
    "moments": Moments,
    "unfiltered": Moments,
    "peaks": PeakCounts,
    "extremes": BlockExtremes,
    "segments": Segments,
    "history": History,
}
_OPTIONAL_PARTS = ("unfiltered", "history")


def write_spectra(path: Path, survey: Survey) -> None:
    with container.creating(path, container.SPECTRA) as file:
        flights, recordings = file.create_group("flights"), [flight.recording for flight in survey.flights]
        write_table(flights, "provenance", Provenance, [recording.provenance for recording in recordings])
        write_table(flights, "analysis", Analysis, [flight.analysis for flight in survey.flights])
        _write_by_flight(flights, "channels", ChannelSummary, [recording.channels for recording in recordings])
        _write_by_flight(flights, "problems", Problem, [recording.problems for recording in recordings])
        channels = file.create_group("channels", track_order=True)
        for result in survey.channels.values():
            _write_channel(channels.create_group(container.group_name(result.name)), result)


def read_spectra(path: Path) -> Survey:
    with container.opened(path, container.SPECTRA) as file, container.reading(path):
        origins = read_table(file["flights/provenance"], Provenance)
        summaries = _read_by_flight(file["flights/channels"], ChannelSummary, len(origins))
        problems = _read_by_flight(file["flights/problems"], Problem, len(origins))
        recordings = map(Recording, origins, summaries, problems)
        flights = tuple(map(SurveyedFlight, recordings, read_table(file["flights/analysis"], Analysis)))
        return Survey(flights, {result.name: result for result in map(_read_channel, file["channels"].values())})


def count_flights(path: Path) -> int:
    with container.opened(path, container.SPECTRA) as file, container.reading(path):
        return len(file["flights/provenance"])


def _write_by_flight(group: h5py.Group, name: str, kind: type[Row], rows: Sequence[Sequence[Row]]) -> None:
    flights = [flight for flight, its_rows in enumerate(rows) for _ in its_rows]
    write_table(group, name, kind, [row for its_rows in rows for row in its_rows], flight=flights)


def _read_by_flight(table: h5py.Dataset, kind: type[Row], flights: int) -> list[tuple[Row, ...]]:
    rows: list[list[Row]] = [[] for _ in range(flights)]
    for flight, row in zip(table["flight"], read_table(table, kind), strict=True):
        rows[flight].append(row)
    return [tuple(its_rows) for its_rows in rows]


def _write_channel(group: h5py.Group, result: ChannelResult) -> None:
    write_fields(group, result)
    for name in _PARTS:
        if part := getattr(result, name):
            write_fields(group.create_group(name), part)
    psds = group.create_group("psds")
    for index, psd in enumerate(result.psds):
        write_fields(psds.create_group(str(index)), psd)


def _read_channel(group: h5py.Group) -> ChannelResult:
    parts = {
        name: None if name in _OPTIONAL_PARTS and name not in group else read_fields(group[name], kind)
        for name, kind in _PARTS.items()
    }
    psds = tuple(read_fields(group["psds"][str(index)], PowerSpectrum) for index in range(len(group["psds"])))
    return read_fields(group, ChannelResult, psds=psds, **parts)
