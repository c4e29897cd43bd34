import json
import re
from pathlib import Path

import pytest

from odescope.app.batch.study import read_study
from odescope.app.cli.app import run
from odescope.models import ModelError

MODEL = '[[model]]\nexample = "c2m"\n'

# Studies of every released version must open in all later ones: never change this one.
VERSION_1 = """
format = "odescope-study"
version = 1

[defaults]
algorithm = ["fispo", "orc-df"]
time-limit = 30

[[model]]
file = "parabola.txt"
name = "Parabola"
algorithm = "fispo"
input_derivatives = 0
experiments = [1, 3]

[[model]]
example = "c2m"

[[model.variant]]
name = "both states"
experiments = [{ measure = "x1" }, { measure = "x2" }]

[[model.variant]]
known = ["b"]

[[report]]
file = "out/table.md"
models = "Para*"
parts = ["models"]
"""


def test_a_study_runs_its_variants_and_writes_its_reports(folder, batch):
    (folder / "s").mkdir()
    (folder / "s/parabola.txt").write_text("inputs: u\nx' = a + b*u + c*u^2\ny = x\n")
    (folder / "s/study.toml").write_text(VERSION_1, encoding="utf-16")
    runs = batch("s/study.toml", "-j", 1)
    assert [(run["model"], run["variant"], run["algorithm"], run["result"]["deficiency"]) for run in runs] == [
        ("Parabola", "1 experiment", "fispo", 2),
        ("Parabola", "3 experiments", "fispo", 0),
        ("c2m", "both states", "fispo", 0),
        ("c2m", "both states", "orc-df", 0),
        ("c2m", "known b", "fispo", 0),
        ("c2m", "known b", "orc-df", 0),
    ]
    table = (folder / "s/out/table.md").read_text()
    assert table.count("| Parabola |") == 2
    assert "c2m" not in table


def test_the_command_line_goes_over_a_study(folder):
    Path("s.toml").write_text(f'{MODEL}algorithm = ["fispo", "orc-df"]\nseed = 1\nmemory_limit = "1.5 GB"')
    (job,) = read_study(Path("s.toml"), {"algorithm": "ORCDF"}).jobs
    assert (job.options, job.memory_limit) == ({"algorithm": "orc-df", "seed": 1}, 3 * 2**29)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{MODEL}mesure = 'x1'", r"s.toml:3: .* no key 'mesure'. Did you mean 'measure'\?"),
        (f"{MODEL}name = “a”", "s.toml:3: this is not valid TOML"),
        (f"{MODEL}name = 3", "s.toml:3: name is not text"),
        (f"{MODEL}seed = 2020-01-01", "a date"),
        (f"{MODEL}algorithm = 'best'", "not an algorithm"),
        (f"{MODEL}experiments = 0", "not allowed"),
        (f"{MODEL}variant = 3", "not a table"),
        (f"version = 2\n{MODEL}", "version 2 .* Upgrade"),
        ("version = 1", "no model"),
        ("[[model]]\nfile = 'gone.xml'", "gone.xml: there is no such file"),
        ("[[model]]\nexample = 'c3m'", "no example"),
        (f"{MODEL}[[report]]\nfile = '../t.tex'", "in the study's folder"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=range(13),
)
def test_a_bad_study_is_refused_with_the_cause(folder, text, message):
    Path("s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(ModelError, match=message):
        read_study(Path("s.toml"), {})


def test_the_bundled_study_gives_the_papers_tables_and_figures(folder, monkeypatch):
    monkeypatch.setattr(
        "odescope.exporters.render.pictures.picture_file", lambda runs, *_: " ".join(r.algorithm for r in runs).encode()
    )
    assert run(["batch", "paper", "-j", "1"]) == 0
    results = folder / "paper-results"
    rows = [
        line.split(" & ") for line in (results / "table2.tex").read_text().splitlines() if re.match("[1-5] &", line)
    ]
    assert [[int(row[column]) for row in rows] for column in (1, 2, 6, 7)] == [
        [30, 45, 60, 75, 90],
        [20, 28, 34, 39, 43],
        [24, 35, 40, 42, 44],
        [14, 21, 29, 29, 29],
    ]
    runs = json.loads((results / "results.json").read_text())["runs"]
    unfinished = {(run["source"], run["algorithm"], run["status"]) for run in runs if run["status"] != "finished"}
    assert unfinished == {(source, "orc-df", "not-applicable") for source in ("ts-known", "ts-unknown")}
    assert (results / "table1.tex").read_text().count("N/A") == 4
    assert len(list(results.glob("*.pdf"))) == 5
    assert (results / "c2m.pdf").read_text() == "fispo orc-df fispo"


def test_a_key_may_be_spelt_as_its_flag(tmp_path):
    (path := tmp_path / "s.toml").write_text(f'{MODEL}start = "x2"\nunknown-input = "b"\nglobal = true\n')
    assert read_study(path, {}).jobs[0].options == {"globally": True, "starts": "x2", "unknown_inputs": "b"}
    path.write_text(f'{MODEL}start = "x2"\nstarts = "x1"\n')
    with pytest.raises(ModelError, match="gives 'starts' in two spellings"):
        read_study(path, {})
