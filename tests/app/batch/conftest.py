import json
import os
import signal
import subprocess
import sys
import time

import pytest

from odescope.app.batch import process
from odescope.app.cli.app import run

# A worker that misbehaves on models of certain names, and notes each analysis with its process and threads.
WRAPPER = """
import os, time
from odescope import api
from odescope.app.batch import worker

def analyze(model, real=api.analyze, **options):
    with open("analysed.log", "a") as log:
        print(model.name, os.getpid(), os.environ.get("NUMBA_NUM_THREADS"), file=log)
    print("chatter on standard output")
    if model.name == "dies":
        os._exit(7)
    if model.name == "raises":
        raise ZeroDivisionError("a fault")
    ballast = b"x" * 400_000_000 if model.name == "swells" else None
    if model.name in ("hangs", "swells"):
        time.sleep(600)
    return real(model, **options)

api.analyze = analyze
worker.main()
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def analysed(folder, monkeypatch):
    """Run workers through WRAPPER. analysed() returns the log's new lines, as lists of words."""
    monkeypatch.setattr(process, "COMMAND", [sys.executable, "-P", "-c", WRAPPER])
    log = folder / "analysed.log"
    log.touch()

    def take():
        lines = [line.split() for line in log.read_text().splitlines()]
        log.write_text("")
        return lines

    return take


@pytest.fixture
def batch(folder):
    """batch(*arguments) runs the command in this process, and returns the runs of its JSON."""

    def command(*arguments, output="out.json"):
        assert run(["batch", *map(str, arguments), "-o", output]) == 0
        return json.loads((folder / output).read_text())["runs"]

    return command


@pytest.fixture
def start(folder):
    """start(module, *arguments) runs Python in the background, until the end of the test at most."""
    started = []

    def heed():  # a shell starts its background jobs deaf to Ctrl-C, and children inherit that
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    def background(*arguments):
        command = [sys.executable, "-P", "-m", *map(str, arguments)]
        with (folder / "background.log").open("ab") as log:
            started.append(
                subprocess.Popen(command, stdout=log, stderr=log, preexec_fn=heed if os.name == "posix" else None)
            )
        return started[-1]

    yield background
    for child in reversed(started):
        child.terminate()
        try:
            child.wait(10)
        except subprocess.TimeoutExpired:
            child.kill()


@pytest.fixture(scope="session")
def until():
    def wait(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture
def cluster(folder, start, until):
    """A Dask scheduler on loopback: its address, and a function that starts a worker."""
    pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file = folder / "scheduler.info"
    start("dask", "scheduler", *local, "--port", "0", "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    return address, lambda *options: start("dask", "worker", address, *local, "--nthreads", "1", *options)


@pytest.fixture(scope="session")
def verdicts():
    """What must be the same however a batch was run."""

    def of(run):
        result = run["result"] or {}
        return run["source"], run["model"], run["status"], result.get("deficiency"), result.get("variables")

    return lambda runs: [of(run) for run in runs]
