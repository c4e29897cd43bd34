"""The server, asked as the page asks it: its answers, its guards and its limits."""

import base64
import json
import socket
from pathlib import Path

import psutil
import pytest
from serving import long_run, served

import odescope
from odescope.app.cli.app import run
from odescope.app.web.controls import CONTROLS
from odescope.app.web.menus import menus
from odescope.importers.examples import example_path
from odescope.models import limits

BOLIE = {"bolie.txt": example_path("bolie").read_text(encoding="utf-8")}


def verdicts(answer):
    return {each["name"]: group["verdict"] for group in answer["outcome"]["lists"] for each in group["variables"]}


def test_it_listens_on_loopback_only(server):
    process = psutil.Process(server.process.pid)
    sockets = (getattr(process, "net_connections", None) or process.connections)()  # renamed in psutil 6
    assert [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN] == ["127.0.0.1"]
    assert server.address == f"http://127.0.0.1:{server.port}/"


@pytest.mark.parametrize("path", ["/", "/main.js", "/report.css", "/start", "/analyze"])
def test_other_hosts_and_origins_are_refused(server, path):
    body, here = b'{"files": []}\n' if path == "/analyze" else None, f"localhost:{server.port}"
    assert server.request(path, body, Host=here, Origin=f"http://{here}").status == 200
    for header in ({"Host": f"other.invalid:{server.port}"}, {"Origin": "http://other.invalid"}, {"Origin": "null"}):
        assert server.request(path, body, **header).status == 403


def test_a_form_and_a_file_beside_the_page_are_refused(server):
    assert server.request("/analyze", b"{}", **{"Content-Type": "text/plain"}).status == 415
    assert server.request("/../server.py").status in (403, 404)


def test_uploads_are_bounded(server):
    assert server.request("/analyze", b"", **{"Content-Length": str(limits.UPLOAD_BYTES + 1)}).status in (400, 413)
    many = dict.fromkeys(map(str, range(limits.UPLOAD_FILES + 1)), "x")
    assert "more than 2,000 files" in server.ask("analyze", many)["error"]["message"]


@pytest.mark.parametrize("body", [b"", b"[1]\n", b'{"files": [["a", 9]]}\nshort', b'{"files": [[1, 0]]}\n', b"\xff"])
def test_a_damaged_request_is_an_error(server, body):
    response = server.request("/analyze", body)
    assert (response.status, "damaged" in json.load(response)["error"]["message"]) == (400, True)


@pytest.mark.parametrize("name", ["../m.txt", "/m.txt", "a/../../m.txt", "C:m.txt", "a\\m.txt", ""])
def test_an_upload_stays_in_its_folder(server, name):
    assert "not the name of a file" in server.ask("analyze", {name: "x' = -x"})["error"]["message"]


def test_only_uploaded_files_are_read(server, problem):
    files = {path.relative_to(problem).as_posix(): path.read_text() for path in problem.rglob("*.*")}
    assert verdicts(server.ask("analyze", files))["k"] == "observable"
    outside = problem / "model.xml"
    options = f"function [modelname, paths] = options()\nmodelname = 'm';\npaths.models = '{problem}';\nend"
    (problem / "m.m").write_text("syms x k\np = k; f = -k*x; h = x;")
    for question in (
        {"files": files | {"problem.yaml": files["problem.yaml"].replace("model.xml", str(outside))}},
        {"files": {"options.m": options}},
        {"files": BOLIE, "main": str(outside)},
    ):
        answer = server.ask("analyze", **question)
        assert "model" not in answer
        assert answer["error"]


def test_an_error_has_its_file_and_line_and_no_path(server):
    error = server.ask("analyze", {"a/m.txt": "x' = -k*x\ny = x +* 2"})["error"]
    assert (error["file"], error["line"]) == ("a/m.txt", 2)
    assert "odescope-" not in error["message"]


def test_the_python_call_reproduces_the_answer(server, capsys):
    choices = {"symbols": {"symbol q2": {"known": True, "start": "1"}}, "algorithm": "orc-df", "experiments": 2}
    answer, names = server.ask("analyze", BOLIE, choices=choices), {}
    exec(answer["reproduce"]["python"], names)
    assert verdicts(answer) == {variable.name: variable.verdict for variable in names["result"]}
    assert answer["outcome"]["marks"]["q1"]["verdict"] == verdicts(answer)["q1_exp2"]


