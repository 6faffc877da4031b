"""Samples in, spectra out. Only `rainflow` is public."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flightloads.processing.fatigue.cycle_table import rainflow

__all__ = ["rainflow"]


def __getattr__(name: str) -> Any:
    if name == "rainflow":  # imported on first use, with pandas
        from flightloads.processing.fatigue.cycle_table import rainflow

        return rainflow
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
