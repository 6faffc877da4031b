"""Driver for National Instruments' TDMS files, through npTDMS."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from flightloads import units
from flightloads.acquisition.driver import Notes
from flightloads.acquisition.sampled import (
    Stamps,
    array_channel,
    chunked,
    clock_from,
    even_blocks,
    is_numeric,
    is_surely_time,
    stamped_blocks,
)
from flightloads.acquisition.time_vectors import NoTimeError, time_scale
from flightloads.channel import Block
from flightloads.config.aircraft import Config
from flightloads.errors import InputError, listing
from flightloads.extras import library
from flightloads.problems import Problem
from flightloads.text import folded

_SECOND = np.timedelta64(1, "s")
_NO_DATE = np.datetime64("1971")  # LabVIEW writes its epoch, 1904, for a relative time


def recognises(head: bytes, config: Config) -> bool:
    return head.startswith(b"TDSm")


def read(file: BinaryIO, config: Config, notes: Notes) -> Iterator[Block]:
    nptdms = library("nptdms", "tdms", "npTDMS")
    try:
        with _complaints(nptdms) as complaints:
            tdms = nptdms.TdmsFile.open(file)
            if tdms.file_status.incomplete_final_segment:
                notes.problems.add(Problem("truncated", "the file is cut short; its whole samples are kept"))
            else:
                for complaint in dict.fromkeys(complaints):
                    notes.problems.add(Problem("library", f"npTDMS says: {complaint}"))
            yield from _blocks(tdms, complaints, config, notes)
    except (InputError, OSError):
        raise
    except Exception as error:  # the library raises many kinds for a malformed file
        raise InputError(f"the TDMS file is damaged ({type(error).__name__}: {error})") from None


def _blocks(tdms: Any, complaints: list[str], config: Config, notes: Notes) -> Iterator[Block]:
    everything = [each for group in tdms.groups() for each in group.channels() if len(each)]
    names = Counter(each.name for each in everything)
    dated = [start for each in everything if (start := _start(each)) is not None]
    origin = min(dated, default=None)
    if origin is not None:
        notes.clock = clock_from("TDMS start time", origin.astype("datetime64[us]").item())
    others, untimed = [], []
    for group in tdms.groups():
        vector = next((each for each in group.channels() if len(each) and _is_time(each, config)), None)
        stamps = _stamps(vector, origin, config, notes) if vector is not None else None
        for each in (each for each in group.channels() if len(each) and each is not vector):
            source, properties = f"{group.name}/{each.name}", each.properties
            complaints.clear()
            if not _is_history(each):
                others.append(source)
                continue
            unit = str(properties.get("unit_string", properties.get("Unit", properties.get("unit", ""))))
            name = each.name if names[each.name] == 1 else source
            if _is_unscaled(each, complaints):
                notes.problems.add(
                    Problem("not-decoded", "its scaling is not supported, so it is kept in counts", name)
                )
                unit = "count"
            described = str(properties.get("description", ""))
            channel = array_channel(source, each.dtype, unit, name=name, recorded_name=each.name, description=described)
            if stamps and vector is not None and len(each) == len(vector):
                yield from stamped_blocks(channel, chunked(each), stamps, notes)
            elif (increment := _period_s(each, config)) > 0:
                late_s = 0.0 if (start := _start(each)) is None else float((start - origin) / _SECOND)
                yield from even_blocks(
                    channel, chunked(each), 1 / increment, late_s + properties.get("wf_start_offset", 0.0)
                )
            elif config.table.rate:
                yield from even_blocks(channel, chunked(each), config.table.rate)
            else:
                untimed.append(source)
    if untimed:
        message = (
            f'no rate and no time channel for {listing(untimed)}. Give rate = "100 Hz" or time = "NAME" in [table]'
        )
        if len(untimed) + len(others) == len(everything):
            raise NoTimeError(message)
        notes.problems.add(Problem("not-decoded", message))
    if others:
        notes.problems.add(Problem("not-decoded", f"no time history of real numbers in {listing(others)}"))


def _is_unscaled(channel: Any, complaints: list[str]) -> bool:
    """The library only logs a scaling that it does not know, and hands back raw counts under the scaled unit."""
    from nptdms.scaling import get_scaling

    get_scaling(channel.properties, {}, {})
    return any("scale" in complaint for complaint in complaints)


def _start(channel: Any) -> Any:
    start = channel[0] if channel.dtype.kind == "M" else channel.properties.get("wf_start_time")
    return start if isinstance(start, np.datetime64) and start > _NO_DATE else None


def _is_time(channel: Any, config: Config) -> bool:
    if config.table.time:
        return folded(channel.name) == folded(config.table.time)
    unit = str(channel.properties.get("unit_string", ""))
    return bool(channel.dtype.kind == "M" or (is_numeric(channel.dtype) and is_surely_time(channel.name, unit)))


def _period_s(channel: Any, config: Config) -> float:
    """0 if it has none. LabVIEW writes an increment of 1 for data that never had one."""
    increment, unit = (
        float(channel.properties.get("wf_increment", 0)),
        folded(str(channel.properties.get("wf_xunit_string", ""))),
    )
    return 0.0 if increment == 1 and not unit and config.table.rate else increment * units.factor(unit or "s", "s")


def _is_history(channel: Any) -> bool:
    return is_numeric(channel.dtype) and units.convertible(
        folded(str(channel.properties.get("wf_xunit_string", ""))) or "s", "s"
    )


def _stamps(vector: Any, origin: Any, config: Config, notes: Notes) -> Stamps:
    if vector.dtype.kind == "M":
        zero = vector[0] if _start(vector) is None else origin
        return Stamps.fitted(
            lambda: ((part - zero) / _SECOND for part in chunked(vector)()), vector.name, notes.problems
        )
    first, unit = np.asarray(vector[:1000], np.float64), str(vector.properties.get("unit_string", ""))
    scale = time_scale(vector.name, unit, config.table.time_unit, first, notes)
    return Stamps.fitted(scale.applied(chunked(vector)), vector.name, notes.problems)


@contextmanager
def _complaints(nptdms: Any) -> Iterator[list[str]]:
    """What the library would have printed."""
    said: list[str] = []

    def kept(record: logging.LogRecord) -> bool:
        said.append(record.getMessage())
        return False

    loggers = list(nptdms.log.log_manager.loggers.values())
    for logger in loggers:
        logger.addFilter(kept)
    try:
        yield said
    finally:
        for logger in loggers:
            logger.removeFilter(kept)
