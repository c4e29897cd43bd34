import pytest
from sympy import symbols

import odescope
from odescope.exporters.model_files.text import write_text
from odescope.importers.text import parse_model

SIR = "S' = -beta*S*I\nI' = beta*S*I - gamma*I\n"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("dS/dt = −βSI\ndI/dt = βSI − γI\ny = I", 1, "β*S*I and γ*I"),
        ("S' = -beta*SI\nI' = beta*SI - gamma*I\ny = I", 1, "write S*I"),
        ("S' = -βS*I\nI' = βS*I - γ*I\ny = I", 1, "write β*S"),
        ("S' = μN - β*S*I/N - μ*S\nI' = β*S*I/N\ny = I", 1, "write μ*N"),
        ("S' = -beta*S*I\nI' = beta*S*I - gammaI\ny = I", 2, "gamma*I"),
        (SIR + "R' = γI\ny = R", 3, "γ*I"),
        ("x1' = -k*x1\nx2' = k12x1 - d*x2\ny = x2", 2, "k12*x1"),
        ("x1' = -k*x1\ny = cx1", 2, "c*x1"),
        ("x1' = -k*x1\nx2' = -k*x2\ny = x1 + c2x2", 3, "c2*x2"),
        ("S' = -β*S*I\nE' = βS*I - s*E\nI' = s*E\ny = I", 2, "β*S"),
        ("x1' = k1x1 - d*x1^2\ny = x1", 1, "k1*x1"),
        ("x' = -k*x^1/2\ny = x", 1, "^(1/2)"),
        ("x' = -k*min(x, 1,000)\ny = x", 1, "write 1000"),
        ("ẋ = v\nẍ = -k*x\ny = x", 2, "second derivative"),
        ("x' = -k*x\ny = c*w", 2, "holds no state"),
        ("x' = rx\ny = x", 1, "r*x"),
        ("x' = -Vx/(K + x)\ny = x", 1, "V*x"),
        ("x' = ax - bxz\nz' = -c*z + d*x*z\ny = x", 1, "a*x and b*x*z"),
        ("A' = -kaA\nC' = kaA - ke*C\ny = C", 1, "ka*A"),
        ("C' = -k_elC\ny = C", 1, "k_el*C"),
        ("x' = -k1k2*x + k1 + k2\ny = x", 1, "k1*k2"),
        ("x' = -Vⁿx\ny = x", 1, "Vⁿ*x"),
        ("x' = Vxⁿ/(Kⁿ + xⁿ) - dx\ny = x", 1, "V*x"),
        ("x' = -d*x + exp(-kt)\ny = x", 1, "k*t"),
        ("x1' = -k*х1\ny = x1", 1, "look alike"),
        ("x' = µ*x - μ\ny = x", 1, "look alike"),
        ("A' = -k*A\nB' = k*Α\ny = B", 2, "greek capital letter alpha"),
        ("x1' = -k*x₁\ny = x1", 1, "look alike"),
        ("S' = -beta*S*I\nI' = β*S*I\ny = I", 2, "β and beta"),
        ("x1' = -k*X1\ny = x1", 1, "only in case from x1"),
        ("x' = -k*X\ny = x", 1, "only in case from x"),
        ("S' = -beta*S*i\nI' = beta*S*I - g*I\ny = I", 1, "only in case from I"),
        ("x' = -V*x/(K + X)\ny = x", 1, "only in case from x"),
        ("Gut' = -k*Gut\nC' = k*gut - e*C\ny = C", 2, "only in case from Gut"),
        ("x1' = -k*x_1\ny = x1", 1, "from x1"),
        ("x1' = -k*xl\ny = x1", 1, "from x1"),
        ("x' = -k*x + u1\ny = x", 1, "inputs='u1'"),
        ("x' = -k*x + b*u\ny = x", 1, "inputs: u"),
        ("x1' = -k*x1 + x2\ny = x1", 1, "add x2' ="),
        ("x' = -k*x2\ny = x", 1, "x^2"),
        ("x' = k1*z - k-1*x\nz' = 0\ny = x", 1, "write k_1"),
        ("x' = 2×10−3*x - k\ny = x", 1, "10^-3"),
        (SIR + "R0 = beta/gamma\ny = I", 3, "R0 is taken as an output"),
        ("parameters: beta, gamma\n" + SIR + "R0 = beta/gamma\ny = I", 4, "functions: R0"),
        (SIR + "R' = gamma*I\nR0 = beta/gamma\ny = I", 4, "functions: R0"),
        ("flux = k*x\nx' = -Flux\noutputs: x", 2, "only in case from flux"),
        (SIR + "N = S + I\ny = I", 3, "outputs: y"),
        ("beta = 0.3\ngamma = 0.1\n" + SIR + "y = I", 1, "beta and gamma are taken as exact numbers"),
        ("x1' = -k*x1\nx1_0 = 5\ny = x1", 2, "x1(0) = 5"),
        (SIR + "S0 = 990\noutputs: I", 3, "S(0) = 990"),
        ("x1' = -k*x1 + x2\ndx2 = -b*x2\noutputs: x1", 2, "x2' ="),
        ("x' = -x\ndR = g*x\ny = x", 2, "R' ="),
        ("x' = z\ndzdt = x", 2, "write z' ="),
        ("inputs: u\nx_next = a*x + u", 2, "difference equations"),
        ("S' = pi - mu*S\ny = S", 1, "the number π"),
        ("x' = e^(-k*t)", 1, "exp(...)"),
        ("x' = time", 1, "time: time"),
        ("x' = 1\nz' = dx/dt", 2, "write out the rate"),
        ("known = V\nx' = V", 1, "known: ..."),
        ("x' = y\noutputs: y = 2*x", 1, "line of its own"),
        ("A + B -> C; k\ny = C", 1, "for mass action, write A*B*k"),
        ("x' = -k*x\ny(x) = 2*x", 2, "nothing calls it"),
        ("x' = -k*x\ny = x\nlatex kk: k", 3, "not in the model"),
    ],
)
def test_a_likely_misread_gets_a_warning_with_its_line(text, line, words):
    model = parse_model(text)
    assert [warning.line for warning in model.warnings if words in warning.message] == [line], model.warnings
    assert parse_model(write_text(model)) == model


