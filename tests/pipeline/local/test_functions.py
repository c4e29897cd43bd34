"""The local verdict on functions, whichever way the null space was found."""

import pytest
from flint import ctx

import odescope


def verdicts(text, functions, **options):
    result = odescope.analyze(odescope.parse(text.replace(";", "\n")), functions=functions, **options)
    return {function.name: function.verdict for function in result.functions}


@pytest.mark.parametrize(
    ("text", "shown", "hidden"),
    [
        ("x' = -a*b*x; y = x/V", ["a*b", "x/V", "sqrt(a*b)", "log(a) + log(b)"], ["a + b", "x", "a/b"]),
        ("x' = p - d*x; y = x; rest:", ["p/d", "x", "x*d/p"], ["p", "x*d"]),
        ("x' = p*(t < 1) - d*x - e*(t > 1)*x; y = x; x(0) = p/d", ["p/d", "d + e", "x"], ["p", "d - e"]),
        ("x' = -a*x*(t < 2) - b*x*(t >= 2); y = x; observe: y from 2", ["x*exp(-2*a)", "b"], ["x*exp(-a)"]),
    ],
)
def test_function_is_observable_if_the_null_space_does_not_move_it(text, shown, hidden):
    assert verdicts(text, shown + hidden) == dict.fromkeys(shown, "observable") | dict.fromkeys(hidden, "unobservable")


def test_function_of_a_state_is_asked_in_each_experiment():
    experiments = [{"measure": ["x/V"]}, {"measure": ["z"]}]
    found = verdicts("x' = -k*x; z' = -z; y = x/V", ["c=x/V", "k"], experiments=experiments)
    assert found == {"c_exp1": "observable", "c_exp2": "unobservable", "k": "observable"}


def test_function_with_a_switch_is_observable_only_through_its_variables():
    assert verdicts("x' = -a*b*x - c*x^2; y = x", ["f=abs(c)", "g=max(a, b)"]) == {
        "f": "observable",
        "g": "undetermined",
    }


def test_explanation_of_a_followed_experiment_finds_its_combinations_and_leaves_flint_as_it_was():
    before = ctx.prec, ctx.cap
    result = odescope.explain(odescope.parse("x' = p*(t < 1) - d*x - e*(t > 1)*x\ny = x\nx(0) = p/d"))
    [group] = result.explanation.groups
    assert any("digits" in sentence for sentence in result.assumptions)
    assert group.complete and {str(x) for x in group.combinations} in ({"d + e", "p/d"}, {"d + e", "d/p"})
    assert (ctx.prec, ctx.cap) == before
