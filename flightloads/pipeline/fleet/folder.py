"""The files that go into a run, and the folder that it keeps.

Each file in it is named by all that it was made from, and appears whole or not at all. So if it is there it is right,
whenever an earlier run was killed.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from flightloads.errors import InputError
from flightloads.report.page import is_report
from flightloads.storage import container

# Files that sit beside recordings in a folder. Anything else there is read, or refused by name.
_COMPANIONS = {".toml", ".json", ".md", ".html", ".pdf", ".png", ".jpg", ".tmt", ".log", ".ini", ".db"}
_STORES = ("flights", "spectra", "merged")
_NAME = re.compile(r".*-([0-9a-f]{16})-([0-9a-f]{8})\.h5")


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @property
    def fleet(self) -> Path:
        return self.path / "fleet.h5"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    def place(self, store: str, recording: Path, sha256: str, key: str) -> Path:
        stem = re.sub(r"[^\w-]+", "_", recording.stem)[:40].strip("_-") or "flight"
        return self.path.absolute() / store / f"{stem}-{sha256[:16]}-{key}.h5"

    def stored(self, store: str) -> dict[str, dict[str, Path]]:
        """By the start of the recording's hash, and by the key of the settings."""
        found: dict[str, dict[str, Path]] = {}
        for path in (self.path.absolute() / store).glob("*.h5"):
            if match := _NAME.fullmatch(path.name):
                found.setdefault(match[1], {})[match[2]] = path
        return found

    def check(self, force: bool) -> None:
        """A run updates its own outputs freely, but no other file that happens to have their names."""
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: is a file. --out takes a folder")
        had_a_run = (self.path / "spectra").is_dir() or (self.report.is_file() and is_report(self.report))
        for path, is_ours in ((self.fleet, _is_spectra), (self.report, is_report)):
            if not force and path.exists() and not (had_a_run and is_ours(path)):
                raise InputError(f"{path}: exists, and was not written by a run. Add --force to replace it")

    @contextmanager
    def held(self) -> Iterator[None]:
        """For one run at a time. The system frees the lock of a run that is killed."""
        new_folders = [each for each in (self.path, *self.path.parents) if not each.exists()]
        self.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"{self.path}: another run is using this folder. Wait for it to end") from None
        try:
            for pattern in (".fleet.h5.*", ".report.html.*", "..*.json.*", *(f"{store}/.*" for store in _STORES)):
                for leftover in self.path.glob(f"{pattern}.partial"):
                    leftover.unlink(missing_ok=True)
            yield
        finally:
            is_unused = new_folders and {each.name for each in self.path.iterdir()} <= {".lock", ".index.json"}
            lock.release()
            with suppress(OSError):
                for each in self.path.iterdir() if is_unused else ():
                    each.unlink()
                for each in new_folders if is_unused else ():
                    each.rmdir()

    def recordings(self, inputs: Iterable[Path], passed_over: Iterable[Path | None]) -> list[Path]:
        skipped = {
            path.resolve() for path in (self.fleet, *(self.path / store for store in _STORES), *passed_over) if path
        }
        found = []
        for path in inputs:
            inside = list(_inside(path, skipped)) if path.is_dir() else [path]
            if not inside:
                raise InputError(f"{path}: the folder holds no recordings")
            found += inside
        return found


def _inside(folder: Path, skipped: set[Path]) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.resolve() in skipped:
            continue
        if path.is_dir():
            yield from () if folder.resolve().is_relative_to(path.resolve()) else _inside(path, skipped)
        elif path.suffix.lower() not in _COMPANIONS and not (path.suffix == ".h5" and _is_spectra(path)):
            yield path


def _is_spectra(path: Path) -> bool:
    try:
        return container.kind_of(path) == container.SPECTRA
    except (InputError, OSError):  # said when it is read
        return False
