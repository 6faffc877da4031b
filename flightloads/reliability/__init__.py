"""Spectra and strength in, risk out: one module or folder for each model.

`cases` reads a case file and picks its model. Every model returns an `Assessment`, which holds its own tables and
charts, so the command line and the report know no model by name. `assess` is the only public name.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flightloads.reliability.cases import assess

__all__ = ["assess"]


def __getattr__(name: str) -> Any:
    if name == "assess":
        from flightloads.reliability.cases import assess

        return assess
    raise AttributeError(f"module 'flightloads.reliability' has no attribute {name!r}")
