"""Explanations of models whose answers are known on paper."""

import pytest

import odescope
from odescope.importers.expressions import parse_expression

PARABOLA = "x' = -(a + b*c + d*c^2)*x\nc' = 0\ny1 = x\ny2 = c"
TWO_LEAKS = "inputs: u\nx1' = u - (k01 + k21)*x1 + k12*x2\nx2' = k21*x1 - (k02 + k12)*x2\ny = x1"


def explained(model, **options):
    return odescope.explain(odescope.parse(model) if "=" in model else model, **options)


def combinations(result):
    assert all(group.complete for group in result.explanation.groups)
    return {c.expand() for group in result.explanation.groups for c in group.combinations}


def formulas(result, text):
    return {parse_expression(part, result.equations).expand() for part in text.split(",")}


@pytest.mark.parametrize("algorithm", ["fispo", "orc-df"])
def test_bolie(algorithm):
    result = explained("bolie", algorithm=algorithm)
    (group,) = result.explanation.groups
    assert combinations(result) == formulas(result, "p2*p4, p2*q2")
    assert (set(group.variables), group.deficiency, group.fix) == ({"p2", "p4", "q2"}, 1, ("p2",))
    assert group.scalings == ({"p2": 1, "p4": -1, "q2": -1},)
    assert result.explanation.fixed.model.constants == ("p2",)
    rewritten = result.explanation.reparameterised
    assert rewritten.model.rates["z1"] == parse_expression("c1*q1 + p3*z1", rewritten.model)
    assert rewritten.remaining == result.explanation.fixed.remaining == ()
    assert (result.explanation.experiments.needed, result.explanation.input_degree.needed) == (None, None)


@pytest.mark.parametrize(
    ("model", "options", "expected"),
    [
        ("bolie", {"input_derivatives": 0}, "p1 + p3, p1*p3 + p2*p4"),
        ("c2m", {"input_derivatives": 0}, "k21*b, k1e + k12 + k21, k1e*k21"),
        ("c2m", {"input_derivatives": 0, "experiments": 2}, "k21*b, k1e + k12 + k21, k1e*k21"),
        ("2dof", {}, "(F2 + c2*(dx1 - dx2) + k2*(x1 - x2))/m2"),
        ("ts-known", {"input_derivatives": 0}, "(theta_aTc/aTc)^eta_aTc"),
        (TWO_LEAKS, {}, "k01 + k21, k02 + k12, k12*k21, k12*x2"),
        (PARABOLA, {}, "a + b*c + d*c^2"),
        ("x' = -a*exp(x + c)\ny = x", {}, "a*exp(c)"),
        ("x' = -(a + 0.25*b)*x\ny = x", {}, "4*a + b"),
        ("x' = -a*b/(a + b)*x\ny = x", {}, "1/a + 1/b"),
        ("x' = -kcat*E*x/((koff + kcat)/kon + x)\ny = x", {}, "E*kcat, (kcat + koff)/kon"),
        ("x' = -d*x\ny = V*x^n/(K^n + x^n)", {}, "d*n, (x/K)^n"),
        ("x' = -k*x^n\ny = s*x", {}, "s*x"),
        ("x' = -V*x/(K + x)\nx(0) = 2*K\ny = s*x", {}, "K*s, V*s"),
        ("x' = p - d*x\nz' = x - a*b*z\ny = z + x\nw = x", {}, "a*b"),
    ],
)
def test_combinations(model, options, expected):
    result = explained(model, **options)
    found = combinations(result)
    assert all(formula in found or 1 / formula in found for formula in formulas(result, expected)), found
    assert result.explanation.fixed.remaining == ()


@pytest.mark.parametrize("given", [1, 2, 3, 5])
def test_the_parabola_needs_three_experiments(given):
    assert explained(PARABOLA, experiments=given).explanation.experiments.needed == 3


def test_a_state_that_stays_hidden_does_not_end_the_search_for_experiments():
    model = PARABOLA.replace("y2 = c", "y2 = piecewise(c, c > 0, z)\nz' = -z\nvalues: c = 1")
    experiments = explained(model).explanation.experiments
    assert (experiments.needed, experiments.useful, experiments.observable) == (None, 3, ("a", "b", "d"))


def test_listed_experiments_are_repeated_as_a_whole():
    advice = explained(PARABOLA, experiments=[{}, {"starts": {"x": 1}}]).explanation.experiments
    assert advice.needed == 4


def test_experiments_reveal_the_parameters_but_not_a_state_without_effect():
    advice = explained(PARABOLA + "\nz' = x").explanation.experiments
    assert (advice.needed, advice.useful, set(advice.observable)) == (None, 3, {"a", "b", "d"})


