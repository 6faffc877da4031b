"""Finding a table's names and units among the lines above its data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from flightloads import units
from flightloads.errors import InputError
from flightloads.tables.cells import cleaned, is_nothing
from flightloads.tables.declarations import are_types, declared_states
from flightloads.tables.rows import Row, filled, is_value, width

_BRACKETED = re.compile(r"(.*?) *(?:\(([^()]*)\)|\[([^\[\]]*)\]|\{([^{}]*)\})")
_AFTER_A_MARK = re.compile(r"(.+?)(?:, | / | in )(\S+)")
_TIME_FORMAT = re.compile(r"(?i)[ymdhs]{2,4}([-/.: ][ymdhsf]{1,6})+")
_NO_UNIT = ("", "-", "--", "1", "none", "n/a", "unitless")
_LETTERS = "sgGmNVAKCF%°"  # other single letters are far more often names than units
_CURE = "Set header_line in [table] to the line with the names, or to 0 if there is none"


@dataclass(frozen=True)
class Header:
    names: list[str]  # as written, and so perhaps with a unit; blank where there is none
    units: list[str]  # from a row of their own
    above: list[list[str]]
    data_from: int  # an index into the sample
    states: list[dict[str, float]] = field(default_factory=list)  # the words that a line of types declares


def find_header(sample: Sequence[Row], header_line: int | None, aligned: bool) -> Header:
    """`sample` is the file's first rows that are not blank, cleaned."""
    rows = [_uncommented(row, aligned) for _, row in sample]
    if header_line:
        if header_line not in (lines := [line for line, _ in sample]):
            raise InputError(f"header_line is {header_line}, and that line is blank or not there")
        names: int | None = lines.index(header_line)
        first = lines.index(header_line) + 1
        first += first < len(rows) and _are_units(rows[first])
        first += first < len(rows) and are_types(rows[first])
    else:
        first = _first_data([row for _, row in sample])
        names = None if header_line == 0 else _names_row(rows, first, aligned)
    if names is None:
        return Header([], [], rows[:first], first)
    found = next((index for index in range(first - 1, names, -1) if _are_units(rows[index])), None)
    # Rows between the header and the first flawless one are data too, if anything in them is.
    first = next((index for index in range((found or names) + 1, first) if any(map(is_value, rows[index]))), first)
    written = rows[names] if aligned else _regrouped(rows[names], _usual_length(rows[first:]))
    if (needed := _usual_width(rows[first:])) > len(written) and header_line is None:
        raise InputError(
            f"line {sample[names][0]} has {len(written)} names, and the rows below it have {needed} cells. {_CURE}. "
            "If commas separate cells and also decimals, save the table with another separator"
        )
    if not aligned and len(written) != _usual_length(rows[first:]):
        raise InputError(
            f"line {sample[names][0]}: its names cannot be matched to the columns. Quote those with spaces"
        )
    states = next((declared_states(row) for row in rows[names + 1 : first] if are_types(row)), [])
    return Header(written, [_unit(cell) for cell in rows[found]] if found else [], rows[:names], first, states)


def name_and_unit(written: str) -> tuple[str, str]:
    """Such as nz (g), nz [g] or "nz, g". Round brackets may hold a remark instead, which stays in the name."""
    written = re.sub(r"^'(?='*[-+=@])", "", written)  # what keeps a spreadsheet from taking it for a formula
    if (match := _BRACKETED.fullmatch(written)) and match[1]:
        inside = (match[2] or match[3] or match[4] or "").strip()
        is_index = inside.isdecimal() and (inside != "1" or " " not in written)
        if not is_index and (match[2] is None or inside.lower() in _NO_UNIT or _is_unit(inside, any_letter=True)):
            return match[1], _unit(inside)
    if (match := _AFTER_A_MARK.fullmatch(written)) and _is_unit(match[2]):
        return match[1], match[2]
    return written, ""


