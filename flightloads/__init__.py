"""From flight recorder tapes to load spectra and structural risk.

The names exported here are the public Python interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flightloads.errors import InputError
from flightloads.version import __version__

if TYPE_CHECKING:
    from flightloads import processing
    from flightloads.api.flight import open_flight
    from flightloads.api.report import open_report
    from flightloads.api.spectra import open_spectra
    from flightloads.reliability import assess

__all__ = ["InputError", "__version__", "assess", "open_flight", "open_report", "open_spectra", "processing"]

_HOMES = {
    "assess": "reliability",
    "open_flight": "api.flight",
    "open_report": "api.report",
    "open_spectra": "api.spectra",
}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `flightloads --help` does not wait for pandas and numba.
    if name == "processing":
        return import_module("flightloads.processing")
    if name in _HOMES:
        return getattr(import_module(f"flightloads.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'flightloads' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
