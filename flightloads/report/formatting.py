"""Numbers and durations as people read them, on the page and in the terminal."""

import math
from collections import defaultdict
from collections.abc import Iterable

from flightloads.problems import Problem
from flightloads.results.survey import ChannelResult


def number(value: float | None, digits: int = 4) -> str:
    if value is None or math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value + 0:.{digits}g}"


def quantity(value: float, unit: str) -> str:
    return f"{number(value)} {unit}".strip()


def extremes(result: ChannelResult) -> tuple[str, str]:
    """A clipped one is only a bound."""
    low, high = number(result.moments.minimum), number(result.moments.maximum)
    return f"at most {low}" if result.clipped[0] else low, f"at least {high}" if result.clipped[1] else high


def duration(seconds: float) -> str:
    return f"{number(seconds)} s" if seconds < 36_000 else f"{number(seconds / 3600)} h"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def problem_lines(problems: Iterable[Problem], most_of_a_kind: int) -> list[tuple[str, str]]:
    """(kind, text) for the first few of each kind, and a count of the rest."""
    by_kind = defaultdict(list)
    for problem in problems:
        by_kind[problem.kind].append(str(problem))
    lines = []
    for kind, texts in by_kind.items():
        lines += [(kind, text) for text in texts[:most_of_a_kind]]
        if len(texts) > most_of_a_kind:
            lines.append((kind, f"and {len(texts) - most_of_a_kind:,} more of this kind (--json lists them)"))
    return lines
