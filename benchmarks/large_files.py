"""Time and memory of `flightloads ingest` on tables and other formats, at a usual size and at ten times that."""

import tempfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
from meter import FLIGHTLOADS, command
from nptdms import ChannelObject, TdmsWriter

BLOCK = 10_000


def blocks(rows, columns):
    generator = np.random.default_rng(0)
    for first in range(0, rows, BLOCK):
        yield np.arange(first, min(first + BLOCK, rows)), generator.normal(1, 0.1, (min(BLOCK, rows - first), columns))


def csv(path, scale):
    """Six minutes of 12 channels at 1 kHz."""
    with path.open("w") as file:
        file.write("time (s)," + ",".join(f"a{n} (g)" for n in range(12)) + "\n")
        for rows, values in blocks(360_000 * scale, 12):
            np.savetxt(file, np.column_stack([rows / 1000, values]), "%.4f", ",")


def garmin(path, scale):
    """Two hours of 60 columns at 1 Hz."""
    with path.open("w") as file:
        file.write("#airframe_info\n#yyy-mm-dd, hh:mm:ss" + ", G" * 60 + "\nLcl Date, Lcl Time, NormAc")
        file.write("".join(f", a{n}" for n in range(59)) + "\n")
        for rows, values in blocks(7200 * scale, 60):
            for stamp, row in zip(np.datetime64("2024-03-14T00:00:00") + rows, values, strict=True):
                file.write(", ".join([*str(stamp).split("T"), *(f"{value:7.2f}" for value in row)]) + "\n")


def xlsx(path, scale):
    """20,000 rows of 6 channels."""
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["time", *"abcdef"])
    for rows, values in blocks(20_000 * scale, 6):
        for row in np.column_stack([rows / 100, values]).tolist():
            sheet.append(row)
    book.save(path)


def arinc717(path, scale):
    """Two hours at 256 words a second."""
    with path.open("wb") as file:
        for rows, values in blocks(7200 * scale, 256):
            values[:, 0] = np.take([0o1107, 0o2670, 0o5107, 0o6670], rows % 4) / 2048
            file.write((values * 2048).astype("<u2").tobytes())


def tdms(path, scale):
    """Three minutes of 8 channels at 5 kHz."""
    with TdmsWriter(path) as writer:
        for _, values in blocks(900_000 * scale, 8):
            writer.write_segment([ChannelObject("g", f"a{n}", values[:, n], {"wf_increment": 2e-4}) for n in range(8)])


def mat73(path, scale):
    """The same, as a matrix."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file["fs"], matrix = [[5000.0]], file.create_dataset("a", (8, 900_000 * scale), "f8")
        for rows, values in blocks(900_000 * scale, 8):
            matrix[:, rows[0] : rows[-1] + 1] = values.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def measured(path):
    seconds, memory, _ = command(*FLIGHTLOADS, "ingest", path, "-o", path.with_suffix(".h5"), "--force")
    return f"{path.stat().st_size / 1e6:.3g} MB | {seconds:.1f} s | {memory:.0f} MB"


if __name__ == "__main__":
    print("| Format | Size | Time | Memory | Ten times the size | Time | Memory |\n" + "|---" * 7 + "|")
    for write in (csv, garmin, xlsx, arinc717, tdms, mat73):
        cells = []
        for scale in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder, "recording"), scale)
                cells.append(measured(path))
        print(f"| {write.__name__} | {' | '.join(cells)} |", flush=True)
