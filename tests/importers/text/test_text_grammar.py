import random

import pytest
import sympy
from sympy import Rational, symbols

import odescope
from odescope.importers.expressions import parse_expression
from odescope.models import TIME, ModelError, UnsupportedError
from odescope.models.expressions import Absolute, AllOf, Cases, Greater, Least, Less

a, b, c, k, x, u, v = symbols("a b c k x u v")
MODEL = odescope.parse("parameters: a b c k\nx' = 0")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2", -(a**2)),
        ("a^-b", a ** (-b)),
        ("a^-b*c", c * a ** (-b)),
        ("a**2", a**2),
        ("(-a)^2", a**2),
        ("a/b/c", a / (b * c)),
        ("a/b*c", a * c / b),
        ("a/(b/c)", a * c / b),
        ("a - b - c", a - b - c),
        ("a - (b - c)", a - b + c),
        ("a*-b", -a * b),
        ("a/-b*c", -a * c / b),
        ("--a", a),
        ("2^-1", Rational(1, 2)),
        ("0.1 + 0.2 - 0.3", 0),
        ("1e-3*a + .5 + 2.E1", a / 1000 + Rational(41, 2)),
        ("1//3*a", a / 3),
        ("sqrt(a)", sympy.sqrt(a)),
        ("ln(a) + log10(b)", sympy.log(a) + sympy.log(b) / sympy.log(10)),
        ("arctan(a)", sympy.atan(a)),
        ("sin(pi*t)", sympy.sin(sympy.pi * TIME)),
        ("x(t)", x),
        ("abs(a) + min(a, b, c)", Absolute(a) + Least(a, b, c)),
        ("piecewise(a, and(t < 1, x > b + 1), 0)", Cases(a, AllOf(Less(TIME, 1), Greater(x, b + 1)), 0)),
        ("ifelse(x > 1, a, b)", Cases(a, Greater(x, 1), b)),
        ("−a × b\u00a0+ c·x² ÷ k⁻¹", -a * b + c * x**2 * k),
        ("a⁰·⁵·b", sympy.sqrt(a) * b),
        ("𝑎 – 𝑏", a - b),
        ("(a + b)ᵏ + cᵏ⁻¹", (a + b) ** k + c ** (k - 1)),
    ],
)
def test_expression(text, expected):
    assert parse_expression(text, MODEL) == expected


