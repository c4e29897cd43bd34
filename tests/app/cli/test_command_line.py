import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import odescope
from odescope.app.cli import progress
from odescope.app.cli.app import run
from odescope.models import Step

PK = "inputs: u\nx' = -β*x + u\ny = x/V\nlabel x: Drug in plasma\n"
SCRIPT = (
    "syms x k\nf = -k*x; h = x; p = k;\nsave('one', 'x', 'p', 'f', 'h');\nh = k*x;\nsave('two', 'x', 'p', 'f', 'h');"
)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """cli("show", "c2m") gives the status, standard output and standard error, in a folder with pk.txt."""
    monkeypatch.chdir(tmp_path)
    Path("pk.txt").write_text(PK, encoding="utf-8")
    return lambda *arguments: (run(arguments), *capsys.readouterr())


def command(*arguments, **options):
    return subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def test_version_and_help(cli):
    assert cli("--version") == (0, f"odescope {odescope.__version__}\n", "")
    assert all(name in cli("--help")[1] for name in ("analyze", "show", "convert", "batch", "report"))


def test_analyze_prints_and_writes(cli):
    status, out, err = cli("analyze", "bolie", "--format", "json", "-o", "r.csv", "-o", "r.tex", "--standalone")
    assert (status, json.loads(out)["deficiency"], err) == (0, 1, "")
    assert "unobservable" in Path("r.csv").read_text(encoding="utf-8")
    assert "\\begin{document}" in Path("r.tex").read_text(encoding="utf-8")


def test_every_option_reaches_the_result(cli):
    arguments = "--algorithm orc-df --measure a=x2 --known k1 --unknown c1 --input F2 --unknown-input F1 --seed 3"
    arguments += " --unknown-input-derivatives F1=0 --experiments 2 --format json -o r.json"
    status, out, _ = cli("analyze", "2dof", *arguments.split())
    result = json.loads(out)
    names = {variable["name"] for variable in result["variables"]}
    assert (status, result["algorithm"], result["settings"]["seed"]) == (0, "orc-df", 3)
    assert {"c1", "F1_exp2"} <= names and not {"k1", "F2_exp1"} & names


@pytest.mark.parametrize("limit", [("--max-order", "1"), ("--time-limit", "0")])
def test_a_limit_gives_a_partial_result(cli, limit):
    status, _, err = cli("analyze", "c2m", *limit, "-o", "r.json")
    assert status == 3 and "partial" in err
    assert "undetermined" in Path("r.json").read_text(encoding="utf-8")


def test_ctrl_c_gives_a_partial_result(cli, monkeypatch):
    def interrupt(self, step, full_rank):
        if step.order == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(progress.Progress, "step", interrupt)
    status, out, _ = cli("analyze", "c2m", "--format", "json")
    assert status == 3 and "undetermined" in out


def test_repaired_models_are_saved(cli):
    assert cli("analyze", "bolie", "--save-fixed", "fixed.txt", "--save-reparameterised", "new.json")[0] == 0
    assert [odescope.analyze(name).deficiency for name in ("fixed.txt", "new.json")] == [0, 0]
    assert "not written" in cli("analyze", "c2m", "--save-fixed", "none.txt")[2]
    assert not Path("none.txt").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("analyze", "no model is given"),
        ("analyze pk.text", "Did you mean 'pk.txt'"),
        ("analyze .", "folder"),
        ("analyze pk.txt --measure q", "pk.txt: in --measure, 'q'"),
        ("analyze pk.txt --format xml", "not a format"),
        ("analyze pk.txt --part verdict", "Did you mean 'verdicts'"),
        ("analyze pk.txt --experiments two", "not a valid integer"),
        ("analyze pk.txt --options missing.m", "missing.m"),
        ("analyze pk.txt -o r.json -o r.doc", "r.doc"),
        ("analyze pk.txt -o r.json -o pk.txt", "pk.txt"),
        ("analyze pk.txt -o r.json --save-fixed r.json", "its own name"),
        ("analyze ts-known --algorithm orc-df -o r.json", "FISPO"),
        ("show pk.txt --lie 1 -o r.json", "Lie derivatives"),
        ("convert pk.txt", "-o FILE"),
        ("convert pk.txt -o r.json -o pk.txt", "pk.txt"),
        ("analize pk.txt", "No such command"),
    ],
)
def test_bad_usage_touches_no_file(cli, arguments, words):
    status, out, err = cli(*arguments.split())
    assert (status, out, os.listdir()) == (2, "", ["pk.txt"])
    assert words in err
    assert Path("pk.txt").read_text(encoding="utf-8") == PK


