import warnings
from dataclasses import replace

import pytest
from sympy import symbols

import odescope
from odescope import UsageError
from odescope.models.reasons import Doubt

SIR = odescope.parse("inputs: u\nS' = -beta*S*I + u\nI' = beta*S*I - gamma*I\ny = c*I\nlabel gamma: Recovery rate")
S, INFECTED, beta, gamma, c = symbols("S I beta gamma c")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("R0=beta*S(0)/gamma", {"R0": beta * S / gamma}),
        ([" beta/c", "gamma"], {"beta/c": beta / c, "gamma": gamma}),
        ("a=beta, b=1/gamma", {"a": beta, "b": 1 / gamma}),
        ({"period": '1/"Recovery rate"'}, {"period": 1 / gamma}),
        (beta / c, {"beta/c": beta / c}),
        ("y", {"y": c * INFECTED}),
    ],
)
def test_functions_are_read_in_the_order_asked(given, expected):
    assert list(odescope.edit(SIR, functions=given).functions.items()) == list(expected.items())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"functions": "beta/gama"}, "in functions, 'gama' is not a name .* 'gamma'"),
        ({"functions": "beta*t"}, "t is time"),
        ({"functions": "beta*u"}, "'u' varies in time"),
        ({"functions": ["a=beta", "a=gamma"]}, "two functions are named 'a'"),
        ({"functions": "R0="}, "in functions"),
        ({"also_measure": "y=S"}, "two outputs are named 'y'"),
        ({"latex_names": "beta"}, "no LaTeX"),
        ({"latex_names": {"betta": "b"}}, "Did you mean 'beta'"),
    ],
)
def test_a_bad_addition_is_refused(options, words):
    with pytest.raises(UsageError, match=words):
        odescope.edit(SIR, **options)


def test_more_outputs_reach_every_experiment():
    model = odescope.edit(SIR, experiments=[{}, {"measure": "2*I"}], also_measure="S + I")
    assert model.outputs == {"y": c * INFECTED, "y2": S + INFECTED}
    assert [each.outputs for each in model.experiments] == [None, {"y1": 2 * INFECTED, "y2": S + INFECTED}]


def test_names_for_a_manuscript():
    names = [r"Recovery rate=$\gamma_r$", "R0=R_0", "y=Y"]
    model = odescope.edit(SIR, functions="R0=beta/gamma", latex_names=names, title="An epidemic")
    assert (model.title, model.latex_names) == ("An epidemic", {"gamma": r"\gamma_r", "R0": "R_0", "y": "Y"})


@pytest.mark.parametrize(
    ("options", "left"),
    [({}, ["c?", "y?"]), ({"inputs": "c"}, ["y?"]), ({"unknown": "*"}, ["c?", "y?"]), ({"measure": "S"}, ["c?"])],
)
def test_an_option_settles_the_warning_that_advised_it(monkeypatch, options, left):
    model = replace(SIR, notes=(Doubt.of("c?", 3, about="c"), Doubt.of("y?", about="y")))
    monkeypatch.setattr(odescope.importers, "read_all", lambda path: {"model": model})
    with warnings.catch_warnings(record=True, action="always") as issued:
        result = odescope.analyze("c2m", **options)
    assert [each.message.message for each in issued] == left
    assert list(result.warnings) == [each.replace("c?", "line 3: c?") for each in left]


@pytest.mark.parametrize(
    "options",
    [
        {"measure": "fold = x1/x1(0)"},
        {"also_measure": {"rise": "x2 - x2(0)"}},
        {"experiments": [{"measure": "x1/x1(0)"}]},
        {"experiments": [{"values": {"u": "x1(0)"}}]},
    ],
)
def test_an_initial_value_is_not_taken_for_the_state(options):
    with pytest.raises(odescope.UsageError, match=r"x.\(0\) can only stand in a start"):
        odescope.edit(odescope.example("c2m"), **options)
