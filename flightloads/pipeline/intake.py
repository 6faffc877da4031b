"""One channel on its way in: its time base, its statistics and, if a file is being written, its samples."""

import numpy as np

from flightloads.acquisition import limits
from flightloads.acquisition.irig_b import IrigBDecoder
from flightloads.channel import Block, Channel
from flightloads.config.aircraft import Config
from flightloads.problems import Problem, ProblemLog
from flightloads.processing.quality.screen import Screen
from flightloads.results.recording import ChannelSummary
from flightloads.storage.flight_writer import FlightWriter
from flightloads.timeline import Timeline, TimelineBuilder


class Intake:
    def __init__(self, channel: Channel, config: Config, writer: FlightWriter | None, problems: ProblemLog) -> None:
        self._channel = channel
        self._problems = problems
        self._writer = writer.add_channel(channel) if writer else None
        self._builder = TimelineBuilder(channel.rate_hz) if channel.rate_hz else None
        self._stamped_s = (np.inf, -np.inf)
        self._screen = Screen(channel, config, self._writer.mark if self._writer else lambda flag, spans: None)
        self._samples = self._dropouts = 0
        self.time_code = (
            IrigBDecoder(channel.name, channel.rate_hz or 0, problems) if channel.role == "irig_b" else None
        )

    def add(self, block: Block) -> None:
        counts = self._channel.calibration.as_stored(block.counts)
        values = self._channel.calibration.values(counts)
        dropouts = np.isnan(values)
        self._dropouts += (count := int(np.count_nonzero(dropouts)))
        self._samples += len(values)
        if block.damaged is not None:
            values[block.damaged] = np.nan
        if self.time_code:
            self.time_code.feed(block.start_s, values, block.follows_on)
        if self._builder:
            self._add_time(self._builder, block)
        elif block.stamps_s is not None:
            self._stamped_s = min(self._stamped_s[0], block.stamps_s[0]), block.stamps_s[-1]
        if self._writer:
            self._writer.append(counts, block.damaged, dropouts if count else None, block.stamps_s)
        self._screen.feed(values)

    def finish(self, timeline: Timeline | None) -> ChannelSummary:
        """`timeline` is the driver's, if it knew one beforehand."""
        timeline = timeline or (self._builder.timeline() if self._builder else None)
        for problem in self._screen.finish(timeline.sample_time if timeline else lambda _: self._stamped_s[0]):
            self._problems.add(problem)
        if self._writer:
            self._writer.finish(timeline)
        if self._dropouts:
            calibration = self._channel.calibration
            listed = [f"{marker:g}" for marker in (*calibration.invalid, *calibration.invalid_counts)[:5]]
            markers = " or ".join(listed or ["blank", "no usable number"])
            message = f"{self._dropouts} of {self._samples} samples are dropouts ({markers}), and are marked invalid"
            self._problems.add(Problem("dropouts", message, self._channel.name))
        extent_s = timeline.extent_s if timeline else self._stamped_s
        return ChannelSummary.of(self._channel, self._samples, extent_s, self._screen.valid)

    def _add_time(self, builder: TimelineBuilder, block: Block) -> None:
        overlap_s = builder.end_s - block.start_s
        limits.check(f"{self._channel.name}: a gap in seconds", block.start_s - max(builder.end_s, 0), limits.GAP_S)
        if not block.follows_on and overlap_s > 1e-3 + 1 / (self._channel.rate_hz or 1):
            message = f"samples are stamped {overlap_s:.4g} s before the end of earlier ones, and are placed after them"
            self._problems.add(Problem("time-overlap", message, self._channel.name, None, block.start_s))
        builder.add(block.start_s, len(block.counts), block.follows_on, block.duration_s)
