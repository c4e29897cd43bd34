"""Verdicts that depend on what a problem's periods, events and steady states mean."""

from pathlib import Path

import pytest
from petab_problems import measured
from sbml_documents import parameter, rate

import odescope
from odescope.importers import read
from odescope.models import UnsupportedError


def identifiable(model):
    result = odescope.analyze(model)
    assert not result.names("undetermined")
    return {name for name in result.names("observable") if name in model.parameters}


def turnover(production):
    return {
        "model": (*map(parameter, "xpdq"), parameter("on", 0), rate("x", f"{production} - d*x")),
        "parameters": "parameterId|nominalValue|estimate\np|1|1\nd|2|1\nq|3|1",
        "observables": "observableId|observableFormula\ny|x",
    }


def test_verdicts_at_and_after_a_steady_state(first):
    tables = turnover("p + on*q") | {"conditions": "conditionId|on\noff|0\non|1"}
    assert identifiable(first(measurements=measured("y||off|1"), **tables)) == {"p", "d"}
    assert identifiable(first(measurements=measured("y||off|inf", "y||on|inf"), **tables)) == set()
    assert identifiable(first(measurements=measured("y|off|on|1"), **tables)) == {"p", "d", "q"}


def test_a_final_steady_state_is_that_after_the_last_switch(first):
    tables = {"conditions": "conditionId\nc", "measurements": measured("y||c|inf")}
    result = odescope.analyze(first(**turnover("d*piecewise(p, time < 5, q)") | tables))
    assert set(result.names("observable")) & {"p", "d", "q"} == {"q"}
    with pytest.raises(UnsupportedError, match="continuously with time"):
        first(**turnover("p*exp(-time)") | tables)


def test_verdicts_on_later_periods(second):
    tables = turnover("p") | {
        "conditions": "conditionId|targetId|targetValue\ndose|x|x + q",
        "measurements": "observableId|experimentId|time\ny|e|9",
    }
    assert identifiable(second("-inf|", "0|dose", **tables)) == {"p", "d", "q"}
    assert identifiable(second("2|", "4|dose", **tables)) == {"p", "d", "q"}
    assert identifiable(second("2|", "10|dose", **tables)) == {"p", "d"}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dose_at_last_time", {"gain"}),
        ("event_at_last_time", {"gain"}),
        ("event_simultaneous", {"k", "p"}),
        ("steady_after_preeq_reset", {"k"}),
        ("mapping_local", {"R1_k"}),
        ("na_cells", {"k"}),
        ("washout", {"k", "d"}),
        ("preeq_param_from_state", {"k"}),
        ("volume_step_fixed_species", {"k"}),
    ],
)
def test_problems_that_users_brought(name, expected):
    assert identifiable(read(Path(__file__).parents[1] / "inputs" / f"petab_{name}" / "problem.yaml")) == expected
