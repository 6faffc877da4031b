"""The moments of a block of samples, or of a stretch of a channel."""

import math

from flightloads.arrays import Floats
from flightloads.jit import summing_kernel
from flightloads.processing.signal import Signal, Span, blocks
from flightloads.results.moments import Moments


def moments_of(values: Floats) -> Moments:
    """NaN is passed over."""
    if not len(values):
        return Moments()
    lowest, highest = float(values.min()), float(values.max())
    if lowest != lowest:
        return moments_of(values[values == values])
    if lowest == highest:
        return Moments(len(values), lowest, minimum=lowest, maximum=lowest)
    return Moments(len(values), *_mean_and_sums(values), lowest, highest)


def moments_over(signal: Signal, span: Span = (-math.inf, math.inf)) -> Moments:
    return sum((moments_of(values) for _, values in blocks(signal, *map(signal.timeline.slot_at, span))), Moments())


@summing_kernel
def _mean_and_sums(values: Floats) -> tuple[float, float, float, float]:
    total = squares = cubes = fourths = 0.0
    for index in range(len(values)):
        total += values[index]
    mean = total / len(values)
    for index in range(len(values)):
        deviation = values[index] - mean
        square = deviation * deviation
        squares, cubes, fourths = squares + square, cubes + square * deviation, fourths + square * square
    return mean, squares, cubes, fourths
