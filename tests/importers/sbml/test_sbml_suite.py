"""The imported equations reproduce the time courses of the SBML Test Suite, in every level that a case has."""

import csv
import os
import random

import numpy as np
import pytest
from simulation import roadrunner_columns, simulate
from sympy import Symbol

from odescope.exporters.model_files.sbml import write_sbml
from odescope.exporters.model_files.text import write_text
from odescope.importers.sbml import read_sbml, read_system
from odescope.importers.sbml.system import LARGEST
from odescope.importers.text import parse_model
from odescope.models import ModelError, UnsupportedError
from odescope.models.numeric import Evaluator

SHARDS = 4
STRIDE = 1 if os.environ.get("ODESCOPE_FULL") else 9
SLOW = {"00953", "00963", "00965", "00967", "01531", "01591", "01599", "01605", "01627"}  # events by the thousand


def read_case(folder):
    lines = (folder / f"{folder.name}-settings.txt").read_text().splitlines()
    settings = {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}
    with (folder / f"{folder.name}-results.csv").open() as file:
        header, *rows = filter(None, csv.reader(file))
    return settings, [name.strip() for name in header[1:]], np.array(rows, dtype=float)


def reported(name, settings, system):
    """Return the expression for a column, which gives a species as an amount or as a concentration."""
    amounts, concentrations = (settings[key].replace(",", " ").split() for key in ("amount", "concentration"))
    if name in amounts and name in system.volumes:
        return Symbol(name) * Symbol(system.volumes[name])
    if name in concentrations and name not in system.volumes:
        return Symbol(name) / Symbol(system.compartments[name])
    return Symbol(name)


def mismatches(path, course, settings, names, table):
    """Yield the columns that differ from `course`, which gives the values of an expression at the table's times."""
    system = read_system(path, path.read_bytes())
    for name, expected in zip(names, table.T[1:], strict=True):
        found, expected = np.clip([course(reported(name, settings, system)), expected], -LARGEST, LARGEST)
        if not np.allclose(found, expected, float(settings["relative"]), float(settings["absolute"]), equal_nan=True):
            yield f"{path.name}: {name}"


def supported(path):
    """Return the model, unless it has a refused feature or lacks its external model."""
    try:
        return read_sbml(path, path.read_bytes())
    except UnsupportedError:
        return None
    except ModelError as error:
        if "is not a file beside this one" in error.cause:
            return None
        raise


def distinct_models(folder):
    """Yield each file with its model, but once only where several levels give the very same equations."""
    seen = []
    for path in sorted(folder.glob(f"{folder.name}-sbml-l*.xml")):
        model = supported(path)
        if model and (equations := (model.rates, model.definitions, model.nominal, model.events)) not in seen:
            seen.append(equations)
            yield path, model


def in_our_simulator(model, times):
    points = simulate(model, times, chance=random.Random(1))
    return lambda formula: [point(formula) for point in points]


def in_roadrunner(model, times):
    columns = roadrunner_columns(write_sbml(model), model.names, times)
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return lambda formula: [Evaluator(row, {})(formula) for row in rows]


def failures(folders, simulator):
    """Return what differs, by case."""
    wrong, compared = {}, 0
    for folder in folders:
        settings, names, table = read_case(folder)
        for path, model in distinct_models(folder):
            compared += 1
            if differing := list(mismatches(path, simulator(model, table[:, 0]), settings, names, table)):
                wrong[folder.name] = differing
    assert compared > 0
    return wrong


@pytest.fixture(scope="module")
def cases(corpus):
    """The cases' folders, without and with events."""
    folders = sorted(folder for folder in corpus("sbml-test-suite").iterdir() if folder.is_dir())
    eventful = [folder for folder in folders if b"<event" in max(folder.glob("*-sbml-l*.xml")).read_bytes()]
    plain = [folder for folder in folders if folder not in eventful]
    return plain[::STRIDE], [folder for folder in eventful if STRIDE == 1 or folder.name not in SLOW][::STRIDE]


@pytest.mark.parametrize("shard", range(SHARDS))
def test_time_courses(cases, shard):
    assert failures(cases[0][shard::SHARDS], in_our_simulator) == {}


def test_events(cases):
    assert failures(cases[1], in_our_simulator) == {}


def test_events_survive_in_text(cases):
    models = [model for folder in cases[1] for _, model in distinct_models(folder)]
    assert models
    assert [parse_model(write_text(model)) for model in models] == models


def test_converted_events_in_roadrunner(cases):
    pytest.importorskip("roadrunner")
    assert failures(cases[1], in_roadrunner) == {}
