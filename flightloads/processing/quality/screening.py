"""Opening a flight file with its quality findings up to date."""

from pathlib import Path

from flightloads.config.aircraft import Config
from flightloads.storage.flight_reader import StoredFlight


def open_screened(path: Path, config: Config | None = None) -> StoredFlight:
    return StoredFlight(path, config)