def test_a_bad_file_gives_its_line_without_control_characters(cli):
    Path("bad.txt").write_text("x' = 1\nz' = 2\x1b[2J")
    status, _, err = cli("show", "bad.txt")
    assert status == 2 and err.startswith("error: bad.txt:2: ") and "\x1b" not in err


@pytest.mark.parametrize(("fault", "status"), [(MemoryError, 2), (RecursionError, 2), (KeyboardInterrupt, 130)])
def test_no_traceback_when_resources_run_out(cli, monkeypatch, fault, status):
    def fail(*arguments):
        raise fault

    monkeypatch.setattr(odescope.importers, "read_all", fail)
    assert cli("analyze", "pk.txt")[:2] == (status, "")


def test_show(cli):
    status, out, _ = cli("show", "pk.txt", "--known", "V", "--lie", "1")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert {"x state Drug in plasma", "V known constant", "x' = u - x*β", "y' = (u - x*β)/V"} <= set(lines)
    assert json.loads(cli("show", "pk.txt", "--format", "json")[1])["inputs"] == ["u"]


def test_a_script_with_several_models(cli):
    Path("both.m").write_text(SCRIPT)
    assert "holds 2 models" in cli("show", "both.m")[1]
    assert json.loads(cli("show", "both.m", "--format", "json")[1])["models"] == ["one", "two"]
    assert "--select: one, two" in cli("analyze", "both.m")[2]
    assert "k*x" in cli("convert", "both.m", "--select", "two", "--format", "json")[1]


@pytest.mark.parametrize("arguments", ["options.m", "--options options.m", "pk.m --options options.m"])
def test_an_options_file_finds_its_model(cli, arguments):
    assert cli("convert", "pk.txt", "-o", "pk.m")[0] == 0
    Path("options.m").write_text("modelname = 'pk';\nopts.algorithm = 3;")
    assert json.loads(cli("analyze", *arguments.split(), "--format", "json")[1])["algorithm"] == "orc-df"


def test_convert_applies_roles_and_tells_what_it_changes(cli):
    status, out, err = cli("convert", "pk.txt", "--known", "V", "--steady-state", "-o", "a.txt", "-o", "a.m")
    assert (status, out, odescope.read("a.txt").constants) == (0, "", ("V",))
    assert odescope.read("a.txt").experiments[0].steady_state is not None
    assert "note: A STRIKE-GOLDD script cannot hold" in err and "beta" in err


def test_doubts_about_a_file_are_told(cli):
    Path("e.txt").write_text("x' = e^x")
    for command in ("show", "analyze --measure x", "convert -o e.json"):
        (line,) = (line for line in cli(*command.split(), "e.txt")[2].splitlines() if "exp(...)" in line)
        assert line.startswith("warning: e.txt:")


def test_an_ascii_console_and_no_heavy_import(cli):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    process = command("-X", "importtime", "-m", "odescope", "analyze", "pk.txt", env=environment)
    out, err = process.communicate()
    imported = {line.rpartition("|")[2].strip() for line in err.decode().splitlines()}
    assert process.returncode == 0 and b"\\u03b2" in out
    assert "sympy" in imported and not imported & {"rich", "numpy", "numba", "pandas", "libsbml", "lxml", "yaml"}


def test_a_closed_pipe_is_no_error(cli):
    with command("-m", "odescope", "show", "jak-stat", "-o", "j.txt") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert Path("j.txt").exists()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_the_rank_on_long_runs_only(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream)
    with progress.Progress():
        pass
    assert stream.getvalue() == ""
    monkeypatch.setattr(progress, "_BAR_AFTER", 0)
    monkeypatch.setattr(progress, "_LINE_EVERY", 0.01)
    with progress.Progress() as report:
        report.step(Step(order=2, rank=3, observable=1, seconds=0, rows=3), 9)
        deadline = time.monotonic() + 30
        while "rank 3" not in stream.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)
    assert "rank 3 of at most 9" in stream.getvalue()
