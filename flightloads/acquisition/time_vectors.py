"""What a vector of numbers means as time: seconds or their fractions, Unix time, or a spreadsheet's days."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from flightloads import units
from flightloads.acquisition import limits
from flightloads.acquisition.driver import Notes
from flightloads.acquisition.sampled import Chunks, clock_from, time_unit_in_name
from flightloads.arrays import Floats
from flightloads.clock import DAY_S
from flightloads.errors import InputError
from flightloads.problems import Problem
from flightloads.text import folded

_UNIX_YEARS_S = (6e8, 4e9)
_MATLAB_DAYS_AHEAD = 693_960  # of a spreadsheet's


class NoTimeError(InputError):
    """The samples can be read, but nothing says when they were taken."""


@dataclass(frozen=True)
class TimeScale:
    seconds: float  # in one unit of the vector
    origin: float  # the value that becomes second 0

    def applied(self, chunks: Chunks) -> Chunks:
        # A day number resolves a microsecond at best.
        digits = 5 if self.seconds == DAY_S else 12
        return lambda: (np.round((chunk.astype(np.float64) - self.origin) * self.seconds, digits) for chunk in chunks())


def time_scale(name: str, unit: str, setting: str | None, first: Floats, notes: Notes) -> TimeScale:
    """From the vector's `first` values. A time under a week keeps its own zero; a date sets the clock."""
    first = first[np.isfinite(first)]
    if not len(first):
        raise InputError(f"'{name}' holds no times. Name another in time, or give rate, in [table]")
    start, step = float(first[0]), float(np.median(np.diff(first))) if len(first) > 1 else 0.0
    if not (unit := setting or folded(unit) or time_unit_in_name(name) or ""):
        if is_day_count(name, start, step):
            day = start if start < 100_000 else start - _MATLAB_DAYS_AHEAD
            notes.clock = clock_from("time column", datetime(1899, 12, 30) + timedelta(seconds=round(day * DAY_S, 4)))
            return TimeScale(DAY_S, start)
        if _looks_like_hhmmss(first):
            raise InputError(f"'{name}' looks like hhmmss. Write it as hh:mm:ss, or set time_unit = \"s\" in [table]")
        unix = (each for each in ("s", "ms", "us", "ns") if _is_unix(start * units.factor(each, "s")))
        if not (unit := next(unix, "")) and step >= 1:
            message = f"'{name}' has no unit and steps by {step:g}, which is taken as seconds. Set time_unit in [table]"
            notes.problems.add(Problem("time-unit", message))
    if not units.convertible(unit := unit or "s", "s"):
        raise InputError(f"'{name}' is in '{unit}', which is no unit of time. Set time_unit or time in [table]")
    seconds = units.factor(unit, "s")
    if _is_unix(start * seconds):
        notes.clock = clock_from("time column", datetime(1970, 1, 1) + timedelta(seconds=start * seconds))
    return TimeScale(seconds, 0.0 if abs(start * seconds) < limits.GAP_S else start)


def is_day_count(name: str, start: float, step: float) -> bool:
    """Seconds of the day look the same, but for their step: nobody samples at 86,400 times a round rate."""
    if not (25_000 < start < 75_000 or 715_000 < start < 770_000):
        return False
    rate_hz = 1 / (step * DAY_S) if step > 0 else 0.0
    is_round = rate_hz >= 0.99 and abs(float(f"{rate_hz:.2g}") / rate_hz - 1) < 2e-3
    return "date" in folded(name) or (is_round and abs(float(f"{1 / step:.2g}") * step - 1) > 2e-3)


def _looks_like_hhmmss(values: Floats) -> bool:
    """Its seconds never reach 60, and skip 40 at each minute."""
    skips = np.flatnonzero(abs(np.diff(values) - 40.5) <= 0.5)
    return len(skips) > 0 and bool((values % 100 < 60).all() and (values[skips + 1] % 100 < 2).all())


def _is_unix(seconds: float) -> bool:
    return _UNIX_YEARS_S[0] < seconds < _UNIX_YEARS_S[1]