def random_expression(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        atom = rng.choice([a, b, c, x, x, Rational(2), Rational(3), Rational(1, 2)])
        return f"({atom})", atom
    (left, first), (right, second) = random_expression(rng, depth - 1), random_expression(rng, depth - 1)
    choices = [("+", first + second), ("-", first - second), ("*", first * second)]
    sign, value = rng.choice(choices + [("/", first / second)] * (sympy.cancel(second) != 0))
    return (f"({left}{sign}{right})^2", value**2) if rng.random() < 0.1 else (f"({left}{sign}{right})", value)


def test_directly_built_sums_and_products_are_sympys_own():
    rng = random.Random(1)
    point = {a: Rational(17, 5), b: Rational(101, 7), c: Rational(-59, 13), x: Rational(211, 19)}
    for _ in range(150):
        text, expected = random_expression(rng, 3)
        parsed = parse_expression(text, MODEL)
        assert parsed.xreplace(point) == expected.xreplace(point), text
        assert all(node == node.func(*node.args) for node in sympy.preorder_traversal(parsed) if node.args), text


@pytest.mark.parametrize(
    "text",
    [
        "x' = -k*x",
        "dx/dt = -k*x",
        "d x / d t = -k*x",
        "d(x)/dt = -k*x",
        "d/dt x = -k*x",
        "d/dt(x) = -k*x",
        "dx(t)/dt = -k*x(t)",
        "x'(t) = -k*x(t),",
        "x(t)' = -k*x;",
        "diff(x(t), t) = -k*x(t)",
        "ẋ = -k*x",
        "x′ = −k×x",
        "x˙ = −k×x",
        "˙x = −k×x",
        "∂x/∂t = -k*x",
        "∂/∂t x = -k.*x.^1./1",
        "∂ₜ x = -k*x.",
        "d/dt(x) <- -k*x",
        "x’\t=\t-k*x  # decay: first order",
        "x' = -k*\n x",
        "x' =\n -k*x",
        "x'\n = -k*x",
        "x' = -2*k*x\n# back\n\n + k*x",
        "x' = -(k\n)*x",
        "x' = -k \\\n*x",
        "x' = -k ...\r\n*x",
    ],
)
def test_ways_to_write_a_rate(text):
    model = odescope.parse(text)
    assert (model.rates, model.parameters) == ({"x": -k * x}, ("k",))


def test_a_state_may_begin_with_d():
    model = odescope.parse("dx1' = -x1\ndx1/dt = dx1\nd' = 1\ndiff(t) = d\nddose/dt = 0")
    assert (model.states, list(model.outputs)) == (("dx1", "x1", "d", "dose"), ["diff"])


def test_every_declaration():
    model = odescope.parse("""
        y = x1/V
        Parameters: k1e, k12
            k21 b    # spaces or commas
        known: V
        inputs: u(t)
        unknown_inputs: w
        flux = k12*x1 - k21*x2
        x1' = -k1e*x1 - flux + b*u + w; dx2/dt = flux
        states: x2 x1
        x2(0) = 2*x1(0)
        values: k12 = 0.3, x1 = -5,
            V = 1/4
        name: pk model  # comment
        source: doi:10.1/x#2
        label x1: Drug (plasma)
    """)
    assert (model.parameters, model.constants) == (("k1e", "k12", "k21", "b"), ("V",))
    assert (model.inputs, model.unknown_inputs, model.states) == (("u",), ("w",), ("x2", "x1"))
    assert (list(model.definitions), model.outputs) == (["flux"], {"y": symbols("x1") / symbols("V")})
    assert model.starts == {"x2": 2 * symbols("x1")}
    assert model.nominal == {"k12": 0.3, "x1": -5, "V": 0.25}
    assert (model.name, model.source, model.labels) == ("pk model", "doi:10.1/x#2", {"x1": "Drug (plasma)"})


def test_an_output_that_is_used_stays_a_definition():
    model = odescope.parse("x' = -v\nv = k*x\nspare = a\noutputs: v x, x + v, total = 2*x")
    assert model.definitions == {"v": k * x, "spare": a}
    assert model.outputs == {"v": v, "x": x, "y1": x + v, "total": 2 * x}


def test_lists_as_indented_blocks():
    model = odescope.parse("outputs:\n  y = 2*x\n  z = k\nvalues:\n  k = 1\n  x = 2\nv = k*x\nx' = v")
    assert (model.outputs, model.nominal, model.definitions) == ({"y": 2 * x, "z": k}, {"k": 1, "x": 2}, {"v": k * x})
    assert list(odescope.parse("outputs: x,\nv = k*x\nx' = v").outputs) == ["x"]


def test_no_name_is_special_once_declared():
    model = odescope.parse("parameters: pi t exp E I β lambda\ntime: s\ndx/ds = pi*t*exp*exp(s)*E*I*β*lambda")
    assert model.rates["x"] == sympy.Mul(*symbols("pi t exp E I β lambda"), sympy.exp(TIME))
    assert odescope.parse("csc'(t) = -csc(t)*sin(t)").rates["csc"] == -symbols("csc") * sympy.sin(TIME)


def test_a_list_of_outputs_goes_on_with_names_and_formulas():
    assert list(odescope.parse("x' = -k*x\noutputs: x,\n  k, z = 2*x").outputs) == ["x", "k", "z"]


def test_reactions_give_the_rates():
    model = odescope.parse("""
        known: E
        binding: A + 2 B <-> C; k*A*B^2 - r*C
        C + E → ∅; d*C*E
        -> A; u(t)
        B <=> A; f*B, g*A
        outputs: binding
    """)
    A, B, C, E, d, f, g, r, flux = symbols("A B C E d f g r binding")  # fmt: skip
    assert model.rates == {"A": -flux + u + f * B - g * A, "B": -2 * flux - f * B + g * A, "C": flux - d * C * E}
    assert (model.definitions, model.inputs) == ({"binding": k * A * B**2 - r * C}, ("u",))


def test_functions_are_written_out():
    model = odescope.parse("x' = hill(2*x, k) - sat(x)\nhill(x, n) = sat(x^n)\nsat(z) = z/(a + z)\ny = x")
    assert model.rates["x"] == (2 * x) ** k / (a + (2 * x) ** k) - x / (a + x)
    assert set(model.parameters) == {"k", "a"}


@pytest.mark.parametrize("text", ["inputs: u\ny = a*u + b", "y = a*exp(-b*t)", "outputs: y = a*b"])
def test_a_model_needs_no_states(text):
    model = odescope.parse(text)
    assert (model.states, model.parameters, list(model.outputs), model.notes) == ((), ("a", "b"), ["y"], ())


def test_title_latex_names_and_functions():
    model = odescope.parse("""
        title: Decay, in two words
        latex k: $k_{12}$
        latex b: "\\beta"
        x' = -k*b*x
        y = x
        half = log(2)/k
        functions: half, k*b, r = k/b
    """)
    assert (model.title, model.latex_names) == ("Decay, in two words", {"k": "k_{12}", "b": r"\beta"})
    assert (model.functions, list(model.outputs)) == ({"half": sympy.log(2) / k, "b*k": b * k, "r": k / b}, ["y"])


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("parameters: k12\n\nx' = -k21*x", 3, "'k21' is not declared. Did you mean 'k12'?"),
        ("x' = a\n + 2x", 2, "no operator between '2' and 'x'. Write 2*x"),
        ("x' = (a)(b)", 1, "no operator"),
        ("x' = 0,5*x", 1, "decimal comma. Write 0.5"),
        ("x' = (0,5*x)", 1, "decimal comma"),
        ("x' = exp(-0,5*x)", 1, "decimal comma"),
        ("x' = k\nvalues: k = 0,3", 2, "decimal comma"),
        ("x' = k\noutputs: y = 0,5*x", 2, "decimal comma"),
        ("x' = k\noutputs: 2x", 2, "no operator"),
        ("x' = k\noutputs: y = k x", 2, "no operator"),
        ("x' = a^b^c", 1, "ambiguous"),
        ("x' = a^-b^c", 1, "ambiguous"),
        ("x' = a < b < c", 1, "chained"),
        ("x' = k(x + 1)", 1, "Write k*(...)"),
        ("x' = sqr(x)", 1, "Did you mean 'sqrt'"),
        ("x' = log(x, 2)", 1, "another base"),
        ("x' = -k*x // decay", 1, "begin a comment with #"),
        ("x' = -k*x % decay", 1, "Begin a comment with #"),
        ("x' = (a\ny = x", 1, "never closed"),
        ("x' = a)", 1, "')' stands"),
        ("x' = a +\ny = x", 1, "missing at the end"),
        ("x'' = -x", 1, "first order"),
        ("x' = 1\nz' = x'", 2, "on the left"),
        ("2*x' = 1", 1, "a name should be"),
        ("x + z = 1", 1, "left side"),
        ("x' = 1\nx' = 2", 2, "already a state in line 1"),
        ("parameters: k\nk = 1\nx' = k", 2, "values: k ="),
        ("parameters: k = 1\nx' = k", 1, "values: k ="),
        ("parameters: k\nx' = k(t)", 2, "function of time"),
        ("paramters: k\nx' = k", 1, "Did you mean 'parameters'"),
        ("inputs u\nx' = u", 1, "colon is missing"),
        ("x' = a\na = b\nb = a", 2, "through itself"),
        ("x' = 1\nz(0) = 1", 2, "'z' is not a state"),
        ("x' = 1\nx(0) = 1\nx(0) = 2", 3, "two starts"),
        ("x' = 1\nx(1) = 1", 2, "other than 0"),
        ("x' = x(0)", 1, "in a start"),
        ("x' = 1\noutputs: xx", 2, "Did you mean 'x'"),
        ("x' = k\nvalues: kk = 1", 2, "Did you mean 'k'"),
        ("x' = k\nvalues: x = k", 2, "not a finite number"),
        ("x' = 1/(1/0)", 1, "division by zero"),
        ("x' = x/(k - k)", 1, "division by zero"),
        ("x' = 0*log(0)", 1, "undefined"),
        ("x' = sqrt(-2)", 1, "negative"),
        ("x' = (-8)^(1/3)", 1, "negative"),
        ("x' = 9^(9^9)", 1, "exponent"),
        ("x' = 1e99999", 1, "digits"),
        ("x' = 1e900*1e900", 1, "digits"),
        ("x' = exp(1e900*log(2))", 1, "exponent"),
        ("x' = log(1 - exp(exp(exp(exp(9)))))", 1, "too large"),
        ("x' = " + "(" * 500 + "x" + ")" * 500, 1, "nested"),
        ("x' = __import__('os').system('ls')", 1, "not a function"),
        ("x' = k\nvalues:\nk = 1", 2, "indent"),
        ("  parameters: k\n  inputs u\n  x' = u", 2, "colon is missing"),
        ("x' = " + '"\\' * 100_000, 1, "quote"),
        ("x' = 1\nx(0) = 1,000", 2, "Write 1000 if"),
        ("x' = 1,000,000*x", 1, "Write 1000000"),
        ("x' = 1'000*x", 1, "Write 1000"),
        ("x' = (a + b)x", 1, "Put * between them"),
        ("x' = z\nz = a*z + x", 2, "algebraic"),
        ("x' = x + 12 500.5", 1, "Write 12500.5"),
        ("x' = -k*x    (1)", 1, "(1) looks like an equation number"),
        ("x' = -k*(x + 1), (2.1a)", 1, "(2.1a) looks like an equation number"),
        ("x' = 2 (S3)", 1, "equation number"),
        ("(1) x' = -k*x", 1, "equation number"),
        ("dx(1) = -k*x(1)", 1, "Write indexed states as x1' ="),
        ("dydt[2] = -k*y[2]", 1, "Write indexed states as y2' ="),
        ("x'(1) = -k*x(1)", 1, "Write indexed states as x1' ="),
        ("x1' = -p(1)*x1", 1, "Write p1 for an index"),
        ("d[A]/dt = -k*[A]", 1, "without brackets"),
        ("dS\ndt = -k*S", 1, "dS/dt"),
        ("dS dt = -k*S", 1, "Write dS/dt"),
        ("dx/ds = -k*x", 1, "time: s"),
        ("d²x/dt² = -x", 1, "first order"),
        ("tau*dx/dt = -x", 1, "Solve the equation for the derivative"),
        ("x' + k*x = 0", 1, "Solve the equation for the derivative"),
        ("N' = rN(1 - N/K)", 1, "r*N*(...)"),
        ("A -> B", 1, "rate law"),
        ("A -> B; k*A\nA' = 1", 1, "already a state"),
        ("f(a) = f(a)\nx' = f(x)", 1, "calls itself"),
        ("f(a) = a\nx' = f(x, 1)", 2, "takes 1 argument, not 2"),
        ("f(a) = a + sin(a)*cos(a)\nx' = " + "f(" * 30 + "x" + ")" * 30, 2, "expand"),
        ("x' = -k*x\nfunctions: k*kk", 2, "'kk' is not declared"),
        ("# nothing", None, "no differential equation"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_errors_give_line_cause_and_remedy(text, line, words):
    with pytest.raises(ModelError) as caught:
        odescope.parse(text)
    assert caught.value.line == line
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("x' = -x(t - 1)", "delay"),
        ("x(t + 1) = a*x(t)", "discrete time"),
        ("x[n+1] = a*x[n]", "discrete time"),
        ("x[k] = a*x[k-1]", "discrete time"),
        ("x(n) = a*x(n - 1)", "discrete time"),
        ("x_t+1 = a*x_t", "discrete time"),
        ("x_{t+1} = a*x_t", "discrete time"),
        ("m = @DDSmodel(\n x(t + 1) = a*x(t)\n)", "discrete time"),
        ("x' = z\n0 = z + z^2 - x", "algebraic"),
        ("x' = z\nz^3 + z = x", "algebraic"),
    ],
)
def test_what_is_no_ordinary_differential_equation_is_named(text, word):
    with pytest.raises(UnsupportedError, match=word):
        odescope.parse(text)


def test_long_sums_and_chains_need_no_recursion():
    chain = "\n".join(f"d{i} = d{i + 1} + 1" for i in range(2000))
    model = odescope.parse(f"x' = d0 + {' + '.join(f'k{i}*x' for i in range(2000))}\n{chain}")
    assert (len(model.parameters), len(model.definitions)) == (2001, 2000)


def test_nesting_up_to_the_limit_is_read():
    assert odescope.parse("x' = " + "1/(1 + " * 99 + "x" + ")" * 99).states == ("x",)
