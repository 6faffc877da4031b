"""The rows of an xlsx sheet, as text."""

import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any, BinaryIO

from flightloads.config.reading import TableSettings
from flightloads.errors import InputError, listing, suggestion
from flightloads.problems import Problem, ProblemLog
from flightloads.tables.cells import cleaned
from flightloads.tables.rows import Row, Rows, is_value
from flightloads.text import spelt_as


def is_workbook(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04") and b"xl/" in head


def workbook_rows(file: BinaryIO, settings: TableSettings, problems: ProblemLog) -> Rows:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = {
                each.title: each for each in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            }
    except Exception as error:  # the zip and XML layers each raise their own kinds
        raise InputError(f"the workbook is damaged or cut short ({error})") from None
    if settings.sheet:
        if not (name := spelt_as(settings.sheet, sheets)):
            raise InputError(f"there is no sheet '{settings.sheet}'. {suggestion(settings.sheet, sheets)}")
    else:
        values = {title: _values(sheet) for title, sheet in sheets.items()}
        name = max(values, key=values.__getitem__)
        if others := [title for title in sheets if title != name and values[title] > values[name] / 4]:
            message = f"the sheet '{name}' is read, and not {listing(others)}. Set sheet in [table] to choose"
            problems.add(Problem("not-decoded", message))
    return Rows(_rows(sheets[name]), exact_numbers=True)


def as_typed(cell: str) -> str:
    """A number of these rows in its usual form, for where it is a name."""
    return f"{float(cell):.15g}" if re.fullmatch(r"-?\d\.\d{16}e[-+]\d+", cell) else cleaned(cell)


def _values(sheet: Any) -> int:
    return sum(is_value(cleaned(cell)) for _, row in islice(_rows(sheet), 200) for cell in row)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write wrong ones
    try:
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, [_text(cell) for cell in row]
    except Exception as error:
        raise InputError(f"the sheet '{sheet.title}' is damaged ({error})") from None


def _text(cell: object) -> str:
    match cell:
        case None:
            return ""
        case float():
            return f"{cell:.16e}"  # in this form no point can be taken for a mark between thousands
        case datetime() | time():
            return cell.isoformat()
        case timedelta():
            minutes, seconds = divmod(cell.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell)
