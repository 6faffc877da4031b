"""Every table by name."""

from collections.abc import Callable, Sequence
from dataclasses import astuple
from functools import partial

from flightloads.errors import InputError, UnknownNameError, suggestion
from flightloads.results.recording import LABELS
from flightloads.results.survey import ChannelResult, Survey
from flightloads.tabulation import channel_tables, counts, fleet, survey_tables
from flightloads.tabulation.classes import AXES
from flightloads.tabulation.table import Table

OF_ANY_CHANNEL: dict[str, Callable[[Survey, ChannelResult], Table]] = {
    "exceedances": counts.rates,
    "psd": channel_tables.psd,
    "rainflow": counts.rainflow_matrix,
    "by_flight": channel_tables.by_flight(lambda channel: channel.flights),
    "block_extremes": channel_tables.by_flight(lambda channel: channel.extremes),
    "segments": channel_tables.by_flight(lambda channel: channel.segments),
    **{f"{label}s": partial(fleet.tracking, label=label) for label in ("airframe", "mission", "configuration")},
    "limit_exceedances": fleet.limit_exceedances,
    "test_points": channel_tables.points,
    "test_point_psds": channel_tables.point_psds,
}
OF_A_LOAD: dict[str, Callable[[Survey, ChannelResult], Table]] = {
    **{f"exceedances_by_{by}": partial(counts.exceedances_by, by=by) for by in AXES},
    **{f"exceedances_by_{label}": partial(fleet.exceedances_by_label, label=label) for label in LABELS},
    "time_beyond": counts.time_beyond,
    **{f"time_beyond_by_{by}": partial(counts.time_beyond, by=by) for by in AXES if by != "kind"},
    "level_crossings": counts.level_crossings,
    "range_pairs": counts.range_pairs,
    "counters": counts.counters,
    "largest_peaks": channel_tables.by_flight(lambda channel: counts.load_counts(channel).events),
    "ground_air_ground": channel_tables.by_flight(lambda channel: counts.load_counts(channel).ground_air_ground),
}
OF_THE_SURVEY: dict[str, Callable[[Survey], Table]] = {
    "channels": survey_tables.channels,
    "flights": survey_tables.flights,
    "left_out": lambda survey: Table.of_rows(["file", "kind", "reason"], list(map(astuple, survey.left_out))),
    "problems": survey_tables.problems,
    "usage": survey_tables.usage,
    "gusts": survey_tables.gusts,
    "envelopes": survey_tables.envelopes,
    "cross_spectra": survey_tables.cross_spectra,
    "load_errors": survey_tables.load_errors,
}
NAMES = (*OF_ANY_CHANNEL, *OF_A_LOAD, *OF_THE_SURVEY)


def table(survey: Survey, name: str, channels: Sequence[str] = ()) -> Table:
    """A channel's table comes with the rows of every channel that has one, or of those named."""
    if name not in NAMES:
        raise UnknownNameError(f"there is no table '{name}'. {suggestion(name, NAMES)}")
    if name in OF_THE_SURVEY:
        if channels:
            raise InputError(f"the table '{name}' is of the whole survey, and not of one channel")
        return OF_THE_SURVEY[name](survey)
    everything = [each for each in survey.channels.values() if each.counts or name in OF_ANY_CHANNEL]
    tabulate = (OF_ANY_CHANNEL | OF_A_LOAD)[name]
    parts = [(each, tabulate(survey, each)) for each in list(map(survey.channel, channels)) or everything]
    return Table.stacked([part.labelled(channel=each.name, unit=each.unit) for each, part in parts if part.columns])
