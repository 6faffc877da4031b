"""Recording through real pseudo-terminals and loopback sockets. The recorder is always its own process."""

import errno
import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import repeat

import h5py
import numpy as np
import pytest

from flightloads import InputError
from flightloads.acquisition.links import drivers, endpoints, recorder
from flightloads.acquisition.links.events import Delivery
from flightloads.cli.views.live import _screen
from flightloads.config.aircraft import Config
from flightloads.pipeline.live.record import capture
from flightloads.pipeline.live.status import ChannelStatus, Decoding, LiveStatus
from tests.builders import ingested

pty = pytest.importorskip("pty")
FRAME_BYTES = 54


@pytest.fixture(scope="module")
def sent(tmp_path_factory, cli):
    """Three seconds at the full rate, as `tape.c10` and as `tape.pcm` with its config."""
    folder = tmp_path_factory.mktemp("sent")
    for name in ("tape.c10", "tape.pcm"):
        cli("simulate", "-o", folder / name, "--duration", 3)
    return folder


def free_address():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


class Recording:
    def __init__(self, folder, source, *options, **popen):
        self.flight, self.raw, self.log = folder / "flight.h5", folder / "flight.raw", folder / "stderr.txt"
        source = source if isinstance(source, str) else "udp://{}:{}".format(*source)
        command = [sys.executable, "-m", "flightloads", "record", source, "-o", self.flight, "--json", *options]
        earlier = self.raw.stat().st_ino if self.raw.exists() else None
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, **popen)
        self.source = source
        wait_until(lambda: self.raw.exists() and self.raw.stat().st_ino != earlier and self.raw.stat().st_size)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.communicate()

    def captured(self):
        with self.raw.open("rb") as file:
            return b"".join(event.data for event in drivers.capture_events(file) if isinstance(event, Delivery))

    def finish(self, how=signal.SIGINT, status=0):
        if how:
            self.process.send_signal(how)
        output = self.process.communicate(timeout=120)[0]
        assert self.process.returncode == status, self.log.read_text()
        return json.loads(output) if output else self.log.read_text()


def counts(path):
    with h5py.File(path) as file:
        return np.array([channel["counts"][()].view("u2") for channel in file["channels"].values()]).T


def words(sent):
    return np.fromfile(sent / "tape.pcm", ">u2").reshape(-1, 27)[:, 2:]


@contextmanager
def terminal():
    master, slave = pty.openpty()
    with os.fdopen(master, "r+b", buffering=0) as near, os.fdopen(slave, "r+b", buffering=0):
        yield near, os.ttyname(slave)


def write_all(near, data):
    while data:
        data = data[near.write(data) :]


@pytest.mark.parametrize(
    ("name", "options"), [("tape.c10", []), ("tape.c10", ["--transfer-format", 3]), ("tape.pcm", [])]
)
def test_udp_at_the_full_rate_bit_for_bit(tmp_path, sent, cli, name, options):
    config = ["--config", sent / "tape.pcm.toml"] if name == "tape.pcm" else []
    with Recording(tmp_path, free_address(), *config) as recording:
        assert cli.json("replay", sent / name, "--to", recording.source, *config, *options)["recorded_s"] > 2.8
        result = recording.finish(signal.SIGTERM)
    assert (result["problems"], result["totals"]["frames"]) == ([], 15_000)
    assert np.array_equal(counts(recording.flight), words(sent))
    assert cli.json("inspect", recording.raw)["channels"] == result["channels"]


def test_a_serial_port_at_the_full_rate_bit_for_bit_with_its_live_view(tmp_path, sent, cli):
    config = tmp_path / "config.toml"
    config.write_text(
        (sent / "tape.pcm.toml").read_text().replace('role = "nz"', 'role = "nz"\nlimits = ["0 g", "500 mg"]')
    )
    with (
        terminal() as (from_replay, replay_port),
        terminal() as (to_recorder, port),
        Recording(tmp_path, port, "--config", config) as recording,
    ):

        def wire(remaining=15_000 * FRAME_BYTES):
            while remaining:
                write_all(to_recorder, data := from_replay.read(65536))
                remaining -= len(data)

        threading.Thread(target=wire, daemon=True).start()
        cli("replay", sent / "tape.pcm", "--to", replay_port, "--config", config)
        wait_until(
            lambda: len(recording.captured()) == 15_000 * FRAME_BYTES and "EXCEEDED" in recording.log.read_text()
        )
        assert recording.finish()["problems"] == []
    assert np.array_equal(counts(recording.flight), words(sent))
    view = recording.log.read_text()
    assert all(
        text in view for text in ("waiting for data", "Mbit/s", " 0 lost", "az: ", "rms", "limits 0 to 0.5 EXCEEDED")
    )
    assert "\x1b" not in view


