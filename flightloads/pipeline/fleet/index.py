"""What a run remembers so as not to read files again. Losing it costs only time."""

import json
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from flightloads.pipeline.fleet.comparison import Comparison
from flightloads.pipeline.fleet.keys import digest
from flightloads.pipeline.fleet.outline import Edge, Outline
from flightloads.pipeline.fleet.tasks import Facts, Identity
from flightloads.storage.atomic import replacing
from flightloads.version import __version__

_SAVED_EVERY_S = 20
_TABLES = ("files", "outlines", "comparisons", "spectra", "settings", "kept")


class Index:
    def __init__(self, folder: Path) -> None:
        self._path = folder / ".index.json"
        self._tables: dict[str, dict[str, Any]] = {name: {} for name in _TABLES}
        self._saved_at = time.monotonic()
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads(self._path.read_bytes())
            if saved["crc32"] == zlib.crc32(json.dumps(saved[__version__]).encode()):
                self._tables = {name: dict(saved[__version__][name]) for name in _TABLES}

    def identity(self, path: Path) -> Identity | None:
        """If the file has not been touched since it was hashed."""
        with suppress(OSError, KeyError):
            stamp, *identity = self._tables["files"][str(path.absolute())]
            return Identity(*identity) if stamp == stamp_of(path) else None
        return None

    def note_identity(self, path: Path, stamp: list[int], identity: Identity) -> None:
        self._note("files", str(path.absolute()), [stamp, *identity])

    def outline(self, sha256: str, key: str) -> Outline | None:
        saved_key, *fields = self._tables["outlines"].get(sha256, [""])
        if saved_key != key:
            return None
        outline = Outline(*fields)
        return outline._replace(start=Edge(*outline.start), end=Edge(*outline.end))

    def note_outline(self, sha256: str, key: str, outline: Outline) -> None:
        self._note("outlines", sha256, [key, *outline])

    def comparison(self, name: str) -> Comparison | None:
        fields = self._tables["comparisons"].get(name)
        return Comparison(*fields) if fields else None

    def note_comparison(self, name: str, comparison: Comparison) -> None:
        self._note("comparisons", name, comparison)

    def kept(self, path: Path) -> tuple[list[int], str] | None:
        """The stamp and the hash that a file of the run's own had when it was made."""
        fields = self._tables["kept"].get(_kept_name(path))
        return (fields[0], fields[1]) if fields else None

    def note_kept(self, path: Path, stamp: list[int], sha256: str) -> None:
        self._note("kept", _kept_name(path), [stamp, sha256])

    def forget_kept(self, path: Path) -> None:
        self._tables["kept"].pop(_kept_name(path), None)

    def facts(self, spectra: Path) -> Facts | None:
        start_time, key = self._tables["spectra"].get(spectra.name, ("", ""))
        return Facts(start_time, self._tables["settings"][key]) if key else None

    def note_facts(self, spectra: Path, facts: Facts) -> None:
        self._tables["settings"].setdefault(key := digest(facts.settings), facts.settings)
        self._note("spectra", spectra.name, [facts.start_time, key])

    def save(self) -> None:
        crc32 = zlib.crc32(json.dumps(self._tables).encode())
        with replacing(self._path) as temporary:
            temporary.write_text(json.dumps({__version__: self._tables, "crc32": crc32}), "utf-8")
        self._saved_at = time.monotonic()

    def _note(self, table: str, key: str, value: Any) -> None:
        self._tables[table][key] = value
        if time.monotonic() - self._saved_at > _SAVED_EVERY_S:
            self.save()


def _kept_name(path: Path) -> str:
    return f"{path.parent.name}/{path.name}"


def stamp_of(path: Path) -> list[int]:
    """The time of the last change of status shows a rewrite that kept the size and put the old date back.

    Windows gives the time of creation in its place, which shows only that a file was replaced.
    """
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
