"""Small TDMS, UFF, ULog and MAT files, written apart from the product's readers."""

import io
import struct

import numpy as np
from nptdms import TdmsWriter
from scipy.io import savemat


def tdms(*segments):
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        for objects in segments:
            writer.write_segment(objects)
    return file.getvalue()


def uff(name, values, unit="N", is_double=False, is_binary=False, times=None):
    """One data set 58, at 100 Hz unless it has `times`. Its last line is filled with blanks."""
    numbers = np.asarray(values) if times is None else np.column_stack([times, values]).ravel()
    if is_binary:
        body = numbers.astype("<f8" if is_double else "<f4").tobytes()
        kind = f"    58b{1:6}{2:6}{11:12}{len(body):12}{0:6}{0:6}{0:12}{0:12}"
    else:
        fields = [f"{number:20.12E}" if is_double else f"{number:13.5E}" for number in numbers]
        count = 4 if is_double else 6
        body = "".join("".join(fields[at : at + count]).ljust(80) + "\n" for at in range(0, len(fields), count))
        body = body.encode()
        kind = "    58"
    lines = [
        "    -1",
        kind,
        name,
        *["NONE"] * 4,
        f"{1:5}{0:10}{0:5}{0:10} {'NONE':10}{1:10}{3:4} {'NONE':10}{0:10}{0:4}",
    ]
    lines.append(f"{4 if is_double else 2:10}{len(values):10}{times is None:10}{0:13.5E}{0.01:13.5E}{0:13.5E}")
    for code, label, label_unit in [(17, "Time", "s"), (13, "Load", unit), (0, "NONE", "NONE"), (0, "NONE", "NONE")]:
        lines.append(f"{code:10}{0:5}{0:5}{0:5} {label:20} {label_unit:20}")
    return "\n".join([*lines, ""]).encode("latin-1") + body + b"    -1\n"


def ulog(values):
    """A topic `strain` with the field `load`, at 100 Hz."""

    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    parts = [b"ULog\x01\x12\x35\x01" + bytes(8), message(b"F", b"strain:uint64_t timestamp;double load;")]
    parts.append(message(b"A", b"\0\0\0strain"))
    parts += [message(b"D", struct.pack("<HQd", 0, 10_000 * sample, value)) for sample, value in enumerate(values)]
    return b"".join(parts)


def mat(variables, compress=False):
    file = io.BytesIO()
    savemat(file, variables, do_compression=compress)
    return file.getvalue()
