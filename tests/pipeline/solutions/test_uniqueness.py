"""Small models whose solutions can be derived by hand, made to trip the engine."""

import pytest

import odescope

ORAL = "known: D\nG' = -ka*G\nA' = ka*G - k*A\ny = A/V\nG(0) = {}\nA(0) = 0\n"
DOSED = ORAL.format(0)
TWO_DECAYS = "a' = -p*a\nb' = -q*b\ny = a + b\n"

# the model, its options, the names with one value, those with several, the undetermined ones, and the count
RATIONAL = {
    "oral dose": (ORAL.format("D"), {}, "", "G A ka k V", "", 2),
    "oral dose, known volume": (ORAL.format("D"), {"known": ["V"]}, "G A ka k", "", "", 1),
    "a known start breaks the swap": (TWO_DECAYS + "a(0) = 1\nb(0) = 2", {}, "a b p q", "", "", 1),
    "equal starts keep it": (TWO_DECAYS + "a(0) = 1\nb(0) = 1", {}, "", "a b p q", "", 2),
    "one generic known start": (TWO_DECAYS, {"starts": ["a"]}, "a b p q", "", "", 1),
    "the swap is in all experiments at once": (
        TWO_DECAYS,
        {"experiments": 2},
        "",
        "a_exp1 a_exp2 b_exp1 b_exp2 p q",
        "",
        2,
    ),
    "only a state is ambiguous": ("x' = -k*x\ny = x^2", {}, "k", "x", "", 1),
    "a start that is a square": ("x' = -k*x\ny = x\nx(0) = a^2", {}, "x k", "a", "", 2),
    "independent signs multiply": ("x' = -a^2*x + b^3\ny = x", {}, "x", "a b", "", 6),
    "unidentifiable beside a sign": ("x' = -a^2*x + b*c\ny = x", {}, "x", "a", "", 2),
    "a sign hidden by a scaling": ("x' = -k*x\ny = c^2*x", {}, "k", "", "", 1),
    "a late difference": ("x' = 1\nz' = a^2 + a*x^20\ny = z\nx(0) = 0\nz(0) = 0", {}, "x z a", "", "", 1),
    "a state that never moves": ("x' = -a^2*x + a*z\nz' = -z\ny = x\nz(0) = 0", {}, "x z", "a", "", 2),
    "an input tells the sign": ("inputs: u\nx' = -a^2*x + a*u\ny = x", {}, "x a", "", "", 1),
    "a constant input does not": (
        "inputs: u\nx' = a^2*u + a*u^2\ny = x",
        {"input_derivatives": {"u": 0}},
        "x",
        "a",
        "",
        2,
    ),
    "two constant inputs do": (
        "inputs: u\nx' = a^2*u + a*u^2\ny = x",
        {"input_derivatives": {"u": 0}, "experiments": 2},
        "x_exp1 x_exp2 a",
        "",
        "",
        1,
    ),
    "a conserved total": ("x' = -a*x*z\nz' = a*x*z\ny = x", {}, "x z a", "", "", 1),
    "a total with two values": ("x' = -x*z^2\nz' = 0\ny = x", {}, "x", "z", "", 1),
    "a total of known starts": (
        "x' = b*z - a*x\nz' = a*x - b*z\ny = x\nx(0) = c^2\nz(0) = 0",
        {},
        "x z a b",
        "c",
        "",
        2,
    ),
    "explicit time": ("x' = a^2*t + a^3*t^2\ny = x", {}, "x a", "", "", 1),
    "an input in a start": ("inputs: u\nx' = -a^2*x\ny = x\nx(0) = a*u", {}, "x a", "", "", 1),
    # y2 = a*y1 + a^2 has the coefficient a, but one experiment shows only one point of that line.
    "coefficients of several experiments": ("x' = 0\ny1 = x\ny2 = a*x + a^2", {}, "x", "a", "", 2),
    "with several experiments": ("x' = 0\ny1 = x\ny2 = a*x + a^2", {"experiments": 2}, "x_exp1 x_exp2 a", "", "", 1),
    "a first integral": ("x' = -z\nz' = x\ny1 = x\ny2 = a*(x^2 + z^2) + a^2", {}, "x z", "a", "", 2),
    "a start on a special trajectory": (
        "x' = -x\nz' = -z\ny1 = x\ny2 = a*z + a^2*x\nx(0) = 1\nz(0) = 1",
        {},
        "x z",
        "a",
        "",
        2,
    ),
    "no solution at a pole": ("x' = -x*(a^2 - 1)/(a - 1)\ny = x", {}, "x a", "", "", 1),
    "a constant unknown input": (
        "unknown inputs: w\nx' = -k*x + w^2\ny = x",
        {"unknown_input_derivatives": {"w": 0}},
        "x k",
        "w",
        "",
        1,
    ),
    "experiments that differ": (
        "x' = -(a^2 + a*d)*x\ny = x\nknown: d\nexperiment one: d = 0\nexperiment two: d = 1",
        {},
        "x_exp1 x_exp2 a",
        "",
        "",
        1,
    ),
}
OTHERS = {
    "exp of a measured state": ("x' = -a*exp(x) + b^2\ny = x", {}, "x a", "b", "", 2),
    "a symbolic power": ("x' = -a*x^n + b\ny = x", {}, "x a n b", "", "", 1),
    "exp of a parameter has complex solutions": ("x' = -exp(a)*x + b\ny = x", {}, "x b", "", "a", None),
    "log is one to one": ("x' = -log(a)*x\ny = x", {}, "x a", "", "", 1),
    "a sign that only exp tells": ("x' = -a^2*x + exp(a)\ny = x", {}, "x", "", "a", None),
    "a root is not its negative": ("x' = -a*sqrt(x)\ny = x", {}, "x a", "", "", 1),
    "two exponentials in time": ("x' = p*exp(-a*t) + q*exp(-b*t)\ny = x", {}, "x", "p q a b", "", 2),
    "a frequency's sign": ("x' = cos(w*t)\ny = x", {}, "x", "w", "", 2),
    "an unknown input elsewhere": (
        "unknown inputs: w\nx' = -a*x + z\nz' = w\ny1 = x\ny2 = z",
        {},
        "x z a w",
        "",
        "",
        1,
    ),
    "an unknown input and a sign": (
        "unknown inputs: w\nx' = -a^2*x + z\nz' = w\ny1 = x\ny2 = z",
        {},
        "x z w",
        "a",
        "",
        2,
    ),
    "an unknown input's sign": ("unknown inputs: w\nx' = w^2\ny = x", {}, "x", "", "w", 1),
    "repeated doses keep the swap": (DOSED + "dose: D into G at 1, 5", {}, "", "ka k V", "G A", 2),
    "a dose at the start": (DOSED + "dose: D into G at 0, 5", {}, "", "ka k V", "G A", 2),
    "a late bolus": ("x' = -k*x\ny = x/V\nx(0) = 0\ndose: 2 into x every 12 from 6", {}, "x k V", "", "", 1),
    "a late step": ("x' = a*piecewise(0, t < 5, 1) - k*x\ny = x\nx(0) = 0", {}, "x a k", "", "", 1),
    "a reset at a threshold": (
        "x' = a^2 - k*x\ny = x\nx(0) = 0\nevent: when x > 1/2 then x = 0",
        {},
        "x k",
        "a",
        "",
        2,
    ),
    "a bolus ends it": (DOSED + "dose: D into G at 0\ndose: D into A at 5", {}, "", "", "G A ka k V", None),
    "a later phase tells the sign": ("x' = -piecewise(a^2, t < 1, a)*x + b\ny = x", {}, "x b", "", "a", None),
    "no phase does": ("x' = -piecewise(a^2, t < 1, 2*a^2)*x + b\ny = x", {}, "x b", "a", "", 2),
    "a later sign": ("x' = -piecewise(a, t < 1, b^2)*x\ny = x", {}, "x a", "b", "", None),
    "abs is not its first branch": ("x' = -abs(a)*x\ny = x", {}, "", "", "x a", None),
    "a branch that constants fix": (
        "known: c\nvalues: c = 2\nx' = -piecewise(a^2, c > 1, a)*x\ny = x",
        {},
        "x",
        "a",
        "",
        2,
    ),
    "a linear rest": ("x' = a^2 - b*x\ny = x\nrest: b = 1", {}, "x b", "a", "", 2),
    "a rest tells the sign": ("known: c\nx' = a*c - a^2*x\ny = x\nrest: c = 1", {}, "x a", "", "", 1),
}


