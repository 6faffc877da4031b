"""Finding frames in a bit stream."""

from dataclasses import dataclass

import numpy as np

from flightloads.acquisition.bits import cut_fields, field_at, find_pattern
from flightloads.acquisition.pcm.layout import FrameLayout
from flightloads.arrays import Bytes, Counts, Ints
from flightloads.jit import kernel

_SURVEYED_SYNCS = 1000


@dataclass(frozen=True)
class Found:
    first_bits: Ints  # where each frame starts, in bits from the start of the stream
    words: Counts  # one row for each word, one column for each frame


class Synchroniser:
    """Locks on two syncs one frame apart, at any bit offset.

    A frame is passed on only when the next sync is where it belongs: otherwise bits may have slipped inside it.
    """

    def __init__(self, layout: FrameLayout) -> None:
        self._layout = layout
        self._held = np.empty(0, np.uint8)
        self._held_from = 0  # bits into the stream
        self._position = 0  # bits into what is held
        self._locked = False

    def feed(self, data: Bytes) -> Found:
        layout = self._layout
        held = np.concatenate([self._held, data])
        starts, self._position, self._locked = _frame_starts(
            held, self._position, self._locked, layout.sync, layout.sync_bits, layout.frame_bits
        )
        found = self._cut(held, starts)
        used = self._position // 8
        self._held = held[used:].copy()
        self._held_from += 8 * used
        self._position -= 8 * used
        return found

    def finish(self) -> Found:
        """The stream's last frame, if it is whole. No sync follows to vouch for it."""
        whole = self._locked and self._position + self._layout.frame_bits <= 8 * len(self._held)
        return self._cut(self._held, np.array([self._position] if whole else [], np.int64))

    def _cut(self, held: Bytes, starts: Ints) -> Found:
        words = cut_fields(held, starts, self._layout.word_offsets, self._layout.word_lengths)
        return Found(starts + self._held_from, words)


def sync_spacing(data: Bytes, sync: int, sync_bits: int) -> int | None:
    """The distance in bits at which a pattern nearly always recurs, if there is one."""
    hits = [-1]
    while len(hits) <= _SURVEYED_SYNCS:
        hit = find_pattern(data, hits[-1] + 1, 8 * len(data) - sync_bits, sync, sync_bits)
        if hit < 0:
            break
        hits.append(hit)
    if len(hits) < 4:
        return None
    spacings, counts = np.unique(np.diff(hits[1:]), return_counts=True)
    return int(spacings[counts.argmax()]) if counts.max() >= 0.7 * counts.sum() else None


@kernel
def _frame_starts(
    data: Bytes, position: int, locked: bool, sync: int, sync_bits: int, frame_bits: int
) -> tuple[Ints, int, bool]:
    starts = np.empty(8 * len(data) // frame_bits + 1, np.int64)
    count = 0
    last = 8 * len(data) - frame_bits - sync_bits  # the last start whose next sync is here too
    while position <= last:
        if not locked:
            hit = find_pattern(data, position, last, sync, sync_bits)
            if hit < 0:
                position = last + 1
                break
            position = hit
        locked = field_at(data, position + frame_bits, sync_bits) == sync
        if locked:
            starts[count] = position
            count += 1
        position += frame_bits if locked else 1
    return starts[:count], position, locked