def test_the_experiment_is_told_as_it_was_followed(server):
    answer = server.ask("analyze", {"m.txt": "x' = -k*x\ny = s*x\ndose: 1 into x at 1"})
    assert verdicts(answer)["s"] == "observable"
    assert "as followed" in answer["outcome"]["assumptions"]


def test_advice_to_measure_keeps_the_outputs_that_were_assumed(server):
    files = {"m.txt": "unknown inputs: w\nx' = k*w\nz' = -z\nassumed outputs: x, z"}
    advice = server.ask("analyze", files, choices={"explain": True})["outcome"]["advice"]
    [measure] = [each for each in advice if each["text"] == "Measure w"]
    assert set(verdicts(server.ask("analyze", files, choices=measure)).values()) == {"observable"}


def test_every_offer_of_the_menu_downloads(server):
    choices = {"explain": True}
    result = {"result.json": server.ask("analyze", BOLIE, choices=choices)["outcome"]["json"]}
    offers = [
        (result, {"what": "report", "suffix": suffix, "parts": [report["part"]] * bool(report["part"])})
        for report in menus()["reports"]
        for suffix, _ in report["formats"]
        if suffix not in (".png", ".pdf") or report["part"] == "graph"
    ]
    offers += [(BOLIE, {"what": "model", "suffix": suffix}) for suffix, _ in menus()["model_formats"]]
    offers += [(result, {"what": what, "suffix": ".txt"}) for what in ("fixed", "reparameterised")]
    for files, question in offers:
        assert len(base64.b64decode(server.ask("download", files, **question).get("file", ""))) > 50, question


def test_a_downloaded_model_holds_the_ticks(server):
    choices = {"symbols": {"symbol p2": {"known": True}}}
    file = server.ask("download", BOLIE, what="model", suffix=".txt", choices=choices)["file"]
    assert odescope.parse(base64.b64decode(file).decode()).constants == ("p2",)


def test_model_brings_the_files_that_it_draws_on_and_a_run_ends_at_the_time_limit(problem):
    (problem / "private.txt").write_text("not part of the problem")
    with served(problem / "problem.yaml", "--time-limit", 1) as server:
        given = [name for name, _ in json.load(server.request("/start"))["given"]]
        assert (given[0], len(given), "private.txt" in given) == ("problem.yaml", 6, False)
        answer = server.ask("analyze", {"long.txt": long_run()})
        assert "limit of 1 s" in " ".join([*answer.get("notes", ()), answer.get("lost", "")])
        workers = psutil.Process(server.process.pid).children()
    assert psutil.wait_procs(workers, 10)[1] == []


def test_a_run_ends_at_the_memory_limit():
    with served("--memory-limit", "10MB") as server:
        assert "memory limit of 10 MB" in server.ask("analyze", BOLIE)["lost"]


def test_a_missing_model_or_a_port_in_use_is_an_error(tmp_path, capsys):
    assert run(["serve", str(Path(tmp_path, "none.txt")), "--no-browser"]) == 2
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run(["serve", "--port", str(taken.getsockname()[1]), "--no-browser"]) == 2
    errors = capsys.readouterr().err
    assert "no such file" in errors
    assert "is in use" in errors


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"outputs": ["q1 +* 2"]}, "in “Further outputs”, "),
        ({"functions": ["p1*t"]}, "in “Is a function identifiable?”, "),
        ({"experiments": -1}, "in “Experiments”, "),
        ({"symbols": {"symbol q2": {"known": True, "start": "1/0"}}}, "in the known initial conditions, "),
    ],
)
def test_an_error_names_the_control_and_no_flag(server, choices, words):
    message = server.ask("analyze", BOLIE, choices=choices)["error"]["message"]
    assert message.startswith(words) and "--" not in message


def test_the_controls_that_messages_quote_are_on_the_page(server):
    page = server.request("/").read().decode()
    assert [name for name in CONTROLS.values() if name.startswith("“") and name.strip("“”") not in page] == []
