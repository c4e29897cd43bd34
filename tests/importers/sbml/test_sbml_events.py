"""Events and volumes that jump: as read, and after conversion to SBML, text and JSON."""

from dataclasses import replace
from math import exp
from pathlib import Path

import pytest
from sbml_documents import compartment, event, initial, math, parameter, rate, reaction, read, rule, species
from simulation import course_of, roadrunner_columns

from odescope.exporters.model_files.model_json import model_to_dict
from odescope.exporters.model_files.sbml import write_sbml
from odescope.exporters.model_files.text import write_text
from odescope.importers.model_json import model_from_dict
from odescope.importers.sbml import read_sbml
from odescope.importers.text import parse_model

INPUTS = Path(__file__).parents[1] / "inputs"
AT_THE_END = [  # by libRoadRunner 2.12 on the original files, at time 9.7
    ("event_armed", "A", 0.2724),
    ("event_fromtrigger", "B", 1.626),
    ("event_priority", "A", 8.7),
    ("volume_jump", "A", 0.758),
    ("no_otherwise", "A", 4 * exp(-0.97)),
]
CLOCK = parameter("x", 0), parameter("y", 0), rate("x", "1")
CELL = compartment(), species("A"), species("E", boundary=True), reaction("r", "A", "", "A*V")


def brought(name):
    return read_sbml(Path("m.xml"), (INPUTS / f"sbml_{name}.xml").read_bytes())


def with_parts(text, delay=None, priority=None, persistent=True, early=True):
    parts = (f"<{tag}>{math(value)}</{tag}>" for tag, value in (("priority", priority), ("delay", delay)) if value)
    text = text.replace("</trigger>", "</trigger>" + "".join(parts))
    text = text.replace('persistent="true"', f'persistent="{str(persistent).lower()}"')
    return text.replace('TriggerTime="true"', f'TriggerTime="{str(early).lower()}"')


def in_every_form(model, name, times):
    """Return a course, once it is the same in the model, its JSON, its text and its SBML."""
    assert model_from_dict(model_to_dict(model)) == model
    assert parse_model(write_text(model)) == model
    back = read_sbml(Path("m.xml"), write_sbml(model).encode())
    assert [replace(each, name="") for each in back.events] == [replace(each, name="") for each in model.events]
    course = course_of(model, name, times)
    assert course_of(back, name, times) == pytest.approx(course)
    return course


@pytest.mark.parametrize(("name", "quantity", "expected"), AT_THE_END)
def test_files_that_users_brought(name, quantity, expected):
    assert in_every_form(brought(name), quantity, [9.7]) == pytest.approx([expected], rel=1e-3)


def test_converted_files_in_roadrunner():
    pytest.importorskip("roadrunner")
    for name, quantity, expected in AT_THE_END:
        columns = roadrunner_columns(write_sbml(brought(name)), [quantity], [0, 9.7])
        assert columns[quantity][-1] == pytest.approx(expected, rel=1e-3), name


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([event("e", "x >= 0", y="5")], 0),
        ([event("e", "x >= 0", armed=True, y="5")], 5),
        ([with_parts(event("e", "x > 1", y="x"), delay="2")], 1),
        ([with_parts(event("e", "x > 1", y="x"), delay="2", early=False)], 3),
        ([with_parts(event("e", "x > 1 && x < 2", y="5"), delay="2")], 5),
        ([with_parts(event("e", "x > 1 && x < 2", y="5"), delay="2", persistent=False)], 0),
        ([with_parts(event(e, "x > 1", y=p), priority=p) for e, p in (("e", "1"), ("f", "2"))], 1),
        ([with_parts(event(e, "x > 1", y=p), priority=f"-{p}") for e, p in (("e", "1"), ("f", "2"))], 2),
    ],
    ids=["held", "armed", "early", "late", "persistent", "called off", "priority", "reverse priority"],
)
def test_all_that_an_event_means(events, expected):
    assert in_every_form(read(*CLOCK, *events), "y", [4]) == pytest.approx([expected])


@pytest.mark.parametrize(
    "halving",
    [
        [event("e", "time > 1", V="V/2")],
        [rule("V", "piecewise(2, time < 1, 1)")],
        [parameter("s", 1), rule("V", "2*s"), event("e", "time > 1", s="s/2")],
        [with_parts(event("e", "time > 0.5", V="V/2"), delay="1")],
        [with_parts(event("e", "time > 0.5", V="1"), delay="1")],
    ],
    ids=["event", "rule", "event behind a rule", "delay", "delay to a number"],
)
def test_a_volume_that_jumps_keeps_the_amounts(halving):
    model = read(*CELL, *halving)
    assert in_every_form(model, "A", [0.25, 2]) == pytest.approx([exp(-0.25), 2 * exp(-2)])
    assert in_every_form(model, "E", [0.25, 2]) == pytest.approx([1, 2])
    assert list(model.outputs) == ["A"]


def test_a_concentration_from_the_trigger_time_is_set_in_the_volume_of_the_execution():
    late = with_parts(event("e", "time > 1", E="time + 2"), delay="2")
    model = read(*CELL, rate("V", "1"), late)
    assert in_every_form(model, "E", [2, 3.001, 8]) == pytest.approx([0.5, 3, 1.5], rel=1e-3)


@pytest.mark.parametrize(
    ("second", "doubtful"),
    [
        (event("f", "x > 1", y="2"), True),
        (with_parts(event("f", "x > 1", x="y"), early=False), True),
        (event("f", "x > 1", x="y"), False),
        (with_parts(event("f", "x > 1", y="2"), priority="1"), False),
        (event("f", "x > 2", y="2"), False),
    ],
    ids=range(5),
)
def test_an_order_that_sbml_leaves_open_gets_a_warning_if_it_matters(second, doubtful):
    warnings = read(*CLOCK, event("e", "x > 1", y="1"), second).warnings
    assert ["e is taken to go first" in warning for warning in warnings] == [True] * doubtful


def test_an_assignment_that_a_rule_overrides_gets_a_warning():
    model = read(*CLOCK, rule("y", "2*x"), event("e", "x > 1", y="0", x="3"))
    assert list(model.events[0].assignments) == ["x"]
    assert "The event e sets y, which follows a rule" in model.warnings[0]


def test_an_initial_assignment_is_made_once():
    model = read(*CLOCK, parameter("k", 2), initial("y", "3*k"), event("e", "x > 1", k="0"))
    assert in_every_form(model, "y", [0, 2]) == pytest.approx([6, 6])
