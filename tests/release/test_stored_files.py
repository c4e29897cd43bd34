"""What users stored with release 0.1.0 opens whole. Never change a file in `stored/` to make these pass."""

import hashlib
import json
from pathlib import Path

import pytest

import odescope

RESULTS = ["result", "result-explained", "result-stopped", "result-events", "result-experiments"]
BATCHES = ["batch", "study-results"]
FREE_TO_CHANGE = {"seconds", "error_bound", "assumptions", "reason", "notes", "stopped"}  # in a new analysis


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def assert_holds(new, old, but=(), where=""):
    """`new` has every key of `old`, with the same value unless the key is in `but`. It may have more keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert key in new, f"{where}/{key} is gone"
            if key not in but:
                assert_holds(new[key], value, but, f"{where}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for number, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, but, f"{where}/{number}")
    else:
        assert new == old, where


@pytest.mark.parametrize(
    ("file", "expected"),
    [("typed.txt", "model"), ("model.txt", "model"), ("model.json", "model"), ("experiments.json", "experiments")],
)
def test_a_model_opens_whole(command, file, expected):
    assert_holds(json.loads(command(f"convert {file} --format json")), load(f"{expected}.json"))


@pytest.mark.parametrize("file", ["pk.m", "pk.xml"])
def test_a_converted_model_keeps_its_roles_and_verdicts(file):
    result = odescope.analyze(file)
    assert (result.equations.constants, result.equations.inputs) == (("V",), ("u",))
    assert result.equations.starts == {"x2": 0}
    assert set(result.names("observable")) == {"x1", "x2", "k10", "k12", "k21", "b"}


@pytest.mark.parametrize("name", RESULTS + BATCHES)
def test_a_result_opens_whole(command, name):
    assert_holds(json.loads(command(f"report {name}.json --format json")), load(f"{name}.json"))


@pytest.mark.parametrize("name", RESULTS + BATCHES)
def test_a_result_makes_every_table(command, name):
    command(f"report {name}.json -o out.tex -o out.md -o out.html -o out.csv")
    assert all(Path(f"out.{suffix}").stat().st_size > 200 for suffix in ("tex", "md", "html", "csv"))


def test_a_report_repeats_the_stored_assumptions(command):
    report = " ".join(command("report result.json").split())
    assert all(sentence in report for sentence in load("result.json")["assumptions"])


@pytest.mark.parametrize(
    ("options", "name", "status"),
    [
        ("--input-derivatives 1 --seed 3", "result", 0),
        ("--explain", "result-explained", 0),
        ("--max-order 1", "result-stopped", 3),
    ],
)
def test_a_new_result_has_the_old_keys_and_values(command, options, name, status):
    new = json.loads(command(f"analyze pk.txt {options} --format json", status))
    assert_holds(new, load(f"{name}.json"), FREE_TO_CHANGE | {"reparameterised"})
    if name == "result-explained":
        old = load(f"{name}.json")["explanation"]["reparameterised"]
        assert_holds(new["explanation"]["reparameterised"], old, {"model", "meanings"})


def test_a_study_runs_as_it_did(command):
    old = load("study-results.json")
    Path("study-results.json").unlink()
    command("batch study.toml --jobs 1")
    assert_holds(load("study-results.json"), old, FREE_TO_CHANGE | {"reparameterised"})
    assert r"\documentclass" in Path("tables/models.tex").read_text()
    assert len(Path("tables/pk.csv").read_text(encoding="utf-8").splitlines()) == 1 + 4


def test_a_journal_makes_a_report(command):
    files = " ".join(str(path) for path in sorted(Path("journal").iterdir()))
    runs = json.loads(command(f"report {files} --format json"))["runs"]
    assert_holds(runs, [load(path)["runs"][0] for path in files.split()])


def test_an_interrupted_batch_goes_on(command, stored):
    """Whether it takes the old result or computes it again. An entry is named after the job, with its full path."""
    (entry,) = (path for path in Path("journal").iterdir() if "pk.txt" in path.read_text())
    content, model = load(entry), str(stored / "pk.txt")
    content["files"] = {model: content["files"]["FOLDER/pk.txt"]}
    job = json.dumps(["pk.txt", model, None, None, "", {"algorithm": "orc-df"}])
    key = hashlib.sha256(f"0.1.0 {job}".encode()).hexdigest()[:24]
    Path("journal", f"{key}.json").write_text(json.dumps(content))
    command("batch pk.txt ts-known broken.txt --algorithm orc-df --jobs 1 --saved journal -o again.json")
    assert_holds(load("again.json"), load("batch.json"), FREE_TO_CHANGE)
