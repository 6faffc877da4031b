"""The files that go into a run, and the folder that it keeps."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from flightloads.errors import InputError
from flightloads.report.page import is_report
from flightloads.results.recording import Provenance
from flightloads.storage import container

# Files that sit beside recordings in a folder. Anything else there is read, or refused by name.
_COMPANIONS = {".toml", ".json", ".md", ".html", ".pdf", ".png", ".jpg", ".tmt", ".log", ".ini", ".db"}


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def fleet(self) -> Path:
        return self.path / "fleet.h5"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    def flight(self, provenance: Provenance) -> Path:
        return self.path / "flights" / _file_name(provenance)

    def spectra(self, provenance: Provenance) -> Path:
        return self.path / "spectra" / _file_name(provenance)

    def check(self, force: bool) -> None:
        """A run updates its own outputs freely, but no other file that happens to have their names."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: is a file. --out takes a folder")
        had_a_run = (self.path / "spectra").is_dir() or (self.report.is_file() and is_report(self.report))
        for path, is_ours in ((self.fleet, _is_spectra), (self.report, is_report)):
            if not force and path.exists() and not (had_a_run and is_ours(path)):
                raise InputError(f"{path}: exists, and was not written by a run. Add --force to replace it")

    def recordings(self, inputs: Iterable[Path]) -> list[Path]:
        found = []
        for path in inputs:
            inside = list(self._inside(path)) if path.is_dir() else [path]
            if not inside:
                raise InputError(f"{path}: the folder holds no recordings")
            found += inside
        return sorted(
            found, key=lambda path: _kind(path) == container.FLIGHT
        )  # a recording goes before its flight file

    def _inside(self, folder: Path) -> Iterator[Path]:
        ours = {path.resolve() for path in (self.fleet, self.path / "flights", self.path / "spectra")}
        for path in sorted(folder.iterdir()):
            if path.name.startswith(".") or path.resolve() in ours:
                continue
            if path.is_dir():
                yield from () if folder.resolve().is_relative_to(path.resolve()) else self._inside(path)
            elif path.suffix.lower() not in _COMPANIONS and not _is_spectra(path):
                yield path


def _file_name(provenance: Provenance) -> str:
    stem = re.sub(r"[^\w-]+", "_", Path(provenance.source_name).stem)[:50].strip("_-") or "flight"
    return f"{stem}-{provenance.source_sha256[:12]}.h5"


def _is_spectra(path: Path) -> bool:
    return _kind(path) == container.SPECTRA


def _kind(path: Path) -> str | None:
    try:
        return container.kind_of(path)
    except (InputError, OSError):  # said when it is read
        return None
