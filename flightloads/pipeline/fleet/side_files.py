"""Telling the notes and small tables that lie beside recordings from recordings, damaged ones included."""

import re
from contextlib import suppress
from itertools import islice
from pathlib import Path

from flightloads import units
from flightloads.acquisition.formats import driver_for
from flightloads.config.aircraft import Config
from flightloads.config.reading import TableSettings
from flightloads.errors import InputError
from flightloads.pipeline.fleet.outline import Outline
from flightloads.problems import ProblemLog
from flightloads.tables.header import name_and_unit
from flightloads.tables.reader import TableReader, is_table
from flightloads.tables.workbook import is_workbook
from flightloads.text import folded

# What only a flight recorder writes is a flight, even before its channels are calibrated.
_RECORDER_FORMATS = ("chapter10", "capture", "pcap", "pcm", "arinc717")
# A file with such an ending is meant to be a recording, whatever it holds.
_RECORDING_ENDINGS = (
    ".c10 .ch10 .tf10 .cap .pcap .pcapng .pcm .raw .bin .dat .mat .tdms .uff .unv .ulg .lvm .parquet .h5"
)
_NOTE_ENDINGS = ("", ".txt")
_TIME_NAMES = ("time", "timestamp", "t", "seconds")
_HEAD_BYTES = 2**16
_HEAD_ROWS = 500
_MANY_ROWS = 50  # of numbers. So many make a recording, whatever its columns are called
_NUMBER = re.compile(r"[-+]?\.?\d[-+\d.:/eETZ]*")


def is_side_table(outline: Outline, config: Config) -> bool:
    """Whether it has nothing that a survey of loads is about."""
    is_configured = not _configured_names(config).isdisjoint(map(folded, outline.channels))
    return not (outline.has_loads or outline.has_roles or is_configured or outline.source_format in _RECORDER_FORMATS)


def may_need_no_config(path: Path) -> bool:
    """Whether a file that the config does not fit is worth reading without: it may be a side table or an export."""
    with suppress(InputError, OSError):
        return driver_for(path, Config()).name not in _RECORDER_FORMATS
    return False


def is_note(path: Path, config: Config) -> bool:
    """Whether a file that cannot be read never was a recording. In doubt it is one, so that the run fails."""
    ending = path.suffix.lower()
    if ending in _RECORDING_ENDINGS.split():
        return False
    try:
        rows = _first_rows(path)
    except (InputError, OSError):
        return False
    if not rows:
        return ending in _NOTE_ENDINGS
    numeric_rows = sum(map(_is_numeric, rows))
    names = _configured_names(config)
    has_headings = any(_is_heading(cell, names) for row in rows if len(row) > 1 for cell in row)
    if has_headings and (numeric_rows or (len(rows) < 3 and ending not in _NOTE_ENDINGS)):
        return False
    return numeric_rows < _MANY_ROWS


def _first_rows(path: Path) -> list[list[str]]:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        if is_workbook(head):
            file.seek(0)
            table = TableReader(file, TableSettings(), ProblemLog())
            return [[column.written for column in table.columns], *map(list, islice(table.texts(), _HEAD_ROWS))]
    if head.strip() and not (is_table(head) and driver_for(path, Config()).name == "table"):
        raise InputError("it is no plain text")
    encoding = "utf-16" if head.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    lines = head.decode(encoding, errors="replace").splitlines()
    return [[cell.strip(' "') for cell in re.split("[,;\t|]", line)] for line in lines if line.strip()]


def _is_numeric(row: list[str]) -> bool:
    words = " ".join(row).split()
    return 2 * sum(bool(_NUMBER.fullmatch(word)) for word in words) > len(words)


def _is_heading(cell: str, configured_names: set[str]) -> bool:
    name, unit = name_and_unit(cell)
    return folded(name) in configured_names or folded(name) in _TIME_NAMES or units.is_load(units.tidy(unit))


def _configured_names(config: Config) -> set[str]:
    return {folded(written) for name, entry in config.channels.items() for written in (name, entry.source or name)}