@pytest.mark.parametrize(
    "text",
    [
        "P' = kP - dP*P\ny = P",
        "M' = aM - dM*M\nP' = kP*M - dP*P\ny = P",
        "S' = -βI*S*I - βA*S*A\nI' = βI*S*I - γI*I\nA' = βA*S*A - γA*A\ny = I",
        "T' = s - d*T - b*T*V\nI' = b*T*V - a*I\nV' = p*I - u*V\nP' = p*I\ny = V",
        "I' = -g*I\nR' = g*I - r*R\ny = R",
        "G' = -(SG + X)*G + SG*Gb\nX' = -p*(X - SI*I)\nI' = -n*I\ny = G",
        "N' = -qN*g\ng = N/(KN + N)\ny = N",
        "h = b/a*(t/a)^(b - 1)\nA' = -h*A\ny = A",
        "x' = k1*x - K1*x^2 - k_1*x + sin(pi*t)\nx(0) = x0\ny = x",
        "v1 = V1*A/(K1 + A)\nA' = -v1\ny = A",
        "V = 5\nx' = -k*x\nC = x/V",
        SIR + "y1 = I\ny2 = beta",
        "parameters: βSI, u1, s\nS' = -βSI + u1 + s\noutputs: S",
    ],
)
def test_sound_models_get_none(text):
    assert parse_model(text).warnings == ()


def test_the_reference_models_get_none(reference_cases):
    cases = [case for name in ("paper", "traps", "starts", "experiments", "global") for case in reference_cases(name)]
    texts = {case["model"] for case in cases if "model" in case and "suffix" not in case}
    assert len(texts) > 300
    assert [text for text in texts if parse_model(text).warnings] == []


def test_a_raised_letter_is_an_exponent():
    x, n, m, k = symbols("x n m K")
    assert parse_model("x' = xⁿ/Kⁿ - xᵐ*Kᵐ").rates["x"] == x**n / k**n - x**m * k**m
    assert parse_model("x' = -kᵃ*x + k₋₁").parameters == ("kᵃ", "k₋₁")


def test_following_the_remedy_ends_the_warning():
    model = parse_model("x' = -k*x + u1\nhalf = 1/k\ny = x")
    assert len(model.warnings) == 2
    assert odescope.analyze(model, inputs="u1", measure="x").warnings == ()
