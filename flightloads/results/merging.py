"""Adding surveys into a fleet."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add

from flightloads.errors import InputError, listing
from flightloads.results.moments import Moments
from flightloads.results.psd import averaged
from flightloads.results.series import joined
from flightloads.results.survey import ChannelResult, Survey, SurveyedFlight


class Fleet:
    """Takes surveys one at a time. One that is refused leaves the fleet as it was."""

    def __init__(self) -> None:
        self._flights: dict[str, SurveyedFlight] = {}
        self._parts: dict[str, list[tuple[ChannelResult, int]]] = {}  # by channel, each with its first flight's row

    def __contains__(self, identity: str) -> bool:
        return identity in self._flights

    def __len__(self) -> int:
        return len(self._flights)

    def add(self, survey: Survey) -> bool:
        """False if the fleet already holds all of its flights: a recording counts once."""
        known = [flight.name for flight in survey.flights if flight.identity in self]
        if len(known) == len(survey.flights):
            return False
        if known:
            raise InputError(f"it shares {listing(known)} with another input. Merge files with no flight in common")
        for name in survey.channels.keys() & self._parts.keys():
            earlier, row = self._parts[name][0]
            _check_alike(survey.channels[name], earlier, list(self._flights.values())[row].name)
        for name, result in survey.channels.items():
            self._parts.setdefault(name, []).append((replace(result, history=None), len(self._flights)))
        self._flights.update({flight.identity: flight for flight in survey.flights})
        return True

    def survey(self) -> Survey:
        channels = {name: _merged(*zip(*parts, strict=True)) for name, parts in self._parts.items()}
        return Survey(tuple(self._flights.values()), channels)


def _check_alike(result: ChannelResult, earlier: ChannelResult, earlier_flight: str) -> None:
    for setting, value in _settings(result).items():
        if value != (other := _settings(earlier)[setting]):
            raise InputError(
                f"channel '{result.name}' has {setting} {value}, but {other} in {earlier_flight}. "
                "Process both with the same config"
            )


def _settings(result: ChannelResult) -> dict[str, str]:
    numbers = {
        "reference": result.peaks.reference,
        "deadband": result.peaks.deadband,
        "level_step": result.peaks.level_step,
        "block_duration": result.extremes.block_s,
    }
    return {"unit": f"'{result.unit}'", **{key: f"{value:.10g}" for key, value in numbers.items()}}


def _merged(parts: Sequence[ChannelResult], first_flights: Sequence[int]) -> ChannelResult:
    unfiltered = [part.unfiltered for part in parts if part.unfiltered]
    return replace(
        parts[0],
        is_load=any(part.is_load for part in parts),
        exposure_s=sum(part.exposure_s for part in parts),
        lowest_bandwidth_hz=min(part.lowest_bandwidth_hz for part in parts),
        highest_bandwidth_hz=max(part.highest_bandwidth_hz for part in parts),
        moments=sum((part.moments for part in parts), Moments()),
        unfiltered=sum(unfiltered, Moments()) if unfiltered else None,
        peaks=reduce(add, (part.peaks for part in parts)),
        psds=averaged(psd for part in parts for psd in part.psds),
        extremes=joined([part.extremes for part in parts], first_flights),
        segments=joined([part.segments for part in parts], first_flights),
    )
