import pytest

import odescope


def analysed(text, **options):
    return odescope.analyze(odescope.parse(text.replace(";", "\n")), **options)


def said(result, words):
    return any(words in sentence for sentence in result.assumptions)


@pytest.mark.parametrize("delay", [5, 40, 150])
def test_long_stall_is_outlasted(delay):
    assert analysed(f"c' = 1; x' = -(a + b*(1 + c^{delay}))*x; c(0) = 0; y = x").deficiency == 0


def test_stalls_that_add_up_are_outlasted():
    text = "c' = 1; p' = a*c^30; q' = (p - 1)*c^30; x' = -(k + b + b*(q - 2)*c^30)*x; y = x; c(0)=0; p(0)=1; q(0)=2"
    result = analysed(text)
    assert result.deficiency == 1  # a*b and k + b
    assert result.steps[-1].rank == 3


def test_stall_with_an_arbitrary_input_is_outlasted():
    result = analysed("unknown inputs: w; c' = 1; x' = w; z' = a*c^12*x; c(0) = 0; y1 = x; y2 = z")
    assert result.names("observable") == ("c", "x", "z", "a", "w")


def test_unproven_plateau_is_stated_and_a_proven_one_is_not():
    scaled = analysed("x' = p - d*x; x(0) = 0; y = s*x")
    assert scaled.names("unobservable") == ("x", "p", "s")
    assert "to order" in scaled["p"].reason
    product = analysed("x' = -a*b*x; x(0) = 1; y = x")
    assert (product["a"].verdict, product["a"].reason) == ("unobservable", None)


def test_functions_have_their_true_values_at_the_start():
    assert analysed("x' = -(k + a*log(z))*x; z' = 0; z(0) = 1; y = x")["a"].verdict == "unobservable"
    assert (
        analysed("x' = 0; z' = 0; x(0) = 2*K; z(0) = K; y = a*(log(x) - log(z) - log(2))")["a"].verdict
        == "unobservable"
    )
    assert analysed("x' = -x; x(0) = 1; y = a*exp(-k*t)*x").deficiency == 0


def test_start_that_is_not_analytic_is_kept():
    assert analysed("x' = p - d*x^n; x(0) = 0; y = x + o").deficiency == 0


def test_power_of_a_state_that_stays_at_zero_is_exact():
    result = analysed("g' = -g; x' = V*g^n - d*x; g(0) = 0; y = x")
    assert result.names("unobservable") == ("V", "n")
    assert said(result, "Ranks are exact") and not said(result, "digits")


def test_circular_starts_are_refused():
    with pytest.raises(odescope.ModelError, match="through itself"):
        analysed("x' = -x; z' = x; x(0) = z; z(0) = 2*x; y = x")


def test_orc_df_says_that_it_cannot_use_a_start():
    result = analysed("inputs: u; x' = b*u - k*x; x(0) = 0; y = x", algorithm="orc-df")
    assert result.deficiency == 0
    assert said(result, "ORC-DF cannot use known initial conditions")


def test_steady_state_hides_production_and_decay():
    assert analysed("x' = p - d*x; y = x").deficiency == 0
    result = analysed("x' = p - d*x; y = x", steady_state=True)
    assert (result.names("unobservable"), result.deficiency) == (("p", "d"), 1)


@pytest.mark.parametrize(
    ("text", "observable", "deficiency"),
    [
        ("inputs: u; x' = p*u - d*x; y = x", {"x", "p", "d"}, 0),
        ("x' = r*x*(1 - x/K); y = x", {"x", "K"}, 1),
        ("x' = p - V*x/(K + x); y = x", {"x"}, 2),
        ("x' = -d*x; z' = p + a*x - z; y = z", {"x", "z", "p"}, 2),
        ("A' = -f*A + r*B; B' = f*A - r*B; y = A", {"A"}, 2),
        ("A' = -f*A + 3*B; B' = f*A - 3*B; y = A; A(0) = 1; B(0) = 0", {"A", "B", "f"}, 0),
        ("A' = -2*A + 3*B; B' = 2*A - 3*B; y = A; A(0) = total; B(0) = 0", {"A", "B", "total"}, 0),
        ("S' = 1 - b*S*I - S; I' = b*S*I - g*I; y1 = S; y2 = I", {"S", "I", "b", "g"}, 0),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_steady_states(text, observable, deficiency, seed):
    result = analysed(text, steady_state=True, seed=seed)
    assert (set(result.names("observable")), result.deficiency) == (observable, deficiency)
    assert not result.names("undetermined")


def test_copies_of_an_experiment_rest_at_the_same_state():
    result = analysed("x' = p - V*x^2/(K + x); y = x", steady_state=True, experiments=3)
    assert (result.deficiency, result.names("undetermined")) == (2, ())


@pytest.mark.parametrize("rate", ["p + q", "exp(p*x) + exp(q*x)"])
def test_without_a_steady_state_nothing_is_claimed(rate):
    result = analysed(f"parameters: p, q, spare; x' = {rate}; y = x", steady_state=True)
    assert result.names("undetermined") == ("p", "q")
    assert "does not come to rest" in result["p"].reason
    assert result["spare"].verdict == "unobservable"


def test_pre_equilibration_then_a_step():
    experiment = {"values": {"u": "2"}, "steady_state": {"values": {"u": "1"}}}
    assert analysed("inputs: u; x' = p*u - d*x; y = x", experiments=[experiment]).deficiency == 0


def test_experiments_differ_in_values_outputs_and_parameters():
    experiments = [{"values": {"c": "0"}}, {"values": {"c": "1"}, "measure": ["s*x"], "own_parameters": ["s"]}]
    result = analysed("parameters: a, b, c, s; x' = -(a + b*c)*x; y = x", experiments=experiments)
    assert result.names("observable") == ("x_exp1", "a", "b")
    assert "c" not in result
    assert ("x_exp2", "s_exp2") in result.groups


@pytest.mark.parametrize(
    ("text", "observable"),
    [
        ("x' = -a*x + b*z - e*x - V*x/(K + x); z' = a*x - b*z; y = x + o", "xzo"),
        ("x' = (Q*(z - x) - C*x - M*x/(K + x))/V; z' = Q*(x - z)/W; y = x + o", "xzo"),
        ("f = a*L*R - b*C; L' = -f - e*L; R' = s - d*R - f; C' = f - i*C; y = R", "LRC"),
        ("x' = -k*x - g; y = x", "x"),
        ("x' = p + b*(t > 0) - d*x; y = x", "xpbd"),
        ("x' = (t > 0)*(p - d*x); x(0) = 1; y = x", "xpd"),
    ],
)
def test_which_steady_state_is_taken(text, observable):
    result = analysed(text, steady_state=True)
    assert (set(result.names("observable")), result.names("undetermined")) == (set(observable), ())


def test_oscillator_stepped_from_rest():
    experiment = {"values": {"u": "1"}, "steady_state": {"values": {"u": "0"}}}
    assert analysed("inputs: u; x' = v; v' = u - k*x - c*v; y = x", experiments=[experiment]).deficiency == 0


def test_steady_states_under_several_generic_inputs():
    result = analysed("inputs: u; x' = p*u/(1 + (x/K)^n) - d*x; y = x", steady_state=True, experiments=3)
    assert result.deficiency == 0


def test_singular_time_keeps_the_known_start():
    assert analysed("x' = -k*x + b*t^n; x(0) = 1; y = s*x").deficiency == 0
