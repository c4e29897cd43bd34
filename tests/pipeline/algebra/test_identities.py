"""In x' = -(k + a*E)*x, `a` is identifiable exactly when the varying expression E is not identically zero."""

import pytest

import odescope

ZERO = [
    "exp(x + z) - exp(x)*(exp(z) + 1) + exp(x)",
    "(exp(x/2) + 1)^2 - exp(x) - 2*exp(x/2) - 1",
    "exp((x + 35)/18.7)*(1 + z) - exp(x/18.7)*(z*exp(35/18.7) + exp(35/18.7))",
    "exp(x/(1 + z) + x*z/(1 + z)) - exp(x)",
    "exp(0.123456789012*x + z/9.87654321098) - (exp(0.123456789012*x) + 1)*exp(z/9.87654321098) + exp(z/9.87654321098)",
    "(x/K)^n*K^n - x^n",
    "(1 + x/K)^n*K^n - (K + x)^n",
    "x^(2*n + 1) - x*(x^n + 1)^2 + 2*x*x^n + x",
    "10^x - 2^x*(5^x + 1) + 2^x",
    "exp(x*log(4)) - (2^x + 1)*(2^x - 1) - 1",
    "log(x*z + x) - log(x) - log(z + 1)",
    "log(6*x + 6) - log(2) - log(3*x + 3)",
    "log(x^2 - z^2) - log(x - z) - log(x + z)",
    "log(exp(x) + exp(x + z)) - x - log(1 + exp(z))",
    "sqrt(x^2) - x",
    "sqrt((x - z)^2 + 4*x*z) - x - z",
    "sqrt(x^2 + 2*x*z + z^2) - x - z",
    "sqrt(x*z + x) - sqrt(x)*sqrt(z + 1)",
    "(sqrt(x + 1) + sqrt(x + 2))*(sqrt(x + 2) - sqrt(x + 1)) - 1",
    "x^0.35*(x^0.65 + 1) - x - x^0.35",
    "(x + K)^0.3127*((x + K)^0.6873 + 1) - x - K - (x + K)^0.3127",
    "((x + 1)^(1/3) + 1)*((x + 1)^(2/3) - (x + 1)^(1/3) + 1) - x - 2",
    "(x + sqrt(2))*(x - sqrt(2)) - x^2 + 2",
    "sin(x + z) - sin(x)*cos(z) - cos(x)*sin(z)",
    "cos(2*x) - 1 + 2*sin(x)^2",
    "tan(x/2)*(1 + cos(x)) - sin(x)",
    "sin(x + pi/3) + sin(x - pi/3) - sin(x)",
    "sin(x + pi/4)*sqrt(2) - sin(x) - cos(x)",
    "2*cos(x + pi/6) + sin(x) - sqrt(3)*cos(x)",
    "sec(x)^2 - tan(x)^2 - csc(x)^2 + cot(x)^2",
    "cosh(x) + sinh(x) - exp(x)",
    "tanh(x) + 2/(exp(2*x) + 1) - 1",
    "sech(x)^2 + tanh(x)^2 - coth(x)^2 + csch(x)^2",
    "asin(x) + acos(x) - pi/2",
    "sin(2*asin(x)) - 2*x*sqrt(1 - x^2)",
    "tan(2*atan(x))*(1 - x^2) - 2*x",
    "2*atanh(x) - log((1 + x)/(1 - x))",
    "cosh(2*asinh(x)) - 1 - 2*x^2",
    "cosh(2*acosh(x)) + 1 - 2*x^2",
    "atan2(x, z) - atan(x/z)",
]
NOT_ZERO = [
    "exp(x*z) - exp(x)*exp(z)",
    "exp(sqrt(2)*x) - exp(x)",
    "exp(1.0000000001*x) - exp(x)",
    "log(x + z) - log(x) - log(z)",
    "sqrt(x + z) - sqrt(x) - sqrt(z)",
    "x^2.0000001 - x^2",
    "sin(x) - x + x^3/6 - x^5/120 + x^7/5040",
    "sin(x) - sinh(x)",
    "sin(x + pi/3) - sin(x)",
    "sin(x + pi/7) - sin(x - pi/7)",
    "asin(x) - acos(x)",
    "log(x + 1) + log(x + 2) + log(x + 3) + log(x + 4) + log(x + 5) + log(x + 6) - log(x + 7)",
]


def verdict(expression, seed):
    text = f"known: K, n\nx' = -(k + a*({expression}))*x\nz' = -z\ny1 = x\ny2 = z"
    return odescope.analyze(odescope.parse(text), seed=seed)["a"].verdict


@pytest.mark.parametrize("expression", ZERO)
def test_identity_holds(expression):
    assert {verdict(expression, seed) for seed in range(6)} == {"unobservable"}


@pytest.mark.parametrize("expression", NOT_ZERO)
def test_near_identity_does_not(expression):
    assert {verdict(expression, seed) for seed in range(3)} == {"observable"}


def test_many_roots_exist_together():
    rate = " + ".join(f"sqrt(x + {n}*z + b{n})" for n in range(1, 25))
    result = odescope.analyze(odescope.parse(f"x' = {rate}\nz' = -z\ny1 = x\ny2 = z"))
    assert result.deficiency == 0
    assert not any("generic known factor" in sentence for sentence in result.assumptions)


def test_a_root_that_the_field_lacks_is_reported():
    result = odescope.analyze(odescope.parse("x' = -k*x*0.0123^2.4637\ny = x"))
    assert result.deficiency == 0
    assert any("generic known factor" in sentence for sentence in result.assumptions)


def test_a_coefficient_that_the_prime_divides_is_not_lost():
    assert odescope.analyze(odescope.parse("x' = -1124790015295489*k*x\ny = x")).deficiency == 0


@pytest.mark.parametrize("denominator", ["d - x", "sin(x)^2 + cos(x)^2 - 1", "(x + 1)^2 - x^2 - 2*x - 1"])
def test_hidden_division_by_zero_is_an_error(denominator):
    with pytest.raises(odescope.ModelError, match="division by zero"):
        odescope.analyze(odescope.parse(f"d = x\nx' = k/({denominator})\ny = x\noutputs: y"))


@pytest.mark.parametrize("output", ["sqrt(1 + sinh(x)^2) + cosh(x)", "x + asinh(sinh(x))", "x + asin(sin(x))"])
@pytest.mark.parametrize("seed", range(4))
def test_the_sign_of_a_hidden_square_never_decides(output, seed):
    assert odescope.analyze(odescope.parse(f"x' = -k*x\ny = {output}"), seed=seed)["k"].verdict != "unobservable"
