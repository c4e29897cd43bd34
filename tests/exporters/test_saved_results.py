import copy
import json
from importlib import resources

import jsonschema
import pytest

import odescope
from odescope.app.cli.app import run
from odescope.exporters import formatted
from odescope.importers.result_json import read_results
from odescope.models import ModelError, Settings
from odescope.models.run import Run, Status

SCHEMA = json.loads(resources.files("odescope.exporters").joinpath("result.schema.json").read_text())

# Files of every released version must open in all later ones: add to these, and never change them.
VERSION_1 = """{"format": "odescope-result", "version": 1, "model": "decay", "algorithm": "fispo",
 "settings": {"algorithm": "fispo", "experiments": 1, "seed": 0}, "assumptions": [], "deficiency": 0,
 "variables": [{"name": "x", "role": "state", "verdict": "observable", "order": 0, "reason": null}],
 "steps": [{"order": 0, "rank": 1, "observable": 1, "seconds": 0, "rows": 1}], "a later key": 1,
 "equations": {"format": "odescope-model", "version": 1, "name": "decay",
  "states": [{"name": "x", "rate": "-x", "nominal": null}], "outputs": [{"name": "y", "expression": "x"}]}}"""


def test_results_read_back_equal_and_follow_the_schema(made_up, awkward, with_solutions, tmp_path):
    settings = Settings(input_derivatives={"u": 1}, seed=7, time_limit=2.5, max_order=3)
    invented = made_up(awkward, {"labels": {"k1": "é"}}, settings=settings, stopped="why", error_bound=1e-12)
    real = odescope.analyze("bolie", algorithm="orc-df", experiments=2, explain=True)
    runs = [Run.of(invented), Run(model="m", variant="v", source="m.xml", status=Status.CRASHED, reason="why")]
    for subject in (invented, real, runs, with_solutions):
        odescope.write(subject, tmp_path / "r.json")
        jsonschema.validate(json.loads((tmp_path / "r.json").read_text()), SCHEMA)
        assert read_results(tmp_path / "r.json") == subject


def test_the_global_answer_has_its_promised_keys(with_solutions):
    data = json.loads(formatted(with_solutions, "json"))
    assert [variable["uniqueness"] for variable in data["variables"]] == ["global", "local", "local", "undetermined"]
    assert data["functions"] == [
        {"name": "=sum", "expression": '-"k a" - k', "verdict": "observable", "uniqueness": "global", "reason": None}
    ]
    assert (data["solutions"]["count"], data["solutions"]["maps"]) == (2, [{"k a": "k", "k": '"k a"'}])
    local = json.loads(formatted(odescope.analyze("c2m"), "json"))
    assert ({each["uniqueness"] for each in local["variables"]}, local["functions"]) == ({None}, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens(tmp_path, encoding):
    (tmp_path / "r.json").write_text(VERSION_1, encoding=encoding)
    assert read_results(tmp_path / "r.json")["x"].verdict == "observable"
    assert read_results(tmp_path / "r.json").version == "0.1.0"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (VERSION_1[:100], "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "not a saved result"),
        (VERSION_1.replace('"version": 1', '"version": 2', 1), "version 2"),
        (VERSION_1.replace('"verdict": "observable"', '"verdict": "yes"'), r"variables\[0\].verdict is not one of"),
        (VERSION_1.replace('"rank": 1, ', ""), "lacks 'rank'"),
        (VERSION_1.replace('"seconds": 0', '"seconds": NaN'), "is not a number"),
    ],
    ids=range(7),
)
def test_bad_files_are_named_with_the_cause(tmp_path, text, cause):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(ModelError, match=cause) as caught:
        read_results(tmp_path / "r.json")
    assert caught.value.path == tmp_path / "r.json"


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield (key,)
        if isinstance(value, dict | list) and key != "equations":
            yield from ((key, *rest) for rest in places(value))


def test_any_wrong_field_is_refused_or_harmless(made_up, tmp_path):
    original, refused = json.loads(formatted([made_up(["a"])], "json")), 0
    for *parents, last in places(original):
        for wrong in (None, "x", -1, 1.5, [], {}, [[]]):
            holder = data = copy.deepcopy(original)
            for key in parents:
                holder = holder[key]
            holder[last] = wrong
            (tmp_path / "r.json").write_text(json.dumps(data))
            try:
                runs = read_results(tmp_path / "r.json")
            except ModelError:
                refused += 1
            else:
                assert formatted(runs, "latex")
    assert refused > 100


def test_report_rebuilds_and_compares_saved_results(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(["analyze", "c2m", "-o", "a.json", "-o", "a.tex"]) == 0
    assert run(["analyze", "c2m", "--algorithm", "orc-df", "-o", "b.json"]) == 0
    assert run(["report", "a.json", "-o", "again.tex"]) == 0
    assert (tmp_path / "again.tex").read_text() == (tmp_path / "a.tex").read_text()
    capsys.readouterr()
    assert run(["report", "?.json", "--part", "steps", "--format", "csv"]) == 0
    ranks = [line.split(",")[4] for line in capsys.readouterr().out.splitlines()]
    assert ranks[:7] == ["rank", "1", "2", "3", "4", "5", "6"]
    assert ranks[-3:] == ["3", "5", "6"]
    assert run(["report", "a.json", "b.json", "-o", "a.json"]) == 2
    assert run(["report", "a.json", "--model", "c2n"]) == 2
    assert "Did you mean 'c2m'?" in capsys.readouterr().err
