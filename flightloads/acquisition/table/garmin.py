"""Driver for the flight data logs of Garmin's G1000 and G3X families."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from flightloads import units
from flightloads.acquisition.driver import Notes
from flightloads.acquisition.table.driver import table_blocks
from flightloads.acquisition.table.spool import SpooledColumn
from flightloads.channel import ROLE_UNITS, Block, Channel
from flightloads.config.aircraft import Config
from flightloads.problems import Problem
from flightloads.tables.header import name_and_unit
from flightloads.tables.reader import TableReader
from flightloads.text import STRAY_BYTES, encoding_of, folded

_UNITS = {
    **dict.fromkeys(["ft baro", "ft msl", "ft wgs"], "ft"),
    **dict.fromkeys(["inch", "hg", "inch hg"], "inHg"),
    **dict.fromkeys(["enum", "ident", "bool", "hh:mm"], ""),
    "gals": "gal",
    "gph": "gal/h",
    "amps": "A",
    "mt": "m",
    "nm": "nmi",
    "ft lbs": "ft*lbf",
    "fpm": "ft/min",
}
# For each role, the columns that may have it, the best first.
_ROLES = {
    "nz": ("normac", "normal acceleration"),
    "ny": ("latac", "lateral acceleration"),
    "cas": ("ias", "indicated airspeed"),
    "altitude": ("altp", "pressure altitude", "altb", "altind", "baro altitude"),
}


def recognises(head: bytes, config: Config) -> bool:
    top = head[:4096].decode(encoding_of(head[:4096])[0], STRAY_BYTES)
    return re.search(r'(?im)^"?#airframe_info', top) is not None


def read(file: BinaryIO, config: Config, notes: Notes) -> Iterator[Block]:
    table = TableReader(file, config.table, notes.problems)
    # Above the names, a G1000 writes the units, and a G3X long names with the units in brackets.
    above = table.header.above[-1] if table.header.above and "airframe_info" not in table.header.above[-1][0] else []
    has_long_names = sum(cell.endswith(")") for cell in above) > 2
    for column, cell in zip(table.columns, above, strict=False):
        long_name, _, unit = cell.removesuffix(")").partition(" (") if has_long_names else ("", "", cell)
        column.unit = column.unit or _UNITS.get(folded(unit), unit)
        if long_name and column.name.startswith("column "):
            column.written, column.name = cell, name_and_unit(cell)[0]
    told = dict(re.findall(r'(\w+)="*([^",]*)', ",".join(cell for row in table.header.above for cell in row)))
    notes.aircraft = told.get("airframe_name", "")
    notes.airframe = next(
        (each for key in ("aircraft_ident", "system_id") if (each := told.get(key, "")).strip("0 ")), ""
    )
    names = {folded(column.name) for column in table.columns}
    roles = {next((name for name in options if name in names), ""): role for role, options in _ROLES.items()}

    def meaning(column: SpooledColumn, channel: Channel) -> Sequence[Channel]:
        if folded(channel.name) == "utcofst":
            return []
        role = roles.get(folded(channel.name), "")
        if not (role and units.convertible(channel.unit, ROLE_UNITS[role])):
            return [channel]
        return [channel, _load_factor(column, channel, notes)] if role == "nz" else [replace(channel, role=role)]

    return table_blocks(table, config, notes, meaning)


def _load_factor(column: SpooledColumn, logged: Channel, notes: Notes) -> Channel:
    """The two families use one name for different things, so the data decides: an aircraft is mostly near 1 g."""
    usual = float(np.median(column.first_values()))
    baseline = float(usual > 0.5)
    if abs(usual - baseline) > 0.25:
        message = f"it is usually {usual:.2f} g, so it is not clear that level flight reads {baseline:g}, as nz assumes"
        notes.problems.add(Problem("load-factor-baseline", message, logged.name))
    return replace(
        logged,
        source="nz",
        name="nz",
        recorded_name="",
        role="nz",
        calibration=replace(logged.calibration, polynomial=(1 - baseline, 1.0)),
        description=logged.name if baseline else f"{logged.name} + 1 g, because level flight is logged as 0",
    )
