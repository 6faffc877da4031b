"""Results with one row for each short stretch of flight. `flight` is a row of the survey's flights."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from flightloads.arrays import Floats, Ints


@dataclass(frozen=True)
class BlockExtremes:
    """The highest and lowest value in each block of valid flight time."""

    block_s: float
    flight: Ints
    maxima: Floats
    minima: Floats


@dataclass(frozen=True)
class Segments:
    """Stretches short enough to be taken as stationary."""

    flight: Ints
    start_s: Floats
    duration_s: Floats
    mean: Floats
    rms: Floats  # about the segment's own mean
    crossing_rate_hz: Floats


@dataclass(frozen=True)
class History:
    """One flight's time history, thinned by minimum and maximum so that no peak vanishes. NaN in gaps."""

    time_s: Floats
    minima: Floats
    maxima: Floats


Series = TypeVar("Series", BlockExtremes, Segments)


def joined(parts: Sequence[Series], first_flights: Sequence[int]) -> Series:
    """The rows of all parts, each part's flights renumbered to start where it is told."""
    parts = [replace(part, flight=part.flight + first) for part, first in zip(parts, first_flights, strict=True)]
    columns = [field.name for field in fields(parts[0]) if isinstance(getattr(parts[0], field.name), np.ndarray)]
    rows: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in columns}
    return replace(parts[0], **rows)