def _first_data(rows: list[list[str]]) -> int:
    body = [row for row in rows[len(rows) // 2 :] if not row[0].startswith("#")][-200:]
    length, valued = _usual_length(body), _valued_columns(body)
    if not valued:  # only words: the first full row names them
        return next((index for index, row in enumerate(rows) if 2 * filled(row) > _usual_width(body)), 0) + 1

    def is_data(row: list[str]) -> bool:
        said = [row[index] for index in valued if index < len(row) and not is_nothing(row[index])]
        return bool(said) and all(map(is_value, said)) and 2 * len(row) > length and not row[0].startswith("#")

    def is_names(row: list[str]) -> bool:
        return all(index < len(row) and not is_nothing(row[index]) and not is_value(row[index]) for index in valued)

    first = next((index for index, row in enumerate(rows) if is_data(row)), len(rows))
    if 0 not in valued and not any(map(is_names, rows[:first])):  # "Rate, 5000" looks like a labelled value
        later = next((index for index in range(first, len(rows) // 2) if is_names(rows[index])), first)
        first = next((index for index in range(later, len(rows)) if is_data(rows[index])), first)
    return first


def _valued_columns(body: list[list[str]]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in body:
        for index, cell in enumerate(row):
            votes[index] += 0 if is_nothing(cell) else 1 if is_value(cell) else -1
    last = {index for index, cell in enumerate(body[-1] if body else ()) if is_value(cell)}
    return [index for index, vote in votes.items() if vote > 0 or (vote == 0 and index in last)]


def _names_row(rows: list[list[str]], first: int, aligned: bool) -> int | None:
    columns = _usual_width(rows[first:])

    def may_be_names(row: list[str]) -> bool:
        full = filled(row) >= max(columns / 2, min(columns, 2)) or (not row[0] and len(row) >= columns == 2)
        words = sum(bool(cell) and not is_value(cell) for cell in row)
        return full and 2 * words > filled(row) and not are_types(row)

    candidates = [index for index in range(first) if may_be_names(rows[index])]
    if not candidates:  # numbers may name the columns of a grid, after one word
        is_grid = first and columns > 1 and filled(rows[first - 1]) >= columns and not is_value(rows[first - 1][0])
        return first - 1 if is_grid and columns > 2 else None
    for index in candidates[:0:-1][:2]:
        earlier = candidates[candidates.index(index) - 1]
        if earlier == index - 1 and filled(rows[earlier]) >= filled(rows[index]) and _are_units(rows[index]):
            return earlier
    last = rows[candidates[-1]]
    is_title = not aligned and len(last) != columns and len(_regrouped(last, columns)) < columns
    return None if is_title else candidates[-1]


def _are_units(row: list[str]) -> bool:
    said = [cell for cell in row if cell.lower() not in _NO_UNIT]
    marked = [cell for cell in said if cell[0] + cell[-1] in ("[]", "()") or _is_unit(cell)]
    return 2 * len(marked) >= max(len(said), 1) and not any(map(is_value, said))


def _is_unit(text: str, any_letter: bool = False) -> bool:
    if len(text) == 1 and not any_letter:
        return text in _LETTERS
    return bool(_TIME_FORMAT.fullmatch(text)) or units.is_known(text)


def _unit(written: str) -> str:
    text = written[1:-1].strip() if written[:1] + written[-1:] in ("[]", "()") else written
    return "" if text.lower() in _NO_UNIT else text


def _uncommented(row: list[str], aligned: bool) -> list[str]:
    if not aligned and row[0] in ("#", "%") and len(row) > 1:
        return row[1:]
    return [cleaned(row[0][1:]), *row[1:]] if row[0].startswith("#") and len(row[0]) > 1 else row


def _regrouped(words: list[str], columns: int) -> list[str]:
    """Between spaces, a unit in brackets belongs to the name before it. One column takes the whole line."""
    if columns == 1:
        return [" ".join(words)]
    joined = re.sub(r"\0(?=[(\[])|\0(?=[^()\[\]]*[)\]])", " ", "\0".join(words)).split("\0")
    return words if len(words) == columns else joined


def _usual_length(rows: Sequence[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0


def _usual_width(rows: Sequence[list[str]]) -> int:
    return sorted(map(width, rows))[len(rows) * 3 // 4] if rows else 0
