"""What a run remembers so as not to read files again. Losing it costs only time."""

import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from flightloads.pipeline.fleet.keys import digest
from flightloads.pipeline.fleet.tasks import Facts, Identity
from flightloads.storage.atomic import replacing
from flightloads.version import __version__

_SAVED_EVERY_S = 20


class Index:
    def __init__(self, folder: Path) -> None:
        self._path = folder / ".index.json"
        self._tables: dict[str, dict[str, Any]] = {"files": {}, "spectra": {}, "settings": {}}
        self._saved_at = time.monotonic()
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads(self._path.read_bytes())
            self._tables = {name: dict(saved[__version__][name]) for name in self._tables}

    def identity(self, path: Path) -> Identity | None:
        """If the file has not been touched since it was hashed."""
        with suppress(OSError, KeyError):
            stamp, *identity = self._tables["files"][str(path.absolute())]
            return Identity(*identity) if stamp == stamp_of(path) else None
        return None

    def note_identity(self, path: Path, stamp: list[int], identity: Identity) -> None:
        self._note("files", str(path.absolute()), [stamp, *identity])

    def facts(self, spectra: Path) -> Facts | None:
        start_time, key = self._tables["spectra"].get(spectra.name, ("", ""))
        return Facts(start_time, self._tables["settings"][key]) if key else None

    def note_facts(self, spectra: Path, facts: Facts) -> None:
        self._tables["settings"].setdefault(key := digest(facts.settings), facts.settings)
        self._note("spectra", spectra.name, [facts.start_time, key])

    def save(self) -> None:
        with replacing(self._path) as temporary:
            temporary.write_text(json.dumps({__version__: self._tables}), "utf-8")
        self._saved_at = time.monotonic()

    def _note(self, table: str, key: str, value: Any) -> None:
        self._tables[table][key] = value
        if time.monotonic() - self._saved_at > _SAVED_EVERY_S:
            self.save()


def stamp_of(path: Path) -> list[int]:
    """The time of the last change of status shows a rewrite that kept the size and put the old date back.

    Windows gives the time of creation in its place, which shows only that a file was replaced.
    """
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
