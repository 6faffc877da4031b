"""Giving each frame of a stream without time stamps its number, and so its time."""

from dataclasses import dataclass

import numpy as np

from flightloads.acquisition.bits import reversed_bits
from flightloads.acquisition.pcm.layout import FrameLayout
from flightloads.acquisition.pcm.synchroniser import Found
from flightloads.arrays import Ints


@dataclass(frozen=True)
class FrameCounter:
    word: int
    modulus: int

    def values(self, found: Found, layout: FrameLayout) -> Ints:
        word = found.words[self.word - 1].astype(np.int64)
        length = int(layout.word_lengths[self.word - 1])
        if layout.parity != "none":
            length -= 1
            word = word >> 1 if layout.parity_bit == "trailing" else word & (2**length - 1)
        return reversed_bits(word, length) if layout.bit_order == "lsb-first" else word


class FrameNumbering:
    """Numbers frames from 0 by their distance in bits and, where there is one, by the frame counter.

    With a counter, a frame is kept only if the frame directly after it counts on by one. That drops a frame whose
    counter is corrupt, and one spliced from two by a loss of whole frames, which leaves every sync in place.
    """

    def __init__(self, layout: FrameLayout, counter: FrameCounter | None) -> None:
        self._layout = layout
        self._counter = counter
        self._waiting: Found | None = None  # the newest frame, which its successor has yet to vouch for
        self._waiting_follows = True
        self._last: tuple[int, int, int] | None = None  # bit position, counter and number of the last frame kept

    def feed(self, found: Found, final: bool) -> tuple[Found, Ints]:
        """The frames that can be placed, and their numbers."""
        if self._counter:
            found = self._vouched_for(found, self._counter, final)
        if not len(found.first_bits):
            return found, found.first_bits
        values = self._counter.values(found, self._layout) if self._counter else np.zeros_like(found.first_bits)
        bit, value, number = self._last or (found.first_bits[0] - self._layout.frame_bits, values[0] - 1, -1)
        steps = np.rint(np.diff(found.first_bits, prepend=bit) / self._layout.frame_bits).astype(np.int64)
        if self._counter:
            # The counter is exact but wraps; the distance in bits says how often it did.
            modulus = self._counter.modulus
            counted = np.diff(values, prepend=value) % modulus
            steps = counted + modulus * np.maximum(np.rint((steps - counted) / modulus).astype(np.int64), 0)
        numbers = number + np.cumsum(steps)
        self._last = int(found.first_bits[-1]), int(values[-1]), int(numbers[-1])
        if steps.all():
            return found, numbers
        return Found(found.first_bits[steps > 0], found.words[:, steps > 0]), numbers[steps > 0]

    def _vouched_for(self, found: Found, counter: FrameCounter, final: bool) -> Found:
        if waiting := self._waiting:
            found = Found(np.append(waiting.first_bits, found.first_bits), np.hstack([waiting.words, found.words]))
        if not len(found.first_bits):
            return found
        adjacent = np.diff(found.first_bits) == self._layout.frame_bits
        counts_on = adjacent & (np.diff(counter.values(found, self._layout)) % counter.modulus == 1)
        follows = np.append(self._waiting_follows, counts_on)
        # Where no frame comes directly after, the one before must do.
        kept = np.append(counts_on | (~adjacent & follows[:-1]), final and follows[-1])
        self._waiting, self._waiting_follows = Found(found.first_bits[-1:], found.words[:, -1:]), bool(follows[-1])
        chosen = slice(-1) if kept[:-1].all() and not kept[-1] else kept
        return Found(found.first_bits[chosen], found.words[:, chosen])
