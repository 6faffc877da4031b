"""From a flight file to its spectra."""

import os
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace

from flightloads.channel import AIR_GROUND, CG_CHANNELS
from flightloads.errors import InputError, concerning, suggestion
from flightloads.processing.airborne import FlightTime, flight_time
from flightloads.processing.cg_correction import CgLoadFactor, cg_load_factors
from flightloads.processing.channel_analysis import ChannelPlan, analyse_channel, summarise
from flightloads.processing.counting_rules import empty_counts, is_load
from flightloads.processing.doubts import blind_spots, doubts
from flightloads.progress import Progress, silent
from flightloads.results.moments import Moments
from flightloads.results.recording import Analysis, ChannelSummary, Recording
from flightloads.results.survey import ChannelResult, Survey, SurveyedFlight
from flightloads.storage.flight_reader import StoredFlight
from flightloads.version import __version__

_NOT_LOADS = (*AIR_GROUND, "counter", "irig_b")
_MOST_THREADS = 4  # each holds a few blocks, and reading the file is serial anyway


def analyse_flight(flight: StoredFlight, progress: Progress = silent) -> Survey:
    config = flight.config
    with concerning(flight.provenance.source_name):
        derived = cg_load_factors(flight)
        plans = _plans(flight, derived)
    time = flight_time(flight)
    summaries, results = _analysed(plans, time, flight, progress)
    for name, factor in derived.items():
        sensor = results[factor.sensor.channel.name]
        results[name] = replace(results[name], unfiltered=_scaled(sensor.moments, factor.to_g))

    problems = (
        *flight.problems,
        *time.problems,
        *(problem for factor in derived.values() for problem in (*factor.problems, *blind_spots(factor, results))),
        *doubts(list(zip(plans, results.values(), strict=True)), time.airborne_s, config.processing),
    )
    channels = tuple(summaries.get(name) or summarise(stored) for name, stored in flight.channels.items())
    analysis = Analysis(config.aircraft.name, time.recorded_s, time.airborne_s, time.switch, __version__, config.text)
    return Survey((SurveyedFlight(Recording(flight.provenance, channels, problems), analysis),), results)


def _plans(flight: StoredFlight, derived: dict[str, CgLoadFactor]) -> list[ChannelPlan]:
    config = flight.config
    plans = [
        ChannelPlan(each, empty_counts(each.channel, config, each.sensor.channel), True) for each in derived.values()
    ]
    plans += [
        ChannelPlan(stored, empty_counts(stored.channel, config), is_load(stored.channel, config))
        for stored in flight.channels.values()
        if stored.channel.rate_hz and stored.channel.role not in _NOT_LOADS
    ]
    for name, role in CG_CHANNELS.items():
        if name in config.channels and not flight.with_role(role):
            raise InputError(f"config key channels.{name}: no channel has the role {role}, so there is no {name}")
    names = [plan.signal.channel.name for plan in plans]
    for name in set(config.report.channels) - set(names):
        raise InputError(f"config key report.channels: there are no spectra of '{name}'. {suggestion(name, names)}")
    return plans


def _analysed(
    plans: list[ChannelPlan], time: FlightTime, flight: StoredFlight, progress: Progress
) -> tuple[dict[str, ChannelSummary], dict[str, ChannelResult]]:
    total, done = sum(int(plan.signal.timeline.samples.sum()) for plan in plans), 0
    lock, abandoned = threading.Lock(), threading.Event()

    def advance(samples: int) -> None:
        nonlocal done
        if abandoned.is_set():
            raise CancelledError
        with lock:
            done += samples
            progress(f"Processing {flight.provenance.source_name}", min(done / total, 1.0))

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        try:
            pairs = list(
                pool.map(lambda plan: analyse_channel(plan, time.airborne, flight.config.processing, advance), plans)
            )
        finally:
            abandoned.set()  # after an error or Ctrl-C, the other threads stop at their next block
    return {summary.name: summary for summary, _ in pairs}, {result.name: result for _, result in pairs}


def _scaled(moments: Moments, factor: float) -> Moments:
    return Moments(
        moments.count,
        moments.mean * factor,
        moments.squared_deviations * factor**2,
        moments.minimum * factor,
        moments.maximum * factor,
    )
