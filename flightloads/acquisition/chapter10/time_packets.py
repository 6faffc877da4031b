"""Time packets (format 1): the clock time, in binary-coded decimal."""

import struct
from dataclasses import dataclass
from datetime import datetime, timedelta

_LEAP_YEAR = 0x100
_HAS_DATE = 0x200


@dataclass(frozen=True)
class ClockTime:
    moment: datetime
    has_year: bool  # the day-of-year form has none: `moment` then lies in a stand-in year of the right length

    def text(self, seconds_later: float = 0.0) -> str:
        moment = self.moment + timedelta(seconds=seconds_later)
        return moment.strftime("%Y-%m-%d %H:%M:%S.%f" if self.has_year else "day %j %H:%M:%S.%f")


def clock_time(body: bytes) -> ClockTime | None:
    """The time in a packet's body, or None if its digits make no time."""
    try:
        csdw, seconds, hours, days = struct.unpack_from("<IHHH", body)
        second, hundredths = divmod(_decimal(seconds & 0x7FFF), 100)
        hour, minute = divmod(_decimal(hours & 0x3F7F), 100)
        if csdw & _HAS_DATE:
            year = _decimal(struct.unpack_from("<H", body, 10)[0] & 0x3FFF)
            date = datetime(year, *divmod(_decimal(days & 0x1FFF), 100))
        else:
            day = _decimal(days & 0x3FF)
            date = datetime.strptime(f"{2000 if csdw & _LEAP_YEAR or day == 366 else 2001} {day}", "%Y %j")
        moment = date.replace(hour=hour, minute=minute, second=second, microsecond=10_000 * hundredths)
    except (struct.error, ValueError):
        return None
    return ClockTime(moment, bool(csdw & _HAS_DATE)) if moment.year > 1900 else None


def _decimal(digits: int) -> int:
    return int(f"{digits:x}")
