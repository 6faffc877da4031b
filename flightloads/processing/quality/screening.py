"""Opening a flight file with its quality findings up to date."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from flightloads.arrays import Ints
from flightloads.config.aircraft import Config
from flightloads.errors import concerning
from flightloads.problems import Problem
from flightloads.processing.quality.rest import take_zeros, zero_offsets
from flightloads.processing.quality.rules import rules_for
from flightloads.processing.quality.screen import KINDS, Screen
from flightloads.processing.quality.window import WINDOW
from flightloads.storage.flags import Flag
from flightloads.storage.flight_reader import StoredChannel, StoredFlight


def open_screened(path: Path, config: Config | None = None, alone: bool = False) -> StoredFlight:
    """The checks ran at ingest. A channel whose meaning or settings `config` changes is checked again, in memory."""
    flight = StoredFlight(path, config, alone)
    try:
        with concerning(path):
            ingest_config = Config.parse(flight.provenance.ingest_config)
            for stored in flight.channels.values() if config and not alone else ():
                rules = rules_for(stored.channel, flight.config)
                if not stored.is_as_ingested or rules != rules_for(stored.at_ingest, ingest_config):
                    _check_again(stored, flight)
            for problem in list(take_zeros(flight)):
                _check_again(flight.channels[problem.channel], flight)  # its baseline has moved
                flight.problems += (problem,)
    except BaseException:
        flight.close()
        raise
    return flight


def note_zero_offsets(flight: StoredFlight) -> None:
    flight.problems += tuple(zero_offsets(flight))


def _check_again(stored: StoredChannel, flight: StoredFlight) -> None:
    marked: dict[Flag, list[Ints]] = defaultdict(list)
    screen = Screen(stored.channel, flight.config, lambda flag, spans: marked[flag].append(spans))
    for values in stored.unchecked(4 * WINDOW):
        screen.feed(values)
    found = screen.finish(stored.timeline.sample_time, stored.zero_offset)
    flags = [flag for flag in Flag if flag >= Flag.SENTINEL]
    stored.set_flags({flag: np.concatenate([np.empty((0, 2), np.int64), *marked[flag]]) for flag in flags})

    def is_outdated(problem: Problem) -> bool:
        return problem.kind in KINDS and problem.channel in (stored.at_ingest.name, stored.channel.name)

    flight.problems = (*(problem for problem in flight.problems if not is_outdated(problem)), *found)
