"""A commented config for one recording, to start from."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from flightloads.acquisition.time_vectors import NoTimeError
from flightloads.channel import LOAD_FACTORS, seat_of
from flightloads.config.aircraft import Config
from flightloads.config.guesses import Guess, guesses
from flightloads.errors import InputError
from flightloads.pipeline.ingest import Source, describe
from flightloads.progress import Progress, silent
from flightloads.results.recording import ChannelSummary, Recording
from flightloads.storage.atomic import replacing

_UNCALIBRATED_FORMATS = ("table", "mat", "tdms", "uff")
_LISTED = 300

_AIRCRAFT = """
[aircraft]
# name = "Example transport"
# weight = "257500 lb"
# wing_area = "3228 ft^2"
# chord = "21 ft"  # with the weight, the area and the lift slope, it gives gust velocities
# lift_slope = "5.2 per rad"
"""
_NO_TIME = """
# Nothing in the recording says when its samples were taken. It cannot be read until one of these is given.
# rate = "100 Hz"
# time = "NAME"
"""
_ARINC = """
# The data does not say what its words mean: copy each parameter from the aircraft's frame layout. Word 1 is the sync.
# [channels.vertical_acceleration]
# source = "w2/64"  # word 2 and every 64th after it
# polynomial = [-3.37538, 0.00228938]
# unit = "g"
# role = "nz"
"""
_SETTINGS = """
[processing]
# psd_resolution = "5 Hz"  # default: a thousandth of each channel's rate
# airborne_only = false  # also analyse ground time

[quality]
# sentinels = [-9999]  # in place of the built-in values for "no data"
"""


@dataclass(frozen=True)
class Starter:
    recording: Recording
    guessed: list[tuple[str, Guess]]  # each with its channel's name
    lacks_time: bool


def write_starter(path: Path, destination: Path, progress: Progress = silent) -> Starter:
    lacks_time = False
    try:
        recording = describe(Source.of(path, Config()), progress)
    except NoTimeError:
        recording, lacks_time = describe(Source.of(path, Config.parse('table.rate = "1 Hz"')), progress), True
    if not recording.channels:
        raise InputError(f"{path}: no samples can be read. `flightloads inspect` says why")
    starter = Starter(recording, _with_like_axes(list(_guessed(recording))), lacks_time)
    with replacing(destination) as temporary:
        temporary.write_text("\n".join(_lines(starter)), "utf-8", "replace")
    return starter


def _guessed(recording: Recording) -> Iterator[tuple[str, Guess]]:
    is_raw = recording.provenance.source_format in _UNCALIBRATED_FORMATS
    taken = {seat_of(channel.role) for channel in recording.channels}
    for channel in (each for each in recording.channels if not each.role and each.invalid < each.samples):
        unit = "" if channel.unit == "count" and channel.max <= 1 else channel.unit
        found = list(guesses(channel.name, unit, (channel.min, channel.mean, channel.max), is_raw))
        seats = {seat_of(str(guess.value)) for guess in found if guess.key == "role"}
        if not seats & taken:
            taken |= seats
            yield from ((channel.name, guess) for guess in found)


def _with_like_axes(guessed: list[tuple[str, Guess]]) -> list[tuple[str, Guess]]:
    """Only the vertical accelerometer shows its unit, so the other two follow it."""
    names = {guess.value: name for name, guess in guessed if guess.key == "role" and isinstance(guess.value, str)}
    vertical = next((guess for name, guess in guessed if name == names.get("nz") and guess.key == "unit"), None)
    followers = {names.get("nx"), names.get("ny")} if vertical else set()
    return [
        (name, vertical if vertical and name in followers and guess.key == "unit" else guess) for name, guess in guessed
    ]


def _lines(starter: Starter) -> Iterator[str]:
    recording = starter.recording
    yield _comment(f"A config for {recording.provenance.source_name} ({recording.provenance.source_format}).")
    if starter.guessed:
        yield "# Check every line marked GUESS: a wrong unit or sign makes every load wrong."
    yield "# Lines behind # are examples. To use one, remove its # and that of the [heading] above it."
    yield _AIRCRAFT
    ambiguous = [
        problem for problem in recording.problems if problem.kind in ("ambiguous-date", "time-unit", "encoding")
    ]
    if starter.lacks_time or ambiguous:
        yield from ["[table]", *(_comment(problem.message) for problem in ambiguous)]
        yield _NO_TIME.lstrip() if starter.lacks_time else ""
    if recording.provenance.source_format == "arinc717":
        yield _ARINC.lstrip()
    channels = [channel for channel in recording.channels if channel.role != "raw"]
    guessed = {name for name, _ in starter.guessed}
    # Those with a meaning come first, and those that never vary last: most words of a tape are filler.
    channels.sort(key=lambda each: (each.name not in guessed and each.role in ("", "discrete"), each.min == each.max))
    for channel in channels[:_LISTED]:
        yield from _channel(
            channel, [guess for name, guess in starter.guessed if name == channel.name], starter.lacks_time
        )
    if len(channels) > _LISTED:
        yield f"# `flightloads inspect` lists the other {len(channels) - _LISTED} channels.\n"
    yield _SETTINGS.lstrip()


def _channel(channel: ChannelSummary, guessed: list[Guess], lacks_time: bool) -> Iterator[str]:
    """A table stays a comment unless it says something new: a recording that lacks a configured channel is refused."""
    rate = "" if lacks_time or not channel.rate_hz else f", {channel.rate_hz:g} Hz"
    yield _comment(f"{channel.min:.6g} to {channel.max:.6g} {channel.unit}".rstrip() + rate)
    off, given = "" if guessed else "# ", {guess.key: guess.value for guess in guessed}
    yield f"{off}[channels.{_literal(channel.name)}]"
    yield f"{off}source = {_literal(channel.source)}"
    yield from (f"{guess.key} = {_literal(guess.value)}  # GUESS: {guess.reason}" for guess in guessed)
    if channel.unit == "count" and channel.role != "counter" and not guessed:
        yield from ['# encoding = "signed"', "# polynomial = [0.0, 1.0]  # c0 + c1 * count", '# unit = "g"']
        yield '# role = "nz"  # if it has one: nz, ny, nx, p, q, r, altitude, cas, on_ground, ...'
    elif channel.role:
        yield f"# role = {_literal(channel.role)}  # by the recording"
    if given.get("role", channel.role) in LOAD_FACTORS:
        yield '# position = ["0 m", "0 m", "0 m"]  # from the CG: forward, right, down'
    yield ""


def _literal(value: str | list[float]) -> str:
    """JSON's strings are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(char if char.isprintable() else " " for char in text)
