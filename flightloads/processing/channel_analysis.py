"""One pass over one channel, through every accumulator."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from flightloads.config.aircraft import Processing
from flightloads.processing.airborne import Span
from flightloads.processing.block_extremes import BlockExtremeFinder
from flightloads.processing.peak_counting import PeakCounter
from flightloads.processing.signal import Signal, blocks
from flightloads.processing.stationary_segments import SegmentFinder
from flightloads.processing.stretches import Stretches
from flightloads.processing.thinning import HistoryThinner
from flightloads.processing.welch import Welch, segment_samples
from flightloads.results.moments import Moments
from flightloads.results.peaks import PeakCounts
from flightloads.results.psd import PowerSpectrum
from flightloads.results.recording import ChannelSummary
from flightloads.results.survey import ChannelResult


@dataclass(frozen=True)
class ChannelPlan:
    signal: Signal
    empty_counts: PeakCounts
    is_load: bool


def summarise(signal: Signal) -> ChannelSummary:
    return _summary(signal, sum((Moments.of(values) for _, values in blocks(signal)), Moments()))


def analyse_channel(
    plan: ChannelPlan, airborne: Sequence[Span], settings: Processing, advance: Callable[[int], None]
) -> tuple[ChannelSummary, ChannelResult]:
    """`advance` is told the length of each block that has been read."""
    signal, channel = plan.signal, plan.signal.channel
    rate_hz = channel.rate_hz or 0.0
    peaks = PeakCounter(plan.empty_counts)
    welch = Welch(rate_hz, segment_samples(rate_hz, settings.psd_resolution))
    extremes = BlockExtremeFinder(rate_hz, settings.block_duration)
    segments = SegmentFinder(rate_hz, settings.segment_duration)
    stretches = Stretches(signal, [peaks, welch, extremes, segments])
    history = HistoryThinner(signal.timeline)
    moments = {True: Moments(), False: Moments()}

    for first, stop, in_air in _phases(signal, airborne):
        for slot, values in blocks(signal, first, stop):
            history.feed(slot, values)
            moments[in_air] += Moments.of(values)
            if in_air:
                stretches.feed(slot, values)
            advance(len(values))
        stretches.end()

    psd = _best_psd(welch, signal, airborne)
    result = ChannelResult(
        name=channel.name,
        unit=channel.unit,
        description=channel.description,
        is_load=plan.is_load,
        exposure_s=stretches.exposed_slots / rate_hz,
        lowest_bandwidth_hz=signal.bandwidth_hz,
        highest_bandwidth_hz=signal.bandwidth_hz,
        moments=moments[True],
        unfiltered=None,
        peaks=peaks.result(),
        psds=(psd,) if psd else (),
        extremes=extremes.result(),
        segments=segments.result(),
        history=history.result(),
    )
    return _summary(signal, moments[True] + moments[False]), result


def _summary(signal: Signal, valid: Moments) -> ChannelSummary:
    return ChannelSummary.of(signal.channel, int(signal.timeline.samples.sum()), signal.timeline.extent_s, valid)


def _phases(signal: Signal, airborne: Sequence[Span]) -> Iterator[tuple[int, int, bool]]:
    """All the slots, as (first, stop, in the air)."""
    landed = 0
    for span in airborne:
        first, stop = map(signal.timeline.slot_at, span)
        yield landed, first, False
        yield first, stop, True
        landed = stop
    yield landed, signal.timeline.slots, False


def _best_psd(welch: Welch, signal: Signal, airborne: Sequence[Span]) -> PowerSpectrum | None:
    """Where holes or a short record leave too little room for the segments asked for, read again with shorter ones."""
    psd, length = welch.result(), welch.fitting_length()
    if length is None or (psd and psd.segment_samples == length):
        return psd
    welch = Welch(signal.channel.rate_hz or 0.0, length)
    stretches = Stretches(signal, [welch])
    for span in airborne:
        for slot, values in blocks(signal, *map(signal.timeline.slot_at, span)):
            stretches.feed(slot, values)
        stretches.end()
    return welch.result()
