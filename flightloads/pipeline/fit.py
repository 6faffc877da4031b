"""Fitting a distribution to a column of a table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flightloads.config.reading import TableSettings
from flightloads.distributions.families import Side
from flightloads.distributions.fitting import fit
from flightloads.distributions.return_levels import Extremes, declustered
from flightloads.errors import concerning
from flightloads.tables import read_columns


@dataclass(frozen=True)
class ColumnFit:
    column: str
    unit: str
    extremes: Extremes


def fit_column(
    path: Path,
    name: str,
    settings: TableSettings,
    distribution: str,
    side: Side,
    threshold: float | None,
    apart: int,
    per_period: float,
) -> ColumnFit:
    """Blank rows are no exposure. `per_period` rows make one unit of the return period."""
    (column,) = read_columns(path, [name], settings)
    values = declustered(column.values, threshold, apart, side) if apart and threshold is not None else column.values
    with concerning(f"{path}: column '{column.name}'"):
        fitted = fit(values, distribution, side, threshold)
    periods = np.count_nonzero(~np.isnan(column.values)) / per_period
    return ColumnFit(
        column.name, column.unit, Extremes(fitted, float(periods / len(fitted.observed)), fitted.cautions())
    )
