"""What the ticks in the list of symbols amount to, on the command line."""

import pytest

import odescope
from odescope.app.web import choices, reproduce

MODEL = odescope.parse("""
known: V
inputs: u
flux = k*x
x' = u - flux; z' = flux - "k-out"*z
z(0) = 0
outputs: y = x/V, z
""")


def keywords(ticks, **more):
    return choices.keywords(MODEL, choices.rows(MODEL), {"symbols": ticks, **more})


@pytest.mark.parametrize(
    ("ticks", "flags"),
    [
        ({}, ""),
        ({"symbol gone": {"known": True}}, ""),
        ({"symbol k": {"known": True}}, "--known k"),
        ({"symbol V": {"known": False}}, "--unknown V"),
        ({"symbol k": {"kind": "input"}}, "--unknown-input k"),
        ({"symbol flux": {"kind": "parameter"}}, "--unknown flux"),
        ({"symbol u": {"known": False, "degree": "1"}}, "--unknown-input u --unknown-input-derivatives u=1"),
        ({"symbol u": {"degree": "0"}}, "--input-derivatives u=0"),
        ({"symbol x": {"known": True}}, "--start x"),
        ({"symbol z": {"start": "2*V"}}, "--start 'z=2*V'"),
        ({"symbol z": {"known": False}}, "--unknown z"),
        ({"symbol z": {"measured": False}}, "--measure y"),
        ({"symbol k-out": {"measured": True}}, """--also-measure '"k-out"'"""),
        ({"output y": {"measured": False}, "symbol flux": {"measured": True}}, "--measure z --measure flux"),
    ],
)
def test_ticks_become_options_that_the_analysis_takes(ticks, flags):
    given = keywords(ticks)
    assert reproduce.command("m.txt", given) == f"odescope analyze m.txt {flags}".strip()
    assert (odescope.analyze(MODEL, **given).equations != MODEL) == (bool(flags) and "u=0" not in flags)


def test_a_state_whose_tick_is_removed_stays_a_state():
    model = odescope.edit(MODEL, **keywords({"symbol z": {"known": False}}))
    assert (model.states, dict(model.starts)) == (MODEL.states, {})


def test_measuring_nothing_is_an_error():
    with pytest.raises(odescope.UsageError, match="nothing is measured"):
        keywords({"output y": {"measured": False}, "symbol z": {"measured": False}})


EXPERIMENTS = """x' = -k*x; z' = k*x
experiment a:
  x(0) = 1
  outputs: y = s*x, z
experiment b:
  x(0) = 2
  z(0) = 0
  outputs: y = s*x"""


def test_outputs_have_ticks_only_where_all_experiments_share_them():
    assert [row["fixed"] for row in choices.rows(odescope.parse(EXPERIMENTS)) if row["kind"] == "output"] == [True] * 2
    model = odescope.parse(EXPERIMENTS + ", z")
    given = choices.keywords(model, choices.rows(model), {"symbols": {"symbol z": {"measured": False}}})
    assert given == {"measure": ["y=s*x"]}


def test_an_initial_condition_is_ticked_if_every_experiment_knows_it():
    rows = choices.rows(odescope.parse(EXPERIMENTS))
    assert {row["name"]: row["known"] for row in rows if row["kind"] == "state"} == {"x": True, "z": False}
