"""A cluster without workers, or one that goes away, ends a run with a message. Each test starts its own scheduler."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from flightloads import InputError
from flightloads.pipeline.fleet import cluster

LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class LocalCluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []

    def start_scheduler(self):
        note = self.folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", note)
        while not (note.exists() and note.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(note.read_text())["address"]

    def start_worker(self):
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self.folder)

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK_ONLY]
        self.processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        return self.processes[-1]


@pytest.fixture
def local(tmp_path):
    local = LocalCluster(tmp_path)
    try:
        local.start_scheduler()
        yield local
    finally:
        for process in local.processes:
            process.kill()
            process.wait()


@pytest.fixture
def recording(tmp_path):
    time_s = np.arange(200) / 50
    path = tmp_path / "flight.csv"
    np.savetxt(path, np.column_stack([time_s, 1 + np.sin(time_s)]), delimiter=",", header="time,nz (g)", comments="")
    return path


def test_a_cluster_with_no_workers_is_refused(local, recording, tmp_path, cli, monkeypatch):
    monkeypatch.setattr(cluster, "_WITHOUT_WORKERS_S", 1)
    message = cli.refusal("run", recording, "--out", tmp_path / "out", "--scheduler", local.address)
    assert "no workers" in message
    assert f"dask worker {local.address}" in message


def test_a_slow_call_is_waited_for_until_the_last_worker_is_lost(local, monkeypatch):
    worker = local.start_worker()
    with cluster.connected(local.address) as connection:
        assert list(connection.results(abs, [-1])) == [(0, 1)]
        monkeypatch.setattr(cluster, "_WITHOUT_WORKERS_S", 1)
        assert list(connection.results(time.sleep, [2.5])) == [(0, None)]
        worker.kill()
        with pytest.raises(InputError, match="no workers"):
            list(connection.results(time.sleep, [600]))


@pytest.mark.parametrize("ending", ["SIGKILL", "SIGTERM", "SIGSTOP"])
def test_a_scheduler_that_dies_closes_or_falls_silent_is_called_lost(local, monkeypatch, ending):
    if not hasattr(signal, ending):
        pytest.skip(f"this system has no {ending}")
    monkeypatch.setattr(cluster, "_ANSWER_S", 2)
    with cluster.connected(local.address) as connection:
        local.scheduler.send_signal(getattr(signal, ending))
        with pytest.raises(InputError, match="the connection to the Dask scheduler was lost"):
            list(connection.results(abs, [-1]))