def answers(text, **options):
    result = odescope.analyze(odescope.parse(text), globally=True, **options)
    names = [{x.name for x in result if x.uniqueness == kind} for kind in ("global", "local", "undetermined")]
    return result, names


@pytest.mark.parametrize("case", RATIONAL | OTHERS)
def test_the_answer_is_the_derived_one(case):
    text, options, *expected, count = (RATIONAL | OTHERS)[case]
    result, names = answers(text, **options)
    assert (names, result.solutions.count) == ([set(each.split()) for each in expected], count)
    assert result.solutions.reasons.keys() == names[2]
    assert all(result.solutions.reasons.values())
    assert not result.solutions.stopped


def test_functions_are_judged_on_all_solutions():
    asked = {"k*V": "global", "ka + k": "global", "k/V": "local", "exp(-ka*k)": "global", "log(k)": "undetermined"}
    result, _ = answers(ORAL.format("D"), functions=list(asked))
    assert [x.uniqueness for x in result.functions] == list(asked.values())
    assert result.functions[-1].reason


def test_a_function_of_unidentifiable_parameters_can_have_one_value_or_several():
    result, _ = answers("x' = -(a*b)^2*x + c + d\ny = x", functions=["a*b", "c + d", "(a*b)^2*x", "a"], explain=True)
    assert [x.uniqueness for x in result.functions] == ["local", "global", "global", None]
    assert {str(x): y for x, y in result.solutions.combinations.items()} == {"a*b": "local", "c + d": "global"}