@pytest.mark.parametrize("options", [{}, {"input_derivatives": 0}, {"algorithm": "orc-df"}])
def test_c2m_needs_a_ramp(options):
    explanation = explained("c2m", **options).explanation
    assert explanation.input_degree.needed == 1
    assert explanation.experiments.needed == (None if "input_derivatives" in options else 1)


def test_a_model_rewritten_for_a_constant_input_says_so():
    repair = explained("c2m", input_derivatives=0).explanation.reparameterised
    assert " = k1e*k21" in repair.model.notes[-2] and repair.model.notes[-1].endswith("constant: u.")


def test_a_degree_between_two_doublings():
    drift = "inputs: u\nx' = -x\ny = a*u + b*t + c*t^2 + d + x"
    assert explained(drift, input_derivatives=0).explanation.input_degree.needed == 3


def test_a_measurement_brings_its_derivatives():
    explanation = explained("x' = -x\nz' = a*x - b*z + c*v\nv' = -v^2\ny = x").explanation
    gains = {gain.measure: (set(gain.observable), gain.deficiency) for gain in explanation.gains}
    assert gains == {"z": ({"z", "a", "b", "c", "v"}, 0), "v": ({"v"}, 4)}
    assert (explanation.measurements.measure, explanation.measurements.smallest) == (("z",), True)


def test_the_smallest_set_is_not_the_greedy_one():
    sources = "".join(f"s{i}' = -s{i}^{i + 1}\n" for i in range(1, 7))
    sinks = "a' = s1 + s2 + s3\nb' = s4 + s5 + s6\n"
    advice = explained(sources + sinks + "x' = 1\ny = x").explanation.measurements
    assert (advice.measure, advice.enough, advice.smallest) == (("a", "b"), True, True)


def test_no_measurement_separates_a_product():
    advice = explained("x' = -a*b*x\nz' = x\ny = x").explanation.measurements
    assert (advice.measure, advice.enough, set(advice.remaining)) == (("z",), False, {"a", "b"})


def test_a_state_is_fixed_by_its_start_and_an_input_by_making_it_known():
    model = "unknown inputs: v, w\nx' = v + w\nz' = x\ny = x"
    repair = explained(model).explanation.fixed
    assert (list(repair.model.starts), repair.model.inputs, repair.remaining) == (["z"], ("v",), ())
    repair = explained(model, experiments=2).explanation.fixed
    assert ([list(e.starts) for e in repair.model.experiments], repair.remaining) == ([["z"], ["z"]], ())


def test_a_parameter_of_one_experiment_is_fixed_there():
    experiments = [{"own_parameters": ["a"]}, {"own_parameters": ["a"], "measure": ["z"]}]
    explanation = explained("x' = -a*x\nz' = -z\ny = x + z", experiments=experiments).explanation
    assert {name for group in explanation.groups for name in group.fix} == {"a_exp2", "x_exp2"}
    assert explanation.fixed.remaining == ()


def test_a_steady_state_start():
    result = explained("x' = p - d*x\ny = x", steady_state=True)
    assert combinations(result) in (formulas(result, "p/d"), formulas(result, "d/p"))
    assert result.explanation.fixed.remaining == ()


def test_a_zero_start_carries_over_to_the_combination():
    result = explained("bolie", starts={"q2": 0})
    assert combinations(result) == formulas(result, "p2*p4")
    assert result.explanation.fixed.remaining == result.explanation.reparameterised.remaining == ()
    assert result.explanation.reparameterised.model.starts == {"z1": 0}


def test_a_start_that_the_combinations_cannot_express_is_not_lost():
    explanation = explained("x' = -a*b*x\nz' = -c*z\nz(0) = k\ny = x + s*z").explanation
    assert explanation.reparameterised is None and "conditions do not close" in explanation.notes[0]


def test_combinations_are_read_off_the_branch_that_holds():
    result = explained("x' = piecewise(-a*exp(b + x), x > 0, 0)\ny = x\nvalues: x = 1")
    assert combinations(result) == formulas(result, "a*exp(b)")


def test_undetermined_variables_get_no_explanation():
    sliding = "x' = piecewise(-a, x > 1, b, x < 1, c*d)\nz' = -k*z\ny = x\nvalues: x = 2"
    result = explained(sliding)
    assert set(result.names("undetermined")) == {"b", "c", "d"}
    assert [set(group.variables) for group in result.explanation.groups] == [{"z"}, {"k"}]
    assert result.explanation.experiments is None and not result.explanation.measurements.enough
    assert result.explanation.reparameterised is None
    assert any("Undetermined" in note for note in result.explanation.notes)


def test_a_partial_result_is_not_explained():
    explanation = explained("bolie", max_order=1).explanation
    assert explanation.groups == () and "cut short" in explanation.notes[0]