def test_it_reconnects_and_later_samples_keep_their_times(tmp_path, sent):
    data, port = (sent / "tape.pcm").read_bytes(), tmp_path / "port"
    first, second = data[: 4000 * FRAME_BYTES + 20], data[9000 * FRAME_BYTES + 20 :]
    with terminal() as (near, name):
        port.symlink_to(name)
        with (
            Recording(tmp_path, str(port), "--config", sent / "tape.pcm.toml") as recording,
            terminal() as (again, other),
        ):
            write_all(near, first)
            wait_until(lambda: recording.captured() == first)
            port.unlink()
            near.close()
            wait_until(lambda: "port lost" in recording.log.read_text())
            port.symlink_to(other)
            wait_until(lambda: "port lost" not in recording.log.read_text().strip().rsplit(" s | ", 1)[-1])
            write_all(again, second)
            wait_until(lambda: recording.captured() == first + second)
            result = recording.finish()
    assert {"link-lost", "gap"} <= {problem["kind"] for problem in result["problems"]}
    counter = ingested(tmp_path, recording.raw)["frame_counter"]
    assert counter.tolist() == [*range(4000), *range(9001, 15_000)]
    assert counter.to_numpy() == pytest.approx(counter.index * 5000)


def test_ctrl_z_does_not_suspend_it(tmp_path, sent):
    with Recording(tmp_path, address := free_address(), process_group=0) as recording:
        recording.process.send_signal(signal.SIGTSTP)
        send(sent, address)
        wait_until(lambda: len(recording.captured()) == 70_000)
        assert recording.captured() == (sent / "tape.pcm").read_bytes()[:70_000]
        assert not recording.flight.exists()  # so a kill leaves no part of one


def killed_while_recording(context, folder, sent, moment_s):
    """The bytes that had been sent by then."""
    data, address, path, at = (sent / "tape.pcm").read_bytes(), free_address(), folder / "flight.raw", 0
    arguments = "udp://{}:{}".format(*address), 1, path, Config.load(sent / "tape.pcm.toml"), None, repr
    (process := context.Process(target=capture, args=arguments)).start()
    try:
        wait_until(lambda: path.exists() and path.stat().st_size)
        with socket.socket(type=socket.SOCK_DGRAM) as link:
            start = time.monotonic()
            while at / 270_000 < moment_s:
                time.sleep(max(start + at / 270_000 - time.monotonic(), 0))
                at += link.sendto(data[at : at + 1400], address)
    finally:
        process.kill()
        process.join()
    return at


def test_twenty_kills_lose_at_most_the_last_second(tmp_path, sent):
    context, folders = multiprocessing.get_context("forkserver"), [tmp_path / str(trial) for trial in range(20)]
    context.set_forkserver_preload([capture.__module__])  # so that each recorder starts at once
    with ThreadPoolExecutor(5) as pool:
        moments_s = np.random.default_rng(0).uniform(1.02, 1.6, 20)
        sizes = list(pool.map(killed_while_recording, repeat(context), folders, repeat(sent), moments_s))
    for folder, size in zip(folders, sizes, strict=True):
        recovered = ingested(folder, folder / "flight.raw")
        kept = counts(recovered.path)
        assert len(kept) >= size / FRAME_BYTES - 5000
        assert np.array_equal(kept, words(sent)[: len(kept)])
        assert "unfinished-capture" in recovered.kinds


@pytest.mark.parametrize("tail", [b"", bytes(5000), b"\xf1\x0a\xd5\x03\xff\xff"])
def test_a_capture_torn_by_a_power_cut_and_damaged_within_is_read(tmp_path, sent, cli, tail):
    address, path = free_address(), tmp_path / "flight.raw"
    replay = threading.Thread(target=lambda: wait_until(path.exists) or send(sent, address))
    replay.start()
    capture("udp://{}:{}".format(*address), 1, path, Config.load(sent / "tape.pcm.toml"), 0.6, lambda status: None)
    replay.join()
    data = path.read_bytes()
    result = ingested(tmp_path, data[:40_000] + b"\0" + data[40_001:-700] + tail)
    counter = result["frame_counter"].dropna()
    assert counter.to_numpy() == pytest.approx(counter.index * 5000)
    assert len(counter) > 70_000 / FRAME_BYTES - 60
    assert {"capture-damaged", "unfinished-capture"} <= result.kinds


def send(sent, address):
    data = (sent / "tape.pcm").read_bytes()
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        for at in range(0, 70_000, 1400):
            link.sendto(data[at : at + 1400], address)


def test_the_capture_is_synced_twice_a_second_and_neither_a_slow_disk_nor_a_stuck_view_stalls_it(
    tmp_path, sent, monkeypatch
):
    address, path, synced_sizes, real_sync = free_address(), tmp_path / "flight.raw", [], os.fsync
    never = threading.Event()

    def slow_sync(descriptor):
        if os.path.samestat(os.fstat(descriptor), path.stat()):
            if not synced_sizes:  # this one does not return until more has been written
                send(sent, address)
                wait_until(lambda: path.stat().st_size > 70_000)
            synced_sizes.append(path.stat().st_size)
            if len(synced_sizes) == 3:
                os.kill(os.getpid(), signal.SIGTERM)
        real_sync(descriptor)

    monkeypatch.setattr(os, "fsync", slow_sync)
    capture("udp://{}:{}".format(*address), 1, path, Config(), None, lambda status: never.wait())
    never.set()
    assert recorder.SYNC_INTERVAL_S <= 0.5
    assert len(synced_sizes) >= 4
    assert synced_sizes[-1] == path.stat().st_size


