"""Seconds from a table's dates and times of day."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from flightloads.acquisition.driver import Notes
from flightloads.acquisition.sampled import Chunks, clock_from
from flightloads.acquisition.table.spool import SpooledColumn
from flightloads.arrays import Floats, without_nan
from flightloads.clock import DAY_S, Clock
from flightloads.config.reading import TableSettings
from flightloads.errors import InputError
from flightloads.problems import Problem
from flightloads.tables.stamps import DateOrder, ordinals

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_WRAPS_S = (DAY_S, DAY_S / 2, 3600)  # of a clock with no date: 24 hours, 12 hours, or minutes and seconds
_SETTLE = 'Set date_order = "day-first" or "month-first" in [table]'


def clock_seconds(times: SpooledColumn, dates: SpooledColumn | None, settings: TableSettings, notes: Notes) -> Chunks:
    """Second 0 is the first stamp. One column may be both `times` and `dates`."""
    if dates is None:
        return _undated(times, settings, notes)
    days, is_certain = _day_numbers(dates, settings.date_order)
    codes = np.array(sorted(days))
    numbers = np.array([days[code] for code in codes.tolist()], np.float64)

    def seconds() -> Iterator[Floats]:
        for coded, of_day in zip(dates.date_chunks(), times.chunks(), strict=True):
            # A spreadsheet leaves out the time at midnight.
            of_day = np.nan_to_num(of_day) if times is dates else of_day
            day = numbers.take(np.searchsorted(codes, coded), mode="clip") - numbers.min()
            yield np.where(np.isnan(coded), np.nan, day * DAY_S + of_day)

    origin_s = _first(seconds())
    start = datetime.fromordinal(int(numbers.min())) + timedelta(seconds=origin_s)
    if is_certain:
        notes.clock = clock_from("time column", start)
    else:
        swapped = start.replace(day=start.month, month=start.day)
        message = (
            f"'{dates.reader.name}' starts on {start:%d %B} or on {swapped:%d %B %Y}: "
            f"day and month could be swapped, so the start time is left unknown. {_SETTLE}"
        )
        notes.problems.add(Problem("ambiguous-date", message))
    return lambda: (np.round(chunk - origin_s, 9) for chunk in seconds())


def _day_numbers(dates: SpooledColumn, setting: DateOrder | None) -> tuple[dict[float, int], bool]:
    """The day of each date, and whether it is certain. If it is not, the days between them still are."""
    readings = [days for order in ([setting] if setting else _ORDERS) if (days := ordinals(dates.dates, order))]
    if not readings:
        fault = f"are not all {setting}" if setting else "put the day first in some rows and the month in others"
        raise InputError(f"the dates in '{dates.reader.name}' {fault}")
    if len(readings) == 1 or readings[0] == readings[1] or len(dates.dates) == 1:
        return readings[0], readings[0] == readings[-1]
    # Read the wrong way round, each midnight is a step of a month.
    unbroken = [days for days in readings if max(days.values()) - min(days.values()) == len(set(days.values())) - 1]
    if len(unbroken) != 1:
        raise InputError(f"day and month could be swapped in '{dates.reader.name}'. {_SETTLE}")
    return unbroken[0], True


def _undated(times: SpooledColumn, settings: TableSettings, notes: Notes) -> Chunks:
    first, scale = times.first_values(), 1.0
    if len(first) > 1 and not (first % 60).any() and np.median(np.diff(first)) >= 60:
        unit = settings.time_unit or {"mm:ss": "s", "hh:mm": "min"}.get(times.reader.unit.lower())
        if not unit:
            raise InputError(
                f'\'{times.reader.name}\' could count minutes or seconds. Set time_unit = "min" or "s" in [table]'
            )
        scale = 1.0 if unit == "min" else 1 / 60
    if first[0] >= DAY_S and scale == 1:  # it has the day of the year, as IRIG time does
        notes.clock = Clock("time column", 0, np.zeros(1), first[:1])

    def seconds() -> Iterator[Floats]:
        last_s, added_s = first[0] * scale, -first[0] * scale
        for chunk in times.chunks():
            known = ~np.isnan(chunk)
            if len(read_s := chunk[known] * scale):
                falls_s, wraps_s = -np.diff(read_s, prepend=last_s), np.zeros(len(read_s))
                for wrap_s in _WRAPS_S:
                    wraps_s[(abs(falls_s / wrap_s - 0.95) <= 0.05) & (read_s + falls_s < 1.1 * wrap_s)] = wrap_s
                chunk[known] = np.round(read_s + added_s + np.cumsum(wraps_s), 9)
                last_s, added_s = read_s[-1], added_s + wraps_s.sum()
            yield chunk

    return seconds


def _first(chunks: Iterator[Floats]) -> float:
    if (found := next((known[0] for chunk in chunks if len(known := without_nan(chunk))), None)) is None:
        raise InputError("no row has both a date and a time. Name the time column in time, or give rate, in [table]")
    return float(found)
