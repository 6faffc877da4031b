"""Driver for the time histories (data set 58) of a Universal File, through pyuff."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from flightloads.acquisition.driver import Notes
from flightloads.acquisition.sampled import Stamps, array_channel, chunked, even_blocks, is_numeric, stamped_blocks
from flightloads.acquisition.time_vectors import time_scale
from flightloads.channel import Block
from flightloads.config.aircraft import Config
from flightloads.errors import InputError
from flightloads.extras import library
from flightloads.problems import Problem

_FUNCTION = 58
_TIME_RESPONSE, _TIME_AXIS = 1, 17


def recognises(head: bytes, config: Config) -> bool:
    return re.match(rb"\s*? {4}-1 *\r?\n +\d+[b \r\n]", head) is not None


def read(file: BinaryIO, config: Config, notes: Notes) -> Iterator[Block]:
    uff = library("pyuff", "uff", "pyuff").UFF(str(file.name))
    file.seek(max(file.seek(0, 2) - 200, 0))
    if not file.read().rstrip(b" \r\n\0\x1a").endswith(b"    -1"):
        notes.problems.add(Problem("truncated", "the file is cut short; its last data set is lost"))
    others: Counter[str] = Counter()
    for index, kind in enumerate(uff.get_set_types()):
        if kind != _FUNCTION:
            continue  # geometry and headers
        try:
            function = uff.read_sets(index)
        except Exception as error:  # pyuff raises nothing more exact
            notes.problems.add(Problem("damaged-variable", f"data set {index + 1} cannot be read ({error})"))
            continue
        is_history = function["func_type"] == _TIME_RESPONSE or (
            not function["func_type"] and function["abscissa_spec_data_type"] == _TIME_AXIS
        )
        if is_history and is_numeric(np.asarray(function["data"]).dtype):
            yield from _blocks(f"set{index + 1}", function, notes)
        else:
            others[_label(function["id1"])] += 1
    if others:
        notes.problems.add(
            Problem("not-decoded", f"{others.total()} functions are no time histories, but spectra or the like")
        )


def _blocks(source: str, function: dict[str, Any], notes: Notes) -> Iterator[Block]:
    data, count = np.asarray(function["data"]), int(function["num_pts"])
    if len(data) < count:
        notes.problems.add(Problem("truncated", f"it has {len(data)} of its {count} samples", source))
    data = data[:count]  # some writers pad the last line with zeros
    place = f"node {function['rsp_node']}, direction {function['rsp_dir']}"
    channel = array_channel(
        source,
        data.dtype,
        _label(function["ordinate_axis_units_lab"]),
        recorded_name=_label(function["id1"]),
        description=", ".join(filter(None, [_label(function["ordinate_axis_lab"]), place])),
    )
    times = np.asarray(function["x"], np.float64)[:count]
    scale = time_scale(source, _label(function["abscissa_axis_units_lab"]) or "s", None, times[:1000], notes)
    if not function["abscissa_spacing"]:
        yield from stamped_blocks(
            channel, chunked(data), Stamps.fitted(scale.applied(chunked(times)), source, notes.problems), notes
        )
    elif (period_s := function["abscissa_inc"] * scale.seconds) > 0:
        # The file gives the period to six digits, so 1/3000 s would be a rate of its own.
        rate_hz = next(
            each for digits in (4, 12) if abs((each := float(f"{1 / period_s:.{digits}g}")) * period_s - 1) < 5e-6
        )
        yield from even_blocks(
            channel, chunked(data), rate_hz, (function["abscissa_min"] - scale.origin) * scale.seconds
        )
    else:
        raise InputError(f"{source}: its time step is {period_s:g} s")


def _label(text: str) -> str:
    return "" if text.strip().upper() == "NONE" else text.strip()
