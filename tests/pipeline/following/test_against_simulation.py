"""Verdicts and deficiencies of experiments, against those of a separate simulator."""

import os
import tomllib
from pathlib import Path

import pytest
from oracle import faults, load_simulator, problem, simulated
from random_experiments import random_experiment

import odescope

FULL = bool(os.environ.get("ODESCOPE_FULL"))
SMALL = tomllib.loads(Path(__file__).with_name("experiments.toml").read_text(encoding="utf-8"))
LIEBIG = """
parameters: mu, KN, KP, qN, qP
x' = mu*min(N/(KN + N), P/(KP + P))*x
N' = -qN*x
P' = -qP*x
outputs: x, N
values: x = 0.1, N = 3, P = 1.5, qN = 0.5, qP = 0.05, mu = 0.6, KN = 1, KP = 1
"""


def faults_of(case):
    model, options = problem(case)
    return faults(odescope.analyze(model, **options), case)


@pytest.mark.parametrize("name", SMALL)
def test_small_experiment(name):
    assert faults_of(SMALL[name]) == {}


def test_reference_experiments(reference_cases):
    cases = [case for case in reference_cases("experiments") if case["name"] not in SMALL][:: 1 if FULL else 23]
    found = {case["name"]: faulty for case in cases if (faulty := faults_of(case))}
    assert all(faulty.keys() == {"undetermined"} for faulty in found.values()), found
    assert len(found) <= 0.03 * len(cases), found


@pytest.mark.parametrize("seed", range(100 if FULL else 8))
def test_random_experiment(shared, seed):
    """benchmarks/experiments.py takes more seeds, and looks again at those that lie near a threshold."""
    experiment = random_experiment(seed)
    if not (answer := simulated(load_simulator(shared), experiment.simulation)):
        pytest.skip("the simulator has no clear answer")
    assert faults_of(answer | {"model": experiment.text}) == {}, experiment.text


@pytest.mark.parametrize(
    ("duration", "hidden", "deficiency"),
    [("duration: 4", "KN KP qP P", 2), ("duration: 8", "KP qP P", 1), ("", "KP qP P", 1)],
)
def test_second_nutrient_shows_once_it_limits_growth(duration, hidden, deficiency):
    """That is from t = 7.2."""
    result = odescope.analyze(odescope.parse(LIEBIG + duration))
    assert set(result.names("unobservable")) == set(hidden.split())
    assert (result.names("undetermined"), result.deficiency) == ((), deficiency)
