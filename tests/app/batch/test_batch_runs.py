import json
import os
import signal
from pathlib import Path

import psutil
import pytest

from odescope.app.batch import process
from odescope.app.batch.sources import sources
from odescope.app.cli.app import run

DECAY = "x' = -k*x\ny = x\n"
SCRIPT = (
    "syms x a b\np = [a; b]; h = x;\nf = -a*b*x; save('one','x','p','h','f');\nrate; save('two','x','p','h','f');\n"
)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def test_folders_give_their_models_and_nothing_else(folder):
    wanted = ["m/A.XML", "m/b.txt", "m/petab/p.yaml", "m/sub/c.m"]
    others = ["m/README.txt", "m/.hidden/d.txt", "m/notes.pdf", "m/t.txt", "m/t.txt.saved/1.json", "m/petab/inner.xml"]
    write(dict.fromkeys(wanted + others, "x") | {"m/petab/p.yaml": "sbml_files:\n- inner.xml"})
    write({"m/old.json": '{"format": "odescope-batch"}'})
    assert list(sources("m")) == wanted
    assert list(sources("m/**/*.m")) == ["m/sub/c.m"]


def test_failures_become_rows_and_the_rest_go_on(batch, analysed, monkeypatch):
    monkeypatch.setattr(process, "GRACE", 2.0)
    names = ["a", "b", "dies", "hangs", "raises", "swells", "z"]
    write({f"{name}.txt": DECAY for name in names} | {"bad.txt": "x' = (\n"})
    runs = {run["model"]: run for run in batch("*.txt", "-j", 1, "--time-limit", 3, "--memory-limit", "300MB")}
    assert {name: run["status"] for name, run in runs.items()} == {
        **dict.fromkeys("abz", "finished"),
        **{"bad": "refused", "dies": "crashed", "hangs": "time-limit", "raises": "crashed", "swells": "memory-limit"},
    }
    assert runs["bad"]["reason"].startswith("bad.txt:1:")
    assert "exit status 7" in runs["dies"]["reason"]
    pids = {name: int(pid) for name, pid, _ in analysed()}
    assert pids["a"] == pids["b"] != pids["z"]
    assert not any(map(psutil.pid_exists, pids.values()))


def test_resuming_notices_changed_files_and_options(batch, analysed, folder):
    write({"a.txt": DECAY, "b.txt": DECAY, "s.m": SCRIPT, "rate.m": "f = -a*x + b;\n"})
    names = "a.txt", "b.txt", "s.m"
    first = batch(*names, "-j", 2)
    assert [(run["model"], run["result"]["deficiency"]) for run in first] == [
        ("a", 0),
        ("b", 0),
        ("one", 1),
        ("two", 0),
    ]
    assert {threads for _, _, threads in analysed()} == {"1"}
    assert batch(*names, "--time-limit", 50) == first
    assert analysed() == []

    write({"rate.m": "f = -(a + b)*x;\n", "b.txt": "x' = -k*x\ny = c*x\n"})
    assert [run["result"]["deficiency"] for run in batch(*names, "-j", 1)] == [0, 1, 1, 1]
    assert [name for name, *_ in analysed()] == ["b", "one", "two"]

    assert batch("b.txt", "--known", "c")[0]["result"]["deficiency"] == 0
    for file in (folder / "out.json.saved").iterdir():
        file.write_text(file.read_text()[:200])
    assert batch("a.txt")[0]["status"] == "finished"
    assert [name for name, *_ in analysed()] == ["b", "a"]


