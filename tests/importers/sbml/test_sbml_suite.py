"""The imported equations reproduce the time courses of the SBML Test Suite, in every level that a case has."""

import csv
import os
import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from sympy import Symbol

from odescope.importers.sbml import read_sbml, read_system
from odescope.models import ModelError, UnsupportedError
from odescope.models.numeric import Evaluator

SHARDS = 8
STRIDE = 1 if os.environ.get("ODESCOPE_FULL") else 9


def read_case(folder):
    lines = (folder / f"{folder.name}-settings.txt").read_text().splitlines()
    settings = {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}
    with (folder / f"{folder.name}-results.csv").open() as file:
        header, *rows = filter(None, csv.reader(file))
    return settings, [name.strip() for name in header[1:]], np.array(rows, dtype=float)


def simulate(model, times):
    """Return an Evaluator for each time."""
    states = model.states

    def at(time, values):
        return Evaluator({**model.nominal, **dict(zip(states, values, strict=True))}, model.definitions, time)

    def slope(time, values):
        return list(map(at(time, values), model.rates.values()))

    if not states:
        return [at(time, []) for time in times]
    start = [model.nominal[state] for state in states]
    size = max(map(abs, start)) or 1.0
    with warnings.catch_warnings(action="ignore"):
        course = solve_ivp(
            slope, (0, times[-1]), start, "LSODA", times, max_step=times[-1] / 50, rtol=1e-9, atol=1e-14 * min(size, 1)
        )
    return [at(time, values) for time, values in zip(times, course.y.T, strict=True)]


def reported(name, settings, system):
    """Return the expression for a column, which gives a species as an amount or as a concentration."""
    amounts, concentrations = (settings[key].replace(",", " ").split() for key in ("amount", "concentration"))
    if name in amounts and name in system.volumes:
        return Symbol(name) * Symbol(system.volumes[name])
    if name in concentrations and name not in system.volumes:
        return Symbol(name) / Symbol(system.compartments[name])
    return Symbol(name)


def mismatches(path, model, settings, names, table):
    system = read_system(path, path.read_bytes())
    points = simulate(model, table[:, 0])
    for name, expected in zip(names, table.T[1:], strict=True):
        found = np.array([point(reported(name, settings, system)) for point in points])
        expected = np.clip(expected, -np.finfo(float).max, np.finfo(float).max)
        if not np.allclose(found, expected, float(settings["relative"]), float(settings["absolute"]), equal_nan=True):
            yield f"{path.name}: {name}"


def without_events(path):
    """Return the model, unless it has an event or a refused feature, or lacks its external model."""
    try:
        model = read_sbml(path, path.read_bytes())
    except UnsupportedError:
        return None
    except ModelError as error:
        if "is not a file beside this one" in error.cause:
            return None
        raise
    return None if model.events else model


@pytest.mark.parametrize("shard", range(SHARDS))
def test_time_courses(corpus, shard):
    folders = sorted(folder for folder in corpus("sbml-test-suite").iterdir() if folder.is_dir())
    wrong, compared = [], 0
    for folder in folders[::STRIDE][shard::SHARDS]:
        checked = []
        for path in sorted(folder.glob(f"{folder.name}-sbml-l*.xml")):
            if (model := without_events(path)) is None:
                continue
            compared += 1
            equations = model.rates, model.definitions, model.nominal
            if equations not in checked:  # most levels of a case give the very same equations
                checked.append(equations)
                wrong += mismatches(path, model, *read_case(folder))
    assert compared > 0
    assert not wrong
