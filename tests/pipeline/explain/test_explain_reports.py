import csv
import io
import json
import shutil
import subprocess
from importlib.resources import files

import jsonschema
import pytest

import odescope
from odescope.exporters import formatted
from odescope.importers.result_json import result_from_dict
from odescope.models import ModelError

ODD = """inputs: "u 1"\n"x&1"' = -("=a" + "50%"*"u 1")*"x&1"*pi\n"z#"' = "x&1"*"_k"*s\ny = "x&1"\nv = "z#"*"=a"\n"""


@pytest.fixture(scope="module")
def bolie():
    return odescope.explain("bolie")


@pytest.fixture(scope="module")
def odd():
    return odescope.explain(odescope.parse(ODD), input_derivatives=0)


@pytest.mark.parametrize("format", ["text", "markdown", "html", "latex"])
def test_every_report_has_the_advice(bolie, format):
    text = " ".join(formatted(bolie, format).split())
    for phrase in (
        "tied together",
        "Scaling",
        "(complete)",
        "fully observable",
        "No smaller set",
        "no degree is enough",
    ):
        assert phrase in text


def test_the_plain_report_names_the_groups_and_the_flag():
    text = formatted(odescope.analyze("bolie"))
    assert "explain=True" in text and ("q2, p2, p4" in text or "p2, p4, q2" in text)


def test_csv_has_the_advice_by_variable(bolie):
    rows = {row["name"]: row for row in csv.DictReader(io.StringIO(formatted(bolie, "csv")))}
    assert (rows["p2"]["fix"], rows["p2"]["combinations"], rows["q2"]["measure"]) == ("yes", "p2*p4; p2*q2", "yes")
    assert (rows["p4"]["fix"], rows["p4"]["revealed_by_measuring"], rows["p1"]["fix"]) == ("no", "q2", "")


def test_json_follows_the_schema_and_reads_back(bolie, odd):
    schema = json.loads(files("odescope.exporters").joinpath("result.schema.json").read_text(encoding="utf-8"))
    copied = odescope.explain(odescope.parse(ODD.replace("v = ", "# ")), input_derivatives=0, experiments=2)
    for result in (bolie, odd, copied, odescope.explain("c2m")):
        data = json.loads(formatted(result, "json"))
        jsonschema.validate(data, schema)
        assert result_from_dict(data) == result
    assert json.loads(formatted(bolie, "json"))["explanation"]["groups"][0]["combinations"] == ["p2*p4", "p2*q2"]


@pytest.mark.parametrize(
    "damage", [[], {"groups": 1}, {"groups": [1]}, {"groups": [{"combinations": ["1 +"]}]}, {"fixed": {}}, {"fixed": 1}]
)
def test_a_damaged_explanation_is_refused(bolie, damage):
    with pytest.raises(ModelError):
        result_from_dict(json.loads(formatted(bolie, "json")) | {"explanation": damage})


@pytest.mark.parametrize("suffix", [".txt", ".json", ".m", ".xml"])
@pytest.mark.parametrize("kind", ["fixed", "reparameterised"])
def test_a_saved_repair_is_observable(bolie, tmp_path, kind, suffix):
    odescope.write(getattr(bolie.explanation, kind).model, tmp_path / f"repaired{suffix}")
    assert odescope.analyze(tmp_path / f"repaired{suffix}").deficiency == 0


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_with_odd_names(odd, tmp_path):
    odescope.write(odd, tmp_path / "odd.tex", standalone=True)
    run = subprocess.run(["pdflatex", "-halt-on-error", "odd.tex"], cwd=tmp_path, capture_output=True, timeout=120)
    assert run.returncode == 0, run.stdout[-2000:]
