"""The careful script that `speed.py` times beside `flightloads run`. It reads the simulator's recordings.

python benchmarks/peer_script.py RECORDING FOLDER FIRST_FRAME STOP_FRAME
"""

import json
import struct
import sys
from pathlib import Path

import h5py
import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy.signal import find_peaks, welch

RATE_HZ, CHANNELS = 5000, 24
RAINFLOW_CHUNK = 2**18


def frames_of(path):
    """Batches of rows that end in a frame's 24 measurements."""
    with path.open("rb") as file:
        if path.suffix != ".c10":
            while data := file.read(54 * 2**16):
                yield np.frombuffer(data, ">i2").reshape(-1, 27)
            return
        bodies = []
        while header := file.read(24):
            length, body_length, data_type = struct.unpack_from("<4xII3xB", header)
            body = file.read(length - 24)[4:body_length]
            bodies += [body] if data_type == 0x09 else []
            if len(bodies) == 128:
                yield np.frombuffer(b"".join(bodies), "<i2").reshape(-1, 32)
                bodies = []
        yield np.frombuffer(b"".join(bodies), "<i2").reshape(-1, 32)


def rainflow(values, chunk=RAINFLOW_CHUNK):
    detector = FourPointDetector(recorder=LoopValueRecorder())
    for first in range(0, len(values), chunk):
        detector.process(values[first : first + chunk])
    return detector


def cycle_count(detector):
    return len(detector.recorder.values_from) + (len(detector.residuals) - 1) / 2


def main(recording, folder, first, stop):
    found = {}
    with h5py.File(folder / "peer.h5", "w") as file:
        options = {"maxshape": (None,), "chunks": (2**16,), "shuffle": True, "compression": 1}
        columns = [file.create_dataset(f"w{word + 2}", (0,), "i2", **options) for word in range(CHANNELS)]
        for frames in frames_of(recording):
            for column, samples in zip(columns, frames[:, -CHANNELS:].T, strict=True):
                column.resize((len(column) + len(samples),))
                column[len(column) - len(samples) :] = samples.astype("i2")
        for column in columns:
            values = column[first:stop].astype(float)
            found[column.name[1:]] = {
                "psd": welch(values, RATE_HZ, nperseg=1000)[1].tolist(),
                "highest_peak": values[find_peaks(values)[0]].max(initial=-np.inf),
                "cycles": cycle_count(rainflow(values)),
            }
    (folder / "peer.json").write_text(json.dumps(found))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
