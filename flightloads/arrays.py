"""Array types, and the few array idioms that every stage needs."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Counts = NDArray[Any]  # samples as recorded: integers of any width, or floats


def spans_of(mask: Bools) -> Ints:
    """The (first, stop) rows of each unbroken run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.reshape(-1, 2).astype(np.int64)


def without_nan(values: Floats) -> Floats:
    missing = np.isnan(values)
    return values[~missing] if missing.any() else values


def rebatched(chunks: Iterable[Counts], length: int) -> Iterator[Counts]:
    """The same values in pieces of one length, and then the rest."""
    held: list[Counts] = []
    count = 0
    for chunk in chunks:
        held.append(chunk)
        if (count := count + len(chunk)) >= length:
            joined, whole = np.concatenate(held), count - count % length
            yield from np.split(joined[:whole], whole // length)
            held, count = [joined[whole:]], count - whole
    if count:
        yield np.concatenate(held)
