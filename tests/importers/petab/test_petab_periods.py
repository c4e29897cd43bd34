"""What periods and events do, by simulation against values worked out on paper."""

from math import exp, inf
from pathlib import Path

import pytest
from petab_problems import MODEL, measured
from sbml_documents import compartment, event, initial, parameter, rate, rule, species
from simulation import course_of
from sympy import Symbol

from odescope.importers import read

INPUTS = Path(__file__).parents[1] / "inputs"
CLOCK = (*(parameter(name, 0) for name in ("x", "u", "w", "n")), rate("x", "u"))
RELAXING = (*CLOCK[:-1], rate("x", "u - x"))


@pytest.fixture
def timetable(second):
    """timetable(model, "0: u=1", "2: x=x+1 u=0") is the model of one experiment, measured up to time 20."""

    def build(model, *periods):
        times, changes = zip(*(period.split(":") for period in periods), strict=True)
        rows = (f"c{i}|{each.replace('=', '|', 1)}" for i, text in enumerate(changes) for each in text.split())
        return second(
            *(f"{time}|{f'c{i}' if changes[i] else ''}" for i, time in enumerate(times)),
            model=model,
            conditions="\n".join(["conditionId|targetId|targetValue", *rows]),
            parameters="parameterId|nominalValue|estimate\np|3|1",
            observables="observableId|observableFormula\ny|p * x",
            measurements="observableId|experimentId|time\ny|e|20",
        )

    return build


def near(*values):
    return pytest.approx(values, rel=1e-6, abs=1e-9)


def test_doses_and_resets(timetable):
    model = timetable(CLOCK, "0: u=1", "2: x=x+p", "4: x=0 u=2", "20: x=2*x", "21: x=0")
    assert course_of(model, "x", [1, 2, 3, 4, 5, 20]) == near(1, 5, 6, 0, 2, 64)
    assert (model.states, len(model.experiments[0].events)) == (("x",), 3)


def test_changes_are_simultaneous_and_use_the_values_before(timetable):
    model = timetable(CLOCK, "0: u=1 w=5", "2: u=x x=u w=u+time", "3: u=w w=u")
    assert course_of(model, "x", [2, 3, 4]) == near(1, 3, 6)
    assert course_of(model, "w", [1, 2, 3]) == near(5, 3, 2)


def test_a_parameter_set_from_a_rule_keeps_that_value(timetable):
    model = timetable((*CLOCK, rule("w", "x + time")), "0: u=1", "2: u=w")
    assert course_of(model, "x", [2, 5]) == near(2, 14)


def test_a_parameter_that_only_switches_needs_no_event(timetable):
    model = timetable(CLOCK, "0: u=1", "2: u=p", "3: u=2*u")
    assert course_of(model, "x", [2, 3, 4]) == near(2, 5, 11)
    assert model.experiments[0].events == ()


def test_initial_assignments_are_made_once_in_version_2(timetable):
    model = timetable((*RELAXING, initial("w", "4*u")), "-inf: u=2", "0: u=5 x=x+p")
    assert course_of(model, "x", [0, 1]) == near(5, 5)
    assert course_of(model, "w", [1]) == near(8)


def test_an_initial_assignment_does_not_follow_an_event(timetable):
    model = timetable((*CLOCK, initial("w", "2*u"), event("e", "time > 1", u="7")), "0: u=p")
    assert course_of(model, "w", [0, 2]) == near(6, 6)
    assert course_of(model, "x", [2]) == near(10)


def test_a_reset_does_not_hide_the_steady_state_from_other_changes(timetable):
    model = timetable(RELAXING, "-inf: u=2", "0: x=0 w=x")
    assert course_of(model, "x", [0]) + course_of(model, "w", [0]) == near(0, 2)


def test_the_rest_has_the_models_value_of_what_is_set_only_later(timetable):
    model = timetable(RELAXING, "-inf:", "0: u=p")
    assert course_of(model, "x", [0, 1]) == near(0, 3 - 3 / exp(1))


def test_a_start_at_another_time(timetable):
    model = timetable((*CLOCK[:-1], rate("x", "u*time"), initial("x", "time")), "10: u=0", "12: u=1")
    assert course_of(model, "x", [10, 12, 14]) == near(10, 10, 36)


def test_a_period_goes_before_the_events_of_its_time(timetable):
    events = event("double", "time >= 2", x="2*x"), event("count", "x > 4", n="n + 1")
    model = timetable((*CLOCK, *events), "0: u=1", "2: x=x+p")
    assert course_of(model, "x", [2]) + course_of(model, "n", [2]) == near(10, 1)


def test_events_are_active_in_a_pre_equilibration_and_do_not_fire_again(timetable):
    model = timetable((*RELAXING, event("e", "x > 1", u="4", n="n + 1")), "-inf: u=2", "0: w=u", "1: u=6")
    assert course_of(model, "x", [0, 2]) == near(4, 6 - 2 / exp(1))
    assert course_of(model, "n", [2]) + course_of(model, "w", [2]) == near(1, 4)


@pytest.mark.parametrize("size", [(), (rate("V", "0"),), (parameter("z"), rate("z", "1"), rate("V", "0*z"))])
def test_a_new_size_keeps_concentrations_and_an_event_keeps_amounts(timetable, size):
    cell = compartment(), species("S", boundary=True), species("T", amount=True), event("e", "time > 3", V="2*V")
    model = timetable((*CLOCK, *cell, *size), "0:", "2: V=3*V")
    assert course_of(model, "S", [1, 2, 4]) == near(1, 1, 0.5)
    assert course_of(model, "T", [1, 2, 4]) == near(2, 2, 2)


def test_version_1_applies_a_condition_afresh_after_the_rest(first):
    model = first(
        model=(*RELAXING, initial("w", "4*u")),
        conditions="conditionId|u\nlow|2\nplain|",
        observables="observableId|observableFormula\nz|x",
        measurements=measured("z|low|plain|1"),
    )
    assert course_of(model, "x", [0, 1]) + course_of(model, "w", [1]) == near(2, 2 / exp(1), 0)


def test_a_measurement_before_the_start_gets_a_warning(second):
    assert "starts after its first measurement" in second("30|low", model=MODEL).warnings[0]


@pytest.mark.parametrize(
    ("name", "quantity", "times", "expected"),
    [
        ("dose_at_last_time", "y", [9, 10], [0, 3.5]),
        ("event_at_last_time", "A", [9, 10], [0, 5]),
        ("event_simultaneous", "w", [0.5, 1], [0, 1]),
        ("event_simultaneous", "A", [10], [1 - exp(-0.7 * 9)]),
        ("volume_step_fixed_species", "S", [5 - 1e-9, 5], [4 / 3, 4 / 3]),
        ("washout", "A", [4, 5], [exp(-2.8), 0]),
        ("preeq_param_from_state", "base", [0, 10], [1 / 0.7, 1 / 0.7]),
        ("steady_after_preeq_reset", "tot", [inf], [1.4 / 1.7]),
    ],
)
def test_problems_that_users_brought(name, quantity, times, expected):
    assert course_of(read(INPUTS / f"petab_{name}" / "problem.yaml"), quantity, times) == near(*expected)


def test_a_misspelt_parameter_and_a_mapped_local_one():
    with pytest.warns(UserWarning, match=r"nothing uses the parameter 'k_deg'.* Did you mean 'kdeg'"):
        read(INPUTS / "petab_misspelt_parameter" / "problem.yaml")
    model = read(INPUTS / "petab_mapping_local" / "problem.yaml")
    assert model.definitions["R1"] == Symbol("A") * Symbol(*model.parameters)
