"""The official cases reproduce their simulations. ODESCOPE_PETAB_SUITE is a checkout of PEtab-dev/petab_test_suite."""

import csv
import math
import os
from pathlib import Path

import pytest
import yaml
from simulation import simulate

from odescope.exporters.model_files.text import write_text
from odescope.importers import read
from odescope.importers.text import parse_model

SUITE = os.environ.get("ODESCOPE_PETAB_SUITE")
CASES = sorted(Path(SUITE).glob("petabtests/cases/v*/sbml/0*")) if SUITE else []
pytestmark = pytest.mark.skipif(not SUITE, reason="ODESCOPE_PETAB_SUITE is not set")


def expected_rows(folder):
    solution = yaml.safe_load((folder / f"_{folder.name}_solution.yaml").read_text())
    for name in solution["simulation_files"]:
        with (folder / name).open() as file:
            yield from csv.DictReader(file, delimiter="\t")


def simulated(model, row, rows):
    """Return what the model gives for a row of the simulation table."""
    keys = ("experimentId", "simulationConditionId", "preequilibrationConditionId")
    name, time = " after ".join(filter(None, map(row.get, keys))), float(row["time"])
    observable = row["observableId"]
    same = (other for other in rows if other["observableId"] == observable)
    overrides = list(dict.fromkeys(other.get("observableParameters") for other in same))
    output = f"{observable}_{overrides.index(row.get('observableParameters')) + 1}" if overrides[1:] else observable
    (experiment,) = (
        each
        for each in model.experiments
        if each.name in (name, f"{name} at steady state".strip()) and output in {**each.outputs, **each.final_outputs}
    )
    assert experiment.duration is None or time == math.inf or time <= experiment.duration
    (point,) = simulate(model, [time], experiment)
    return point({**experiment.outputs, **experiment.final_outputs}[output])


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: f"{folder.parts[-3]}-{folder.name}")
def test_simulations(folder):
    model, rows = read(folder / f"_{folder.name}.yaml"), list(expected_rows(folder))
    assert rows
    assert parse_model(write_text(model)) == model
    expected = [float(row["simulation"]) for row in rows]
    assert [simulated(model, row, rows) for row in rows] == pytest.approx(expected, rel=1e-5, abs=1e-5)
