"""From a recording to a flight file, or only to a description of it."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from flightloads.acquisition.driver import Notes
from flightloads.acquisition.formats import driver_for
from flightloads.channel import Block, Channel
from flightloads.config.aircraft import Config
from flightloads.config.channel_map import ChannelMap
from flightloads.errors import InputError, concerning
from flightloads.problems import Problem, ProblemLog
from flightloads.progress import Progress, silent
from flightloads.results.moments import Moments
from flightloads.results.recording import ChannelSummary, Provenance, Recording
from flightloads.storage.flight_writer import FlightWriter, writing_flight
from flightloads.timeline import TimelineBuilder
from flightloads.version import __version__


def identify(path: Path, config: Config) -> Provenance:
    with concerning(path):
        driver = driver_for(path, config)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        return Provenance(path.name, driver.name, file.tell(), digest, "", __version__, config.text)


def describe(path: Path, config: Config, progress: Progress = silent) -> Recording:
    return _read(path, identify(path, config), config, None, progress)


def ingest(
    path: Path, destination: Path, config: Config, progress: Progress = silent, provenance: Provenance | None = None
) -> Recording:
    provenance = provenance or identify(path, config)
    with writing_flight(destination) as writer:
        recording = _read(path, provenance, config, writer, progress)
        if not recording.channels:
            causes = "; ".join(map(str, recording.problems[:5])) or "it has no channels"
            raise InputError(f"{path}: no samples can be read: {causes}")
    return recording


def _read(
    path: Path, provenance: Provenance, config: Config, writer: FlightWriter | None, progress: Progress
) -> Recording:
    notes, names = Notes(), ChannelMap(config)
    intakes: dict[tuple[str, str], _Intake] = {}
    with concerning(path), path.open("rb") as file:
        position = -1
        for block in driver_for(path, config).read(file, config, notes):
            key = block.channel.source, block.channel.recorded_name
            if len(block.counts):
                if key not in intakes:
                    intakes[key] = _Intake(names.describe(block.channel), writer, notes.problems)
                intakes[key].add(block)
            if position != (position := file.tell()):
                progress(f"Reading {path.name}", position / provenance.source_bytes)
        if file.seek(0, os.SEEK_END) != provenance.source_bytes:
            raise InputError("the file changed while it was read. Wait until it is fully written")
        if intakes:
            names.check_all_found(notes.problems.all())
    channels = tuple(intake.finish() for intake in intakes.values())
    recording = Recording(replace(provenance, start_time=notes.start_time), channels, tuple(notes.problems.all()))
    if writer:
        writer.describe(recording.provenance, notes.setup, recording.problems)
    return recording


class _Intake:
    """One channel on its way in: its time base, its statistics and, if a file is being written, its samples."""

    def __init__(self, channel: Channel, writer: FlightWriter | None, problems: ProblemLog) -> None:
        self._channel = channel
        self._problems = problems
        self._writer = writer.add_channel(channel) if writer else None
        self._builder = TimelineBuilder(channel.rate_hz) if channel.rate_hz else None
        self._stamped_s = (np.inf, -np.inf)
        self._valid = Moments()
        self._samples = self._dropouts = 0

    def add(self, block: Block) -> None:
        counts = self._channel.calibration.as_stored(block.counts)
        values = self._channel.calibration.values(counts)
        dropouts = np.isnan(values)
        self._dropouts += (count := int(np.count_nonzero(dropouts)))
        self._samples += len(values)
        self._valid += Moments.of(values if block.damaged is None else values[~block.damaged])
        if self._builder:
            self._add_time(self._builder, block)
        elif block.stamps_s is not None:
            self._stamped_s = min(self._stamped_s[0], block.stamps_s[0]), block.stamps_s[-1]
        if self._writer:
            self._writer.append(counts, block.damaged, dropouts if count else None, block.stamps_s)

    def finish(self) -> ChannelSummary:
        timeline = self._builder.timeline() if self._builder else None
        if self._writer:
            self._writer.finish(timeline)
        if self._dropouts:
            markers = " or ".join(
                [*(f"{marker:g}" for marker in self._channel.calibration.invalid[:5])] or ["no number"]
            )
            message = f"{self._dropouts} of {self._samples} samples are dropouts ({markers}), and are marked invalid"
            self._problems.add(Problem("dropouts", message, self._channel.name))
        extent_s = timeline.extent_s if timeline else self._stamped_s
        return ChannelSummary.of(self._channel, self._samples, extent_s, self._valid)

    def _add_time(self, builder: TimelineBuilder, block: Block) -> None:
        overlap_s = builder.end_s - block.start_s
        if not block.follows_on and overlap_s > 1e-3 + 1 / (self._channel.rate_hz or 1):
            message = f"samples are stamped {overlap_s:.4g} s before the end of earlier ones, and are placed after them"
            self._problems.add(Problem("time-overlap", message, self._channel.name, None, block.start_s))
        builder.add(block.start_s, len(block.counts), block.follows_on)