def test_a_partial_result_is_redone_with_more_time(batch):
    assert batch("jak-stat", "--time-limit", 0)[0]["status"] == "stopped"
    assert batch("jak-stat", "--time-limit", "inf")[0]["status"] == "finished"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.xml"], "no such file"),
        (["a.txt", "-o", "a.txt"], "is an input"),
        (["a.txt", "-o", "t.xls"], "names no format"),
        (["a.txt", "--algorithm", "best"], "not an algorithm"),
        (["a.txt", "--memory-limit", "4"], "with its unit"),
        (["a.txt", "--time-limit", "-1"], "not a time"),
        (["a.txt", "--format", "pdf"], "not a format"),
    ],
)
def test_bad_usage_is_refused_before_any_work(analysed, capsys, arguments, message):
    write({"a.txt": DECAY})
    assert run(["batch", *arguments]) == 2
    assert message in capsys.readouterr().err
    assert analysed() == []


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_batch_leaves_no_worker_and_resumes(folder, start, until, batch, analysed, how):
    write({"a.txt": DECAY, "b.m": "slow;\n", "c.txt": DECAY})
    write({"slow.m": "syms x k\nfor i = 1:200000\nf = -k*x;\nend\n"})
    command = start("odescope", "batch", "a.txt", "b.m", "c.txt", "-j", 1, "-o", "out.json")
    until(lambda: list(folder.glob("out.json.saved/*.json")))
    workers = psutil.Process(command.pid).children()
    command.send_signal(getattr(signal, how))
    assert command.wait(30) == (3 if how == "SIGINT" else -9)
    until(lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers), 10)
    if how == "SIGINT":
        statuses = [run["status"] for run in json.loads((folder / "out.json").read_text())["runs"]]
        assert statuses == ["finished", "stopped", "stopped"]
    assert [run["status"] for run in batch("a.txt", "c.txt", "-j", 1)] == ["finished"] * 2
    assert [name for name, *_ in analysed()] == ["c"]


def test_a_cluster_needs_no_files_and_survives_a_dead_worker(folder, cluster, start, until, batch, verdicts):
    from distributed import Client

    address, add_worker = cluster
    write({"two.txt": "x' = -k*x\ny = c*x\n", "bad.txt": "x' = (", "s.m": SCRIPT, "rate.m": "f = -a*x + b;\n"})
    arguments = "two.txt", "bad.txt", "s.m", "--select", "two", "-j", 1
    expected = batch(*arguments)
    command = start("odescope", "batch", *arguments, "--scheduler", address, "-o", "dask.json")
    with Client(address, set_as_default=False) as client:
        until(lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)) == 2)
    for name in ("two.txt", "s.m", "rate.m"):
        os.remove(name)
    doomed = add_worker("--no-nanny")
    until(psutil.Process(doomed.pid).children)  # it has begun a model
    doomed.kill()
    add_worker()
    assert command.wait(120) == 0
    assert verdicts(json.loads((folder / "dask.json").read_text())["runs"]) == verdicts(expected)
    assert [run["status"] for run in expected] == ["finished", "refused", "finished"]


def test_biomodels_give_the_same_verdicts_straight_resumed_and_on_dask(
    folder, corpus, cluster, start, until, batch, verdicts
):
    whole = os.environ.get("ODESCOPE_FULL")
    files = sorted(corpus("biomodels").rglob("*.xml"))
    names = [corpus("biomodels")] if whole else [file for file in files if file.stat().st_size < 150_000][::50]
    expected = batch(*names)
    assert len(expected) == len(files if whole else names)
    assert sum(run["status"] == "finished" for run in expected) >= 0.8 * len(expected)

    command = start("odescope", "batch", *names, "-o", "resumed.json", *([] if whole else ["-j", 1]))
    until(lambda: len(list(folder.glob("resumed.json.saved/*.json"))) >= len(expected) // 3, 3600)
    command.kill()
    command.wait()
    assert not (folder / "resumed.json").exists()
    resumed = batch(*names, output="resumed.json")

    address, add_worker = cluster
    for _ in range(2 if whole else 1):
        add_worker("--no-nanny")
    remote = batch(*names, "--scheduler", address, output="dask.json")
    # How far an analysis gets before a limit depends on the machine's load
    rows = list(zip(verdicts(expected), verdicts(resumed), verdicts(remote), strict=True))
    unlimited = [row for row in rows if not {run[2] for run in row} & {"stopped", "time-limit", "memory-limit"}]
    assert len(unlimited) >= 0.99 * len(rows)
    assert [row[0][:2] for row in unlimited if not row[0] == row[1] == row[2]] == []


@pytest.mark.skipif(not os.environ.get("ODESCOPE_FULL"), reason="slow; ODESCOPE_FULL is not set")
def test_a_lost_scheduler_ends_the_batch_with_a_message(folder, cluster, start, until):
    from distributed import Client

    address, _ = cluster
    command = start("odescope", "batch", "c2m", "--scheduler", address)
    with Client(address, set_as_default=False) as client:
        until(lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
        scheduler = psutil.Process(client.run_on_scheduler(os.getpid))
    scheduler.kill()
    assert command.wait(120) == 2
    log = (folder / "background.log").read_text()
    assert "has no workers yet" in log
    assert "Traceback" not in log
    assert f"error: the cluster at {address} failed" in log
