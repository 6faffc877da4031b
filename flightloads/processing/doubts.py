"""Reasons to doubt a flight's spectra, said as problems."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from flightloads.channel import CG_CHANNELS
from flightloads.config.survey import Processing
from flightloads.errors import listing
from flightloads.problems import Problem
from flightloads.processing.derived.cg_correction import CgLoadFactor
from flightloads.processing.signal import Signal
from flightloads.processing.spectra.welch import segment_samples
from flightloads.results.survey import ChannelResult

_SLOWEST_HZ = {"nz_cg": 8.0, "ny_cg": 4.0, "nx_cg": 4.0}  # the rates of airliner recorders
_MESSAGES = {
    "little-exposure": "valid for under 90 % of the flight, so extremes may be missed, and short holes lower its rates",
    "no-psd": "no PSD, because too few valid samples lie in a row",
    "psd-resolution": "the PSD has a coarser resolution, because the record is short or has holes",
    "psd-variance": "the PSD holds under two thirds of the variance; the rest is slower than psd_resolution resolves",
}


def doubts(
    analysed: Sequence[tuple[Signal, ChannelResult]], airborne_s: float, settings: Processing
) -> Iterator[Problem]:
    affected, has_loads = defaultdict(list), any(result.is_load for _, result in analysed)
    for signal, result in analysed if airborne_s else ():
        rate_hz = signal.channel.rate_hz or 0.0
        if result.name in CG_CHANNELS:
            yield from _load_factor_doubts(result, rate_hz)
        length = segment_samples(rate_hz, settings.psd_resolution)
        findings = {
            "little-exposure": result.moments.count / rate_hz < 0.9 * airborne_s - 1,
            "no-psd": not result.psds,
            "psd-resolution": any(psd.segment_samples < length for psd in result.psds),
            "psd-variance": (result.is_load or not has_loads) and result.psd_variance_share < 2 / 3,
        }
        for kind in (kind for kind, found in findings.items() if found):
            affected[kind].append(result.name)
    for kind, names in affected.items():
        yield Problem(kind, f"{listing(names, 8)}: {_MESSAGES[kind]}")


def blind_spots(factor: CgLoadFactor, results: Mapping[str, ChannelResult]) -> Iterator[Problem]:
    """The time beside holes in which the sensor was valid, but the filter cannot be."""
    channels = factor.sensor.channel, factor.channel
    sensed_s, kept_s = (results[each.name].moments.count / (each.rate_hz or math.inf) for each in channels)
    if sensed_s - kept_s > factor.trimmed_s:
        message = f"{sensed_s - kept_s:.3g} s beside holes in its inputs are missing from it, and any peaks in them"
        yield Problem("blind-spots", message, channels[1].name)


def _load_factor_doubts(result: ChannelResult, rate_hz: float) -> Iterator[Problem]:
    at_cg, sensor, reference = result.moments, result.unfiltered, result.peaks.reference
    if rate_hz < _SLOWEST_HZ[result.name]:
        message = f"recorded at only {rate_hz:.3g} Hz, which misses short peaks: its counts are too low"
        yield Problem("slow-record", message, result.name)
    if sensor:
        for read, corrected, sign in ((sensor.maximum, at_cg.maximum, 1), (sensor.minimum, at_cg.minimum, -1)):
            if sign * (read - corrected) > max(0.25, 0.25 * abs(corrected - reference)):
                message = (
                    f"the sensor read {read:.2f} g, but {corrected:.2f} g is left after filtering and moving it to "
                    "the CG. A shock, vibration or rotation loaded the sensor's station more than these spectra show"
                )
                yield Problem("filtered-extreme", message, result.name)
