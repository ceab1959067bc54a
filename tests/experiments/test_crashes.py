"""Kills the driver, and a worker of a real Dask scheduler on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from colgen import InputError
from colgen.experiments import load_study

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc")]

COLGEN = [sys.executable, "-m", "colgen", "experiment"]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.fixture
def start():
    processes = []

    def started(*command, **keywords):
        processes.append(subprocess.Popen(list(map(str, command)), **keywords))
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


class Watched:
    """A plan of six runs, of which the test holds some back."""

    def __init__(self, plan, folder, held):
        self.log = folder / "log"
        self.log.touch()
        self.path = plan(
            f"[configurations.a]\nlog = '{self.log}'", numbers=range(1, 7), top="time_limit = 300"
        )
        for number in held:
            Path(f"{self.log}.hold{number}").touch()

    def release(self, number):
        Path(f"{self.log}.hold{number}").unlink()

    def starts(self, number):
        """The run's process and its parent, for each time that it began."""
        lines = [list(map(int, line.split())) for line in self.log.read_text().splitlines()]
        return [line[1:] for line in lines if line[0] == number]

    def stored(self):
        try:
            return [run.objective for run in load_study(self.path.with_suffix(".sqlite")).runs]
        except InputError:
            return []


def has_ended(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rsplit(")")[-1].split()[0] == "Z"
    except OSError:
        return True


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)])
def test_a_local_driver_that_is_stopped_loses_nothing_and_leaves_no_process(
    plan, tmp_path, start, blow, status
):
    study = Watched(plan, tmp_path, held=[3])
    driver = start(*COLGEN, study.path, "--jobs", 2)
    wait_until(lambda: study.stored() == [1, 2, 4, 5, 6] and study.starts(3))
    driver.send_signal(blow)
    assert driver.wait(30) == status
    wait_until(lambda: has_ended(study.starts(3)[0][0]))
    study.release(3)
    assert start(*COLGEN, study.path).wait(120) == 0
    assert study.stored() == [1, 2, 3, 4, 5, 6]
    assert [len(study.starts(number)) for number in range(1, 7)] == [1, 1, 2, 1, 1, 1]


def test_no_run_is_lost_or_counted_twice_when_a_worker_and_then_the_driver_die(
    plan, tmp_path, tmp_path_factory, start
):
    pytest.importorskip("distributed")
    elsewhere = tmp_path_factory.mktemp("cluster")
    contact, dask = elsewhere / "scheduler.json", [sys.executable, "-m", "dask"]
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start(*dask, "scheduler", *private, "--port", 0, "--scheduler-file", contact, cwd=elsewhere)
    wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    command = [*dask, "worker", address, *private, "--nthreads", 2, "--no-nanny"]
    workers = {worker.pid: worker for worker in (start(*command, cwd=elsewhere) for _ in range(2))}

    study = Watched(plan, tmp_path, held=[2, 5])
    driver = start(*COLGEN, study.path, "--scheduler", address)
    wait_until(lambda: study.starts(2))
    workers[study.starts(2)[0][1]].kill()
    wait_until(lambda: len(study.starts(2)) == 2)
    study.release(2)
    wait_until(lambda: study.stored() == [1, 2, 3, 4, 6])
    os.kill(driver.pid, signal.SIGKILL)
    before = {number: len(study.starts(number)) for number in study.stored()}
    study.release(5)
    assert start(*COLGEN, study.path, "--scheduler", address).wait(120) == 0
    assert study.stored() == [1, 2, 3, 4, 5, 6]
    assert {number: len(study.starts(number)) for number in before} == before
