import json
import shlex

import pytest
from serving import served

import odescope
from odescope.app.cli.app import run

PETAB = {
    "problem.yaml": """format_version: 1
parameter_file: tables/parameters.tsv
problems:
- {sbml_files: [model.xml], condition_files: [tables/conditions.tsv], observable_files: [tables/observables.tsv],
   measurement_files: [tables/measurements.tsv]}
""",
    "tables/conditions.tsv": "conditionId\tA\nlow\t1\nhigh\t2\n",
    "tables/observables.tsv": "observableId\tobservableFormula\tnoiseFormula\nsignal\ts*f*B\t1\n",
    "tables/measurements.tsv": "observableId\tsimulationConditionId\ttime\tmeasurement\n"
    + "".join(f"signal\t{condition}\t{time}\t1\n" for condition in ("low", "high") for time in (1, 2, 3)),
    "tables/parameters.tsv": "parameterId\tparameterScale\tlowerBound\tupperBound\tnominalValue\testimate\n"
    + "".join(f"{name}\tlin\t0.1\t9\t{value}\t1\n" for value, name in enumerate("kdsf", 1)),
}


@pytest.fixture(scope="package")
def server():
    with served() as running:
        yield running


@pytest.fixture
def problem(tmp_path):
    """A folder with a PEtab problem, in which s and f are tied together."""
    folder = tmp_path / "problem"
    (folder / "tables").mkdir(parents=True)
    for name, text in PETAB.items():
        (folder / name).write_text(text)
    odescope.write(odescope.parse("A' = -k*A; B' = k*A - d*B\noutputs: B\nvalues: A = 1, B = 0"), folder / "model.xml")
    return folder


@pytest.fixture
def printed(tmp_path, monkeypatch, capsys):
    """printed(command, *more) is the standard output of a command line, run in the test's folder."""
    monkeypatch.chdir(tmp_path)

    def output(command, *more):
        assert run([*shlex.split(command)[1:], *more]) == 0
        return capsys.readouterr().out

    return output


@pytest.fixture
def verdicts_of(printed):
    """verdicts_of(command) is the command line's verdict on each variable."""
    return lambda command: {
        each["name"]: each["verdict"] for each in json.loads(printed(command, "--format", "json"))["variables"]
    }
