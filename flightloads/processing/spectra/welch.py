"""Welch's PSD: Hann window, half overlap, each segment's mean removed, valid segments only."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flightloads.arrays import Counts, Floats, Ints, spans_of
from flightloads.processing.signal import Signal, Span
from flightloads.processing.spectra.spectrogram import SpectrogramBuilder
from flightloads.processing.stretches import feed_spans
from flightloads.results.psd import PowerSpectrum

SHORTEST_SEGMENT = 16
LONGEST_SEGMENT = 2**20
_BATCH_SAMPLES = 2**16  # transformed at a time, to stay in cache


def segment_samples(rate_hz: float, resolution_hz: float | None) -> int:
    wanted = round(rate_hz / resolution_hz) if resolution_hz else 1000
    return min(max(wanted, SHORTEST_SEGMENT), LONGEST_SEGMENT)


class Welch:
    """`spectrogram` is told the power of the segments as they come."""

    def __init__(self, rate_hz: float, length: int, spectrogram: SpectrogramBuilder | None = None) -> None:
        self._rate_hz = rate_hz
        self._window = np.hanning(length + 1)[:-1]
        self._hop = length - length // 2
        self._spectrogram = spectrogram
        self._power = np.zeros(length // 2 + 1)
        self._averages = 0
        self._held = np.empty(0)
        self._run = 0  # valid samples in a row so far
        # Halving lengths, and how many samples lie in runs that are at least so long.
        self._lengths = np.array([n for n in (length >> k for k in range(21)) if n >= SHORTEST_SEGMENT] + [1])
        self._usable = np.zeros(len(self._lengths), np.int64)

    def begin(self) -> None:
        self._end_run()

    def feed(self, slot: int, values: Floats) -> None:
        valid = ~np.isnan(values)
        for first, stop in [(0, len(values))] if valid.all() else spans_of(valid).tolist():
            if first:
                self._end_run()
            self._extend_run(slot + first, values[first:stop])
        if len(values) and not valid[-1]:
            self._end_run()

    @property
    def to_density(self) -> Floats:
        """From the power of one segment."""
        length = len(self._window)
        factors = np.full(length // 2 + 1, 1 / (self._rate_hz * (self._window**2).sum()))
        factors[1 : (length + 1) // 2] *= 2  # zero and the Nyquist frequency have no negative twin
        return factors

    def result(self) -> PowerSpectrum | None:
        if not self._averages:
            return None
        return PowerSpectrum(
            self._rate_hz, len(self._window), self._averages, self._power * self.to_density / self._averages
        )

    def fitting_length(self) -> int | None:
        """The longest segment, by halving this one, that half the valid samples have room for between holes."""
        usable = self._usable + self._run * (self._run >= self._lengths)
        fitting = self._lengths[:-1][(2 * usable[:-1] >= usable[-1]) & (usable[:-1] > 0)]
        return int(fitting[0]) if len(fitting) else None

    def _end_run(self) -> None:
        self._usable += self._run * (self._run >= self._lengths)
        self._run, self._held = 0, np.empty(0)

    def _extend_run(self, slot: int, values: Floats) -> None:
        from scipy.fft import rfft

        self._run += len(values)
        slot -= len(self._held)
        held, length = np.concatenate([self._held, values]), len(self._window)
        segments = sliding_window_view(held, length)[:: self._hop] if len(held) >= length else np.empty((0, length))
        batch = max(_BATCH_SAMPLES // length, 1)
        for first in range(0, len(segments), batch):
            tapered = segments[first : first + batch] - segments[first : first + batch].mean(axis=1, keepdims=True)
            tapered *= self._window
            self._add(
                slot + self._hop * np.arange(first, first + len(tapered)) + length // 2, rfft(tapered, overwrite_x=True)
            )
        self._averages += len(segments)
        self._held = held[len(segments) * self._hop :].copy()

    def _add(self, middles: Ints, transforms: Counts) -> None:
        parts = transforms.view(np.float64)
        columns = self._spectrogram.columns(middles) if self._spectrogram else middles[:1]
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        for column, rows in zip(columns[starts].tolist(), np.split(parts, starts[1:]), strict=True):
            power = np.einsum("ij,ij->j", rows, rows).reshape(-1, 2).sum(axis=1)
            self._power += power
            if self._spectrogram:
                self._spectrogram.add(column, power, len(rows))


def best_psd(welch: Welch, signal: Signal, spans: Sequence[Span]) -> PowerSpectrum | None:
    """Where holes or a short record leave too little room for the segments asked for, read again with shorter ones."""
    psd, length = welch.result(), welch.fitting_length()
    if length is None or (psd and psd.segment_samples == length):
        return psd
    feed_spans(signal, spans, [welch := Welch(signal.channel.rate_hz or 0.0, length)])
    return welch.result()
