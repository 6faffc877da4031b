"""Results as short tables for a terminal."""

import sys
from collections.abc import Iterable, Sequence

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from flightloads.cli.frame import printable
from flightloads.report.formatting import counted, duration, extremes, number, problem_lines
from flightloads.results.recording import Recording
from flightloads.results.survey import Survey

_LISTED_LOADS = 8
_LISTED_FLIGHTS = 10


def say(line: str) -> None:
    click.echo(printable(line))


def recording(file_format: str, content: Recording) -> None:
    origin, channels = content.provenance, content.channels
    length = (
        f", {duration(max(each.stop_s for each in channels) - min(each.start_s for each in channels))}"
        if channels
        else ""
    )
    start = f", from {origin.start_time}" if origin.start_time else ""
    say(f"{origin.source_name}: {file_format}, {counted(len(channels), 'channel')}{length}{start}")
    if totals := [f"{count:,} {what.replace('_', ' ')}" for what, count in content.totals.items()]:
        say(", ".join(totals))
    if origin.start_time.startswith("day"):
        say("Its clock has no year: give year in the config's [time] table")
    rows = [
        [
            each.name,
            each.source,
            each.unit,
            *map(number, (each.rate_hz, each.samples, each.invalid, each.min, each.max, each.mean)),
        ]
        for each in channels
    ]
    table(["Name", "Source", "Unit"], ["Hz", "Samples", "Invalid", "Min", "Max", "Mean"], rows)
    warnings(f"{text} [{kind}]" for kind, text in problem_lines(content.problems, 5))


def survey(content: Survey) -> None:
    time = "airborne" if any(flight.analysis.airborne_from for flight in content.flights) else "recorded"
    flights = counted(len(content.flights), "flight")
    say(f"{flights}, {number(content.hours)} h {time} ({duration(3600 * content.hours)})")
    rows = [
        [
            each.name,
            each.unit,
            *extremes(each),
            *(number(float(each.statistics()[key])) for key in ("mean", "std", "peaks")),
        ]
        for each in content.loads
    ]
    table(["Channel", "Unit"], ["Min", "Max", "Mean", "Std", "Peaks"], rows[:_LISTED_LOADS])
    troubled = [flight for flight in content.flights if flight.recording.problems]
    for flight in troubled[:_LISTED_FLIGHTS]:
        warnings(f"{flight.name}: {text}" for _, text in problem_lines(flight.recording.problems, 3))
    if len(troubled) > _LISTED_FLIGHTS:
        warnings([f"{len(troubled) - _LISTED_FLIGHTS} more flights have problems (--json lists them)"])
    warnings(content.cautions)


def warnings(lines: Iterable[str]) -> None:
    for line in lines:
        say(f"Warning: {line}")


def plain_table(words: Sequence[str], numbers: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in words:
        table.add_column(heading, overflow="fold")
    for heading in numbers:
        table.add_column(heading, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def table(words: Sequence[str], numbers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:  # never squeezed to the terminal's width: that would cut digits off a number
        Console(width=400, file=sys.stdout).print("", plain_table(words, numbers, rows), "")
