"""Powers of zero at the initial conditions are decided exactly, and as following them in high precision does."""

import pytest

import odescope
from odescope.pipeline.bounds import Bounds
from odescope.pipeline.inquiry import LocalInquiry

FED = "x' = p - d*x; x(0) = 0; z(0) = 0\n"
CASES = {  # the model, what it hides, and its deficiency
    "hill": (FED + "z' = V*x^n/(K^n + x^n) - k*z; y = z", "x p K", 1),
    "reciprocal": (FED + "z' = V/(1 + (K/x)^n) - k*z; y = s*z", "x z p K V s", 2),
    "power law": (FED + "z' = k*x^n; y = z", "x p k", 1),
    "beside a linear term": (FED + "z' = k*x^n + c*x\noutputs: x, z", "", 0),
    "weibull": ("x' = -b/a*(t/a)^(b - 1)*x; x(0) = D; y = x", "", 0),
    "power of a power": ("u = t^m/(1 + t^m); z' = (u/K)^n - k*z; z(0) = 0; y = z", "", 0),
    "idle exponent": (FED + "z' = x^n; y = x", "z n", 1),
    "known exponent": (FED + "known: n\nz' = k*x^n; y = z", "x p k", 1),
    "in a later phase": ("x' = p*(t > 1) - d*x; z' = k*x^n - c*z; x(0) = 0; z(0) = 0; y = z", "x p k", 1),
}


def outcome(text):
    result = odescope.analyze(odescope.parse(text))
    assert not result.names("undetermined")
    return set(result.names("unobservable")), result.deficiency


@pytest.mark.parametrize("name", CASES)
def test_decided_without_following(name, monkeypatch):
    text, hidden, deficiency = CASES[name]
    monkeypatch.setattr(LocalInquiry, "_follow", lambda *_: None)
    assert outcome(text) == (set(hidden.split()), deficiency)


@pytest.mark.parametrize("name", ["power law", "weibull"])
def test_following_agrees(name, monkeypatch):
    text, hidden, deficiency = CASES[name]
    monkeypatch.setattr(Bounds, "_at_whole_exponents", lambda *_: None)
    assert outcome(text) == (set(hidden.split()), deficiency)


def test_exponents_that_show_only_as_a_sum_are_not_called_identifiable():
    assert outcome("x' = 1; z' = x^n*x^m; x(0) = 0; z(0) = 0; y = z") == ({"n", "m"}, 1)


def test_explanation_holds_for_every_exponent():
    result = odescope.analyze(odescope.parse(CASES["hill"][0]), explain=True, functions=["p/K", "p*K"])
    assert [x.verdict for x in result.functions] == ["observable", "unobservable"]
    [group] = result.explanation.groups
    assert {str(x) for x in group.combinations} <= {"p/K", "K/p"} and group.combinations


def test_logarithm_of_a_pool_shows_nothing_until_the_dose():
    oral = "G' = -ka*G; A' = ka*G - k*A; G(0) = 0; A(0) = 0; y = log(A/V)\ndose: 100*F into G at 0 after tlag"
    assert outcome(oral) == ({"G", "A", "V", "F"}, 1)
