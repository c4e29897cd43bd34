"""Models on which a shortcut gives a wrong claim. The right answers are derived from the equations."""

import pytest

import odescope

LATE = "x' = 1\nx(0) = 0\nz(0) = 0\n"
SET = "x' = -k*x\ny = x\nexperiment one:\n  k = p^2\n  event: at {} then p = p + 1"
RESET = "w' = -a^2*w + a*z\nz' = -z\nx' = 1\ny1 = w\ny2 = z\nevent: when x > 0 then z = 0\n"

# the model, the names with one value, and those with several
DECIDED = {
    "a root of a sum": ("x' = -x^2/sqrt(K^2 + x^2)\ny = x", "x", "K"),
    "a power of a sum": ("x' = -x/(1 + (x/a)^2)^n\ny = x", "x n", "a"),
    "a logarithm of a sum": ("x' = -log(a^2 - 2*a + 1)*x\ny = x", "x", "a"),
    "a logarithm of a ratio": ("x' = r*x*log(K/x)\ny = x", "x r K", ""),
    "a sign that the start fixes": ("x' = -a*x\ny = sqrt(x^2)\nx(0) = 1", "x a", ""),
    "a hidden state that differs late": (LATE + "z' = a*x^60\nw' = -a^2*w\ny = w", "x w", "z a"),
    "a state that leaves its start late": (LATE + "v' = x^20\nv(0) = 1\nz' = a^2 + a*(v - 1)^5\ny = z", "x v z a", ""),
    "an exponential that leaves 1 late": (LATE + "z' = a^2 + a*(exp(x^10) - 1)^9\ny = z", "x z a", ""),
}
# the model, a name, and the claim that would be wrong
WRONG = {
    "a logarithm of a square": ("x' = -log(a^2)*x\ny = x", "a", "global"),
    "a root of a square": ("x' = -sqrt((a - b)^2)*x + a + b\ny = x", "a", "global"),
    "a squared state": ("x' = -k*x\ny = log(x^2)", "x", "global"),
    "a squared start": ("x' = -k*sqrt(x)\ny = x\nx(0) = a^2", "a", "global"),
    "two signs at once": ("x' = -log(a*b)*x + log(a/b)\ny = x", "a", "global"),
    "a sign after a start at zero": ("x' = a\ny = sqrt(x^2)\nx(0) = 0", "a", "global"),
    "a sign that no solution needs": ("x' = -a^2*x + b*sqrt(a^2)\ny = x", "b", "local"),
    "a constant without a value": ("known: c\nx' = -piecewise(a^2, c > 3, a)*x\ny = x", "a", "global"),
    "a switch after the end": ("x' = -a^2*x\ny1 = x\ny2 = a*x*(t > 1e-13)\nduration: 1e-14", "a", "global"),
    "a dose after an end at 0": (
        "x' = -x\ny1 = x\ny2 = a^2 + x\nx(0) = 0\ndose: a into x at 1\nstart time: -5\nend time: 0",
        "a",
        "global",
    ),
    "a switch in a start": ("x' = -x\ny = x\nx(0) = piecewise(a, t > 0, a^2)", "a", "global"),
    "a switch in a dose": ("x' = -x\ny = x\nx(0) = 0\nevent: at 1 then x = piecewise(a, t > 1, a^2)", "a", "global"),
    "a trigger that a known start leaves at once": (RESET + "x(0) = 0", "a", "global"),
    "a trigger at a nominal zero": (RESET + "values: x = 0", "a", "global"),
    "an event behind an experiment's value": (SET.format(1), "p", "local"),
}


def solved(text):
    return odescope.analyze(odescope.parse(text), globally=True)


@pytest.mark.parametrize("case", DECIDED)
def test_the_answer_is_the_derived_one(case):
    text, *expected = DECIDED[case]
    result = solved(text)
    names = [{x.name for x in result if x.uniqueness == kind} for kind in ("global", "local")]
    assert names == [set(each.split()) for each in expected]
    assert not result.solutions.stopped


@pytest.mark.parametrize("case", WRONG)
def test_the_wrong_claim_is_not_made(case):
    text, name, wrong = WRONG[case]
    result = solved(text)
    assert result[name].uniqueness in {"global", "local", "undetermined"} - {wrong}
    assert result[name].uniqueness != "undetermined" or result.solutions.reasons[name]


def test_an_event_at_the_start_reaches_an_experiments_value():
    """The rate is (p + 1)^2, so the other solution is -2 - p, not -p."""
    result = solved(SET.format(0))
    assert result["p"].uniqueness != "global"
    assert all(str(x.values["p"]) == "-p - 2" for x in result.solutions.maps)


def test_a_fraction_and_its_complement_can_both_be_positive():
    solutions = solved("x' = -f*(1 - f)*x\ny = x").solutions
    assert [(str(x.values["f"]), x.positivity) for x in solutions.maps] == [("1 - f", "sometimes")]
    assert solutions.unique_if_positive is False
