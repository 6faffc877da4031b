"""Which of a table's columns give the time of its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from flightloads import units
from flightloads.acquisition.driver import Notes
from flightloads.acquisition.sampled import CHUNK_SAMPLES, Chunks, is_surely_time, time_unit_in_name
from flightloads.acquisition.table.clock_columns import clock_seconds
from flightloads.acquisition.table.spool import SpooledColumn
from flightloads.acquisition.time_vectors import NoTimeError, is_day_count, time_scale
from flightloads.arrays import Floats
from flightloads.config.reading import TableSettings
from flightloads.errors import InputError, concerning
from flightloads.problems import Problem
from flightloads.tables.columns import find_column
from flightloads.text import folded


@dataclass(frozen=True)
class TimeColumn:
    place: int  # it times the columns from here on, up to the next such column; 0 if the config's rate does
    seconds: Chunks


def time_columns(
    columns: Sequence[SpooledColumn], named: bool, settings: TableSettings, notes: Notes
) -> list[TimeColumn]:
    stamps = [column for column in columns if column.reader.kind == "stamp"]
    if settings.time and folded(settings.time) != "none":
        with concerning("config key table.time"):
            chosen = [columns[find_column(settings.time, [column.reader for column in columns])]]
    else:
        chosen = [] if settings.time else _candidates(columns, stamps, named, settings, notes)
    if not chosen:
        if not settings.rate:
            raise NoTimeError(
                'no column is known to be the time. Name it, as time = "NAME", or give the rate of the rows, '
                'as rate = "100 Hz", in the [table] of a --config file'
            )
        return [TimeColumn(0, _counted(columns[0].rows, settings.rate))]
    if chosen[0].reader.kind == "stamp":
        dates = chosen[0] if chosen[0].dates else next((each for each in stamps if each.dates), None)
        return [TimeColumn(chosen[0].place, clock_seconds(chosen[0], dates, settings, notes))]
    if chosen[0].reader.kind != "number":
        raise InputError(f"config key table.time: the column '{chosen[0].reader.name}' holds no times")
    scales = [
        time_scale(each.reader.name, each.reader.unit, settings.time_unit, each.first_values(), notes)
        for each in chosen
    ]
    origin_s = scales[0].origin * scales[0].seconds
    return [
        TimeColumn(column.place, replace(scale, origin=origin_s / scale.seconds).applied(column.chunks))
        for column, scale in zip(chosen, scales, strict=True)
    ]


def _candidates(
    columns: Sequence[SpooledColumn], stamps: list[SpooledColumn], named: bool, settings: TableSettings, notes: Notes
) -> list[SpooledColumn]:
    numbers = [column for column in columns if column.reader.kind == "number"]
    by_name = [column for column in numbers if _is_called_time(column) and _rises(column.first_values())]
    sure = [column for column in by_name if is_surely_time(column.reader.name, column.reader.unit)]
    if (
        not sure
        and by_name[:1]
        and (settings.rate or by_name[0].place > 1)
        and time_unit_in_name(by_name[0].reader.name) is not None
    ):
        by_name = []
    by_name = sure or by_name[:1]
    clocks = [column for column in stamps if column.values and np.ptp(column.first_values()) > 0]
    if clocks and not (by_name and _steps(by_name[0]) > 1.5 * _steps(clocks[0])):  # the finer of the two
        return clocks[:1]
    if by_name:
        # Some programs write one before each channel. Two side by side are one clock in two forms.
        places = {column.place for column in by_name}
        return [
            each
            for each in by_name
            if each is by_name[0] or (each.place - 1 not in places and each.place < len(columns))
        ]
    if (
        settings.rate
        or not numbers
        or numbers[0].place > 1
        or len(numbers) < 2
        or not _rises(numbers[0].first_values())
    ):
        return [] if settings.rate else [column for column in stamps if len(column.dates) > 1][:1]
    if numbers[0].reader.unit:
        return numbers[:1] if units.convertible(folded(numbers[0].reader.unit), "s") else []
    if named or not (numbers[0].first_values() % 1).any():  # whole numbers may only count the rows
        return []
    notes.problems.add(Problem("time-unit", "the first column is taken as seconds. Set time or rate in [table]"))
    return numbers[:1]


def _is_called_time(column: SpooledColumn) -> bool:
    name, unit, first = column.reader.name, folded(column.reader.unit), column.first_values()
    if unit and not units.convertible(unit, "s"):
        return False  # T may be a temperature
    return time_unit_in_name(name) is not None or (is_day_count(name, first[0], 0) and bool((first % 1).any()))


def _rises(values: Floats) -> bool:
    steps = np.diff(values)
    return len(values) == 1 or bool((steps > 0).sum() > 9 * (steps < 0).sum())


def _steps(column: SpooledColumn) -> int:
    return int(np.count_nonzero(np.diff(column.first_values())))


def _counted(rows: int, rate_hz: float) -> Chunks:
    def seconds() -> Iterator[Floats]:
        for first in range(0, rows, CHUNK_SAMPLES):
            yield np.arange(first, min(first + CHUNK_SAMPLES, rows)) / rate_hz

    return seconds
