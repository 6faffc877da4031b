"""Driver for a raw PCM bit stream, which the config's [pcm] table describes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from flightloads.acquisition.driver import Notes, chunks
from flightloads.acquisition.pcm.decommutator import Decommutator, Frames
from flightloads.acquisition.pcm.layout import FrameLayout
from flightloads.acquisition.pcm.measurements import measurements_of
from flightloads.acquisition.pcm.numbering import FrameCounter, FrameNumbering
from flightloads.acquisition.pcm.synchroniser import Found, Synchroniser, sync_spacing
from flightloads.arrays import Bytes
from flightloads.channel import Block
from flightloads.config.aircraft import Config, PcmConfig
from flightloads.errors import InputError, concerning
from flightloads.problems import Problem, ProblemLog


def recognises(head: bytes, config: Config) -> bool:
    return config.pcm_for(None) is not None


def read(file: BinaryIO, config: Config, notes: Notes) -> Iterator[Block]:
    decoder = RawStreamDecoder(config, notes.problems)
    for chunk in chunks(file):
        yield from decoder.feed(chunk)
    yield from decoder.finish()


class RawStreamDecoder:
    """Takes the stream in pieces of any size. Second 0 is the start of the first frame."""

    def __init__(self, config: Config, problems: ProblemLog) -> None:
        with concerning("config table [pcm]"):
            self._layout, self._counter = _described(config.pcm_for(None) or PcmConfig())
        self._problems = problems
        self._synchroniser = Synchroniser(self._layout)
        self._numbering = FrameNumbering(self._layout, self._counter)
        counter_source = f"w{self._counter.word}" if self._counter else None
        measurements = [
            replace(each, channel=replace(each.channel, role="counter"))
            if each.channel.source == counter_source
            else each
            for each in measurements_of("", self._layout, (), config, problems)
        ]
        self._decommutator = Decommutator("", self._layout, measurements, problems)
        self._sample = np.empty(0, np.uint8)  # the first piece, to say why if no frame is ever found
        self._bits = 0
        self._frames_found = 0
        self._frames_kept = 0
        self._end_bit = 0  # of the last frame kept
        self._next_number = 0

    def feed(self, chunk: bytes) -> Iterator[Block]:
        data = np.frombuffer(chunk, np.uint8)
        if not self._bits:
            self._sample = data
        if not self._frames_found:
            _check_frame_length(data, self._layout)
        self._bits += 8 * len(data)
        yield from self._decoded(self._synchroniser.feed(data), final=False)

    def finish(self) -> Iterator[Block]:
        yield from self._decoded(self._synchroniser.finish(), final=True)
        if not self._frames_found:
            raise InputError(_why_no_frames(self._sample, self._layout))
        if self._counter and self._frames_kept < self._frames_found / 2:
            raise InputError(f"config key pcm.counter_word: word {self._counter.word} does not count the frames")
        if (left := self._bits - self._end_bit) >= 8:
            if left < self._layout.frame_bits:
                self._report("truncated", f"the file is cut short: its last frame has only {left} bits")
            else:
                self._report("sync-lost", f"the last {left} bits hold no frame that can be trusted")

    def _decoded(self, found: Found, final: bool) -> Iterator[Block]:
        self._frames_found += len(found.first_bits)
        found, numbers = self._numbering.feed(found, final)
        if not len(numbers):
            return
        skipped = found.first_bits - np.append(self._end_bit, found.first_bits[:-1] + self._layout.frame_bits)
        if not self._frames_kept and skipped[0] < self._layout.frame_bits:
            skipped[0] = 0  # a capture seldom opens on a frame
        for index in np.flatnonzero(skipped).tolist():
            estimate = "" if self._counter else "; with no counter_word, later times rest on the count of bits alone"
            self._end_bit = int(found.first_bits[index] - skipped[index])
            self._report("sync-lost", f"{skipped[index]} bits hold no frame that can be trusted{estimate}")
        follows_on = np.diff(numbers, prepend=self._next_number - 1) == 1
        self._frames_kept += len(numbers)
        self._end_bit, self._next_number = int(found.first_bits[-1]) + self._layout.frame_bits, int(numbers[-1]) + 1
        times_s, damaged = numbers.astype(np.float64) * self._layout.frame_period_s, np.zeros(len(numbers), bool)
        yield from self._decommutator.feed(Frames(found.words, times_s, follows_on, damaged, found.first_bits // 8))

    def _report(self, kind: str, message: str) -> None:
        self._problems.add(Problem(kind, message, offset=self._end_bit // 8))


def _described(pcm: PcmConfig) -> tuple[FrameLayout, FrameCounter | None]:
    if missing := [key for key in ("sync", "words", "frame_rate") if getattr(pcm, key) is None]:
        raise InputError(f"this file is no Chapter 10 tape, and a raw stream needs {', '.join(missing)}")
    layout = FrameLayout().overruled(pcm)
    if pcm.counter_word is None:
        return layout, None
    if not 1 <= pcm.counter_word <= layout.words:
        raise InputError(f"counter_word is {pcm.counter_word}, and must be from 1 to {layout.words}")
    data_bits = layout.word_bits - (layout.parity != "none")
    return layout, FrameCounter(pcm.counter_word, pcm.counter_modulus or 2**data_bits)


def _check_frame_length(data: Bytes, layout: FrameLayout) -> None:
    spacing = sync_spacing(data, layout.sync, layout.sync_bits)
    if spacing not in (None, layout.frame_bits):
        words = layout.words_in(spacing or 0)
        raise InputError(
            f"the sync pattern recurs every {spacing} bits, but [pcm] describes frames of {layout.frame_bits}. "
            + (f"Set words = {words}" if words else "Check word_bits and words")
        )


def _why_no_frames(sample: Bytes, layout: FrameLayout) -> str:
    disguises = {
        "with every bit inverted": ~sample,
        "with each pair of bytes swapped": sample[: len(sample) // 2 * 2].view(np.uint16).byteswap().view(np.uint8),
        "with the bits of each byte reversed": np.packbits(np.unpackbits(sample), bitorder="little"),
    }
    cause = f"no frames: the sync pattern {layout.sync_text} never occurs twice, {layout.frame_bits} bits apart"
    for disguise, data in disguises.items():
        if sync_spacing(data, layout.sync, layout.sync_bits):
            return f"{cause}. It does recur {disguise}"
    return f"{cause}. Check the [pcm] table, and that this file is the stream it describes"
