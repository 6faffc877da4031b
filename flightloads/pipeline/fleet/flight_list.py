"""What the user says of single flights: their labels, and reasons to exclude them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from flightloads.config.aircraft import Config
from flightloads.errors import InputError, concerning, listing
from flightloads.results.recording import LABELS
from flightloads.tables.cells import is_nothing
from flightloads.tables.columns import read_texts
from flightloads.text import folded

# The headings that each column may have, the best first: beside a file name, "flight" is only a number.
_HEADINGS = {
    "file": ("file", "file name", "filename", "sha256", "recording", "flight"),
    **{label: (label,) for label in LABELS},
    "airframe": ("airframe", "tail", "tail number", "tail no", "registration", "serial", "serial number"),
    "mission": ("mission", "mission type"),
    "exclude": ("exclude", "excluded", "exclusion", "exclude reason", "exclusion reason", "reason to exclude"),
}
_NO_REASON = ("no", "n", "false", "0", "none", "include", "included", "keep", "ok")


class FlightList:
    """A flight goes by its file's name, with or without its ending and its folders, or by the start of its SHA-256."""

    def __init__(self, path: Path | None, config: Config) -> None:
        self._rows: dict[str, dict[str, str]] = defaultdict(dict)
        self._used: set[str] = set()
        with concerning(path):
            for row in _rows(path) if path else ():
                if (key := _key(row.pop("file"))) in self._rows and self._rows[key] != row:
                    raise InputError(f"'{key}' has two rows that differ")
                self._rows[key] = row
        for name, reason in config.fleet.exclude.items():
            self._rows[_key(name)]["exclude"] = reason
        self._hash_lengths = {len(key) for key in self._rows if re.fullmatch("[0-9a-f]{8,64}", key)}

    def said_of(self, paths: list[Path], sha256: str) -> dict[str, str]:
        """Of a recording, under any of the names that it has."""
        ends = [path.absolute().parts[-depth:] for path in paths for depth in (1, 2, 3)]
        keys = [*(_key(path.stem) for path in paths), *(_key("/".join(end)) for end in ends)]
        keys = [key for key in (*keys, *(sha256[:length] for length in self._hash_lengths)) if key in self._rows]
        self._used.update(keys)
        return {name: value for key in keys for name, value in self._rows[key].items()}

    @property
    def warnings(self) -> list[str]:
        unused = [key for key in self._rows if key not in self._used]
        message = f"the flight list or fleet.exclude names files that are not in this run: {listing(unused)}"
        return [message] if unused else []


def _key(name: str) -> str:
    return folded(_without_point(name).replace("\\", "/"))


def _without_point(cell: str) -> str:
    """Programs write the whole numbers of a column that has blanks as 101.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", cell)


def _rows(path: Path) -> Iterator[dict[str, str]]:
    columns = _known_columns(read_texts(path))
    for cells in zip(*columns.values(), strict=True):
        row = {key: _without_point(cell) for key, cell in zip(columns, cells, strict=True) if cell}
        if is_nothing(reason := row.get("exclude", "")) or folded(reason).removesuffix(".") in _NO_REASON:
            row.pop("exclude", None)
        if "file" in row:
            yield row
        elif "exclude" in row:
            raise InputError(f"the row that excludes a flight for '{reason}' names no file")


def _known_columns(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    written = {" ".join(re.findall(r"[^\W_]+", folded(heading))): cells for heading, cells in columns.items()}
    known = {
        key: written[heading]
        for key, headings in _HEADINGS.items()
        if (heading := next((each for each in headings if each in written), None))
    }
    if "file" not in known or len(known) < 2:
        raise InputError(
            f"a flight list needs a column file, and one of {', '.join(LABELS)} or exclude. It has {listing(columns)}"
        )
    return known
