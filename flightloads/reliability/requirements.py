"""Checks for the validators of case files, which add the key of the table at fault."""

from collections.abc import Iterable
from typing import Any

import numpy as np


def require(holds: object, reason: str) -> None:
    if not np.all(np.asarray(holds)):
        raise ValueError(reason)


def require_rising(values: Any, key: str) -> None:
    steps = np.diff(values)
    require(len(steps) > 0, f"{key} needs at least two values")
    at = int((steps <= 0).argmax())
    require(steps > 0, f"{key} must rise, but {values[at + 1]:g} follows {values[at]:g}")


def require_same_length(**lists: Any) -> None:
    (first, count), *others = ((key, len(values)) for key, values in lists.items())
    for key, length in others:
        require(length == count, f"{key} has {length} values, and {first} has {count}")


def require_sum_of_one(weights: Iterable[float], what: str) -> None:
    total = sum(weights)
    require(abs(total - 1) < 1.001e-3, f"{what} sum to {total:.6g}, and must sum to 1")
