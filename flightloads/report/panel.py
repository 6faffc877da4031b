"""A figure with the words and the table that belong under it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from flightloads.report.figures import Figure


@dataclass(frozen=True)
class Panel:
    title: str
    caption: str
    figure: Figure | None = None  # without one, the caption says why
    warnings: Sequence[str] = ()
    table: list[list[str]] = field(default_factory=list)  # the first row is the header
    is_wide: bool = False