def test_a_failed_sync_stops_it(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="No space left on device"):
        capture("udp://{}:{}".format(*free_address()), 1, tmp_path / "flight.raw", Config(), None, lambda status: None)


def test_a_full_disk_stops_it_with_a_readable_capture(tmp_path, sent, cli):
    resource = pytest.importorskip("resource")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))}
    with Recording(tmp_path, free_address(), **limit) as recording:
        cli("replay", sent / "tape.c10", "--to", recording.source, "--speed", 3)
        message = recording.finish(None, status=1).splitlines()[-1]
    assert all(text in message for text in ("recording stopped", "File too large", "flightloads ingest"))
    kept = counts(ingested(tmp_path, recording.raw).path)
    assert len(kept) > 4000
    assert np.array_equal(kept, words(sent)[: len(kept)])


def test_a_reader_of_the_flight_file_and_an_earlier_capture_are_not_disturbed(tmp_path, sent, cli):
    cli("ingest", sent / "tape.c10", "-o", tmp_path / "flight.h5")
    (tmp_path / "flight.raw").write_text("the only copy")
    (tmp_path / "scenario.toml").write_text('duration = "0.5 s"')
    assert "--force" in cli.refusal("record", "loop://", "-o", tmp_path / "flight.h5")
    with h5py.File(tmp_path / "flight.h5") as reader, Recording(tmp_path, free_address(), "--force") as recording:
        cli("replay", tmp_path / "scenario.toml", "--to", recording.source, "--speed", 2)
        assert recording.finish()["totals"]["frames"] == 2500
        assert np.array_equal(reader["channels/az/counts"][()].view("u2"), words(sent)[:, 3])
    assert (tmp_path / "flight.1.raw").read_text() == "the only copy"


def test_a_wrong_config_stops_the_decoding_but_not_the_capture(tmp_path, sent, cli):
    (tmp_path / "wrong.toml").write_text('pcm = {sync = "FE6B2840", words = 24, frame_rate = "5 kHz"}')
    with Recording(tmp_path, address := free_address(), "--config", tmp_path / "wrong.toml") as recording:
        send(sent, address)
        message = recording.finish(status=1)
    assert "Set words = 25. The capture is safe" in message
    assert cli.json("inspect", recording.raw, "--config", sent / "tape.pcm.toml")["totals"]["frames"] == 70_000 // 54


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has all of 127.0.0.0/8 on its loopback")
def test_udp_listens_only_on_the_address_it_is_given():
    host, port = free_address()
    link = endpoints.receiver(f"udp://{host}:{port}", 1)
    with socket.socket(type=socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.2", port))  # it would be taken if the recorder listened everywhere
        other.sendto(b"elsewhere", ("127.0.0.2", port))
        other.sendto(b"here", (host, port))
        assert link.receive() == [b"here"]
    link.close()


@pytest.mark.parametrize(
    ("source", "cause"),
    [("udp://:5555", "udp://HOST:PORT"), ("udp://127.0.0.1", "udp://HOST:PORT"), ("no-such-port", "cannot be opened")],
)
def test_a_source_that_cannot_be_opened_leaves_nothing(tmp_path, cli, source, cause):
    assert cause in cli.refusal("record", source, "-o", tmp_path / "flight.h5")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("arguments", ["record loop:// -o x.h5 --duration nan", "replay x --to loop:// --speed 1e-300"])
def test_a_number_that_cannot_be_used_is_wrong_usage(tmp_path, cli, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    assert "too small, or no number" in cli(*arguments.split(), status=2).stderr


def test_a_silent_source_is_no_success(tmp_path, cli):
    assert "no data arrived" in cli.refusal("record", "loop://", "-o", tmp_path / "flight.h5", "--duration", 0.2)


def test_a_channel_past_its_limit_stays_on_a_small_screen():
    from rich.console import Console

    channels = [ChannelStatus(f"[red]c{index}", "g", 1, 0.1, 0, 2 + (index == 39), (-1, 2.5)) for index in range(40)]
    console = Console(width=100, record=True)
    console.print(
        _screen(
            "title",
            LiveStatus(5, True, 10**6, 270_000, Decoding("pcm", {"": "lock"}, 9, 2, channels=tuple(channels))),
            12,
        )
    )
    lines = console.export_text().splitlines()
    assert len(lines) <= 12
    assert lines[1] == "5 s | lock | 2.16 Mbit/s | 1.0 MB | 9 frames | 2 lost"
    assert lines[-2].split() == ["[red]c39", "g", "1", "0.1", "0", "3", "-1", "to", "2.5", "EXCEEDED"]
