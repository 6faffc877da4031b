"""The variables of a MAT file, version 5 or 7.3, as arrays, text and dictionaries."""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

import h5py
import numpy as np

from flightloads.errors import InputError
from flightloads.problems import Problem, ProblemLog

_HEADER_BYTES = 128
_COMPRESSED = 15
_LARGEST_VARIABLE = 2**30
_DEEPEST = 8  # of structs in structs
_NUMERIC = re.compile(r"double|single|logical|u?int\d+")


def is_mat(head: bytes) -> bool:
    return head.startswith((b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"))


def variables(file: BinaryIO, problems: ProblemLog) -> Iterator[tuple[str, Any]]:
    """An array of version 7.3 stays in the file, with its dimensions reversed, until it is sliced."""
    file.seek(0)
    is_hdf5 = file.read(10) == b"MATLAB 7.3"
    file.seek(0)
    return _version_7(file) if is_hdf5 else _version_5(file, problems)


def openings(head: bytes) -> Iterator[bytes]:
    """The first bytes of each version 5 variable that starts in `head`. They hold a struct's field names."""
    offset, order = _HEADER_BYTES, ">II" if head[126:128] == b"MI" else "<II"
    while head.startswith(b"MATLAB 5") and offset + 8 <= len(head):
        kind, size = struct.unpack_from(order, head, offset)
        body = head[offset + 8 : offset + 8 + min(size, 4096)]
        with suppress(zlib.error):
            yield zlib.decompressobj().decompress(body, 1024) if kind == _COMPRESSED else body[:1024]
        offset += 8 + size


def _version_7(file: BinaryIO) -> Iterator[tuple[str, Any]]:
    try:
        root = h5py.File(file, "r")
        yield from _members(root, _DEEPEST).items()
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(f"the MAT file is damaged or cut short ({error})") from None


def _members(group: h5py.Group, depth: int) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        member = group[name]
        kind = np.bytes_(member.attrs.get("MATLAB_class", b"double")).decode()
        if isinstance(member, h5py.Group):
            found[name] = _members(member, depth - 1) if depth and "MATLAB_sparse" not in member.attrs else None
        elif "MATLAB_empty" in member.attrs or member.external or member.is_virtual:
            found[name] = None
        elif kind == "char":
            found[name] = (
                member[()].astype("<u2").tobytes().decode("utf-16-le", "replace") if member.size < 1000 else None
            )
        else:
            found[name] = (member[()].item() if member.size == 1 else member) if _NUMERIC.fullmatch(kind) else None
    return found


def _version_5(file: BinaryIO, problems: ProblemLog) -> Iterator[tuple[str, Any]]:
    """One variable at a time, so that memory stays small and a cut or damaged one costs only itself."""
    from scipy.io import loadmat

    header = file.read(_HEADER_BYTES)
    tag_format = ">II" if header[126:] == b"MI" else "<II"
    offset = len(header)
    while (tag := file.read(8)) or offset < _HEADER_BYTES:
        kind, size = struct.unpack(tag_format, tag.ljust(8, b"\0"))
        body = file.read(min(size, _LARGEST_VARIABLE))
        if len(tag) < 8 or len(body) < size:
            problems.add(Problem("truncated", "the file is cut short; the variables from here on are lost", "", offset))
            return
        try:
            # Inflating first checks the checksum before the MAT parser sees a byte.
            element = _inflated(body) if kind == _COMPRESSED else tag + body
            variables = loadmat(io.BytesIO(header + element), simplify_cells=True)
        except Exception as error:  # scipy raises many kinds for a malformed variable
            problems.add(Problem("damaged-variable", f"a variable cannot be read ({error})", "", offset))
        else:
            yield from ((name, value) for name, value in variables.items() if not name.startswith("__"))
        offset += 8 + size


def _inflated(body: bytes) -> bytes:
    inflater = zlib.decompressobj()
    element = inflater.decompress(body, _LARGEST_VARIABLE)
    if not inflater.eof:
        raise zlib.error("it is incomplete, or larger than 1 GiB")
    return element
