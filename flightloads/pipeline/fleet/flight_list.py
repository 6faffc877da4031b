"""What the user says of single flights: their labels, and reasons to exclude them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from flightloads.config.aircraft import Config
from flightloads.errors import InputError, concerning, listing
from flightloads.results.recording import LABELS
from flightloads.tables.columns import read_texts
from flightloads.text import folded

_HEADINGS = {
    **dict.fromkeys(["file", "file name", "filename", "recording", "flight", "sha256"], "file"),
    **dict.fromkeys(["tail", "tail number", "registration", "serial"], "airframe"),
    **dict.fromkeys(["exclude", "excluded"], "exclude"),
    "mission type": "mission",
    **{label: label for label in LABELS},
}
_NO_REASON = ("no", "false", "0", "n")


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
        return [f"the flight list or fleet.exclude names files that are not in this run: {listing(unused)}"] * bool(
            unused
        )


def _key(name: str) -> str:
    return folded(name.replace("\\", "/"))


def _rows(path: Path) -> Iterator[dict[str, str]]:
    columns: dict[str, list[str]] = {}
    for heading, cells in read_texts(path).items():
        if known := _HEADINGS.get(folded(heading.replace("_", " "))):
            columns = {known: cells} | columns if folded(heading) != known else columns | {known: cells}
    if "file" not in columns or len(columns) < 2:
        raise InputError(f"a flight list needs a column file, and one of {', '.join(LABELS)} or exclude")
    for texts in zip(*columns.values(), strict=True):
        row = {key: cell for key, cell in zip(columns, texts, strict=True) if cell}
        if folded(row.get("exclude", "")) in _NO_REASON:
            del row["exclude"]
        if "file" in row:
            yield row
