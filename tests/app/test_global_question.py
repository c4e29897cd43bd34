"""`--global` and `--function` through each way in."""

import json
from pathlib import Path
from threading import Event

import pytest

import odescope
from odescope.app.cli import progress
from odescope.app.cli.app import run

ORAL = "known: D\ng' = -ka*g\nx' = ka*g - k*x\ny = x/V\ng(0) = D\nx(0) = 0\n"
ASKED = ["CL=k*V", "half=1/k"]


@pytest.fixture(autouse=True)
def oral(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("oral.txt").write_text(ORAL)


def check(result):
    assert {v["uniqueness"] for v in result["variables"] if v["role"] == "parameter"} == {"local"}
    assert [(f["name"], f["verdict"], f["uniqueness"]) for f in result["functions"]] == [
        ("CL", "observable", "global"),
        ("half", "observable", "local"),
    ]
    (swap,) = result["solutions"]["maps"]
    assert (result["solutions"]["count"], swap["k"], swap["ka"], swap["V"]) == (2, "ka", "k", "V*k/ka")


def test_the_command_line_and_its_saved_result(capsys):
    assert run(["analyze", "oral.txt", "--global", "--function", ASKED[0], "--function", ASKED[1], "-o", "r.json"]) == 0
    printed = capsys.readouterr().out
    check(json.loads(Path("r.json").read_text()))
    assert run(["report", "r.json"]) == 0
    assert capsys.readouterr().out == printed


def test_a_study_and_a_batch():
    Path("s.toml").write_text(f'[[model]]\nfile = "oral.txt"\nglobal = true\nfunctions = {json.dumps(ASKED)}\n')
    assert run(["batch", "s.toml", "-j", "1", "-o", "r.json"]) == 0
    check(json.loads(Path("r.json").read_text())["runs"][0]["result"])


def test_explaining_a_global_result_judges_its_combinations():
    told = []
    result = odescope.analyze(odescope.parse("x' = -a*b*x\ny = x"), globally=True, global_progress=told.append)
    assert (told[-1].decided, told[-1].asked) == (1, 1)
    assert {str(key): value for key, value in odescope.explain(result).solutions.combinations.items()} == {
        "a*b": "global"
    }


def test_ctrl_c_in_the_global_step_keeps_the_local_verdicts(monkeypatch, capsys):
    def interrupt(self, state):
        raise KeyboardInterrupt

    monkeypatch.setattr(progress.Progress, "uniqueness", interrupt)
    assert run(["analyze", "oral.txt", "--global", "--format", "json"]) == 3
    result = json.loads(capsys.readouterr().out)
    assert {variable["verdict"] for variable in result["variables"]} == {"observable"}
    assert (result["stopped"], result["solutions"]["stopped"]) == (None, "the analysis was interrupted")


def test_a_run_that_was_cancelled_claims_no_uniqueness():
    cancel = Event()
    cancel.set()
    result = odescope.analyze("oral.txt", globally=True, cancel=cancel)
    assert result.incomplete and result.solutions.count is None
    assert {result[name].uniqueness for name in ("k", "ka", "V")} <= {None, "undetermined"}
