"""Model scripts: symbols, the toolbox's variables, files, and what is refused."""

import pytest
from sympy import Rational, Symbol, cancel, cos, exp, log, pi, sin, sqrt, symbols

from odescope.importers import read, read_all
from odescope.models import TIME, ModelError, UnsupportedError, limits
from odescope.models.expressions import Absolute, Cases, Greater, Greatest, Signum, substitute

a, b, c, k, x1, x2 = symbols("a b c k x1 x2")
pytestmark = pytest.mark.filterwarnings("ignore:.*There are no unknown parameters")

DECAY = "syms x1 k\nx = x1; p = k; f = -k*x1; h = x1;\n"
PAIR = "syms x1 x2 k a\nx = [x1 x2]; p = k; f = [x2; -k*x1]; h = x1;\n"


@pytest.fixture
def script(tmp_path):
    def write(text, name="model.m"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def inlined(model, expression):
    for name, value in reversed(model.definitions.items()):
        expression = substitute(expression, {Symbol(name): value})
    return expression


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("h = -a^2 + a^b^c", [-(a**2) + (a**b) ** c]),
        ("h = [a -b, a - b, a (b)]", [a, -b, a - b, a, b]),
        (
            "h = [0.1*a; 1.5D-3; sym(8); sym(1)/3; sym('2/7')]",
            [a / 10, Rational(3, 2000), 8, Rational(1, 3), Rational(2, 7)],
        ),
        (
            "h = [sqrt(a) exp(-b) log(c) sin(pi*a) a^(1/3)]",
            [sqrt(a), exp(-b), log(c), sin(pi * a), a ** Rational(1, 3)],
        ),
        ("h = transpose([a b]) .* [b; c] ./ c .^ 2", [a * b / c**2, b / c]),
        ("h = [a b]' + ones(2, 1)", [a + 1, b + 1]),
        ("h = [a 0; 1 b] \\ [c; 0]", [c / a, -c / (a * b)]),
        ("h = sym('v', [1 2])", symbols("v1 v2")),
        ("h = sym('A', [2 2], 'real')", symbols("A1_1 A2_1 A1_2 A2_2")),
        ("h = sym('A', 2)", symbols("A1_1 A2_1 A1_2 A2_2")),
        ("h = sym('k%d%d', [1 2])", symbols("k11 k12")),
        ("syms v [2 1] positive\nh = [v; v2]", symbols("v1 v2 v2")),
        ("syms('m', 'n'); syms q real, assume(q > 0); assumeAlso(m, 'positive'); h = [m n q]", symbols("m n q")),
        ("syms m... first\nn ...\n\nh = [m n]", symbols("m n")),
        ("h = sym(char(a), [2 1])", symbols("a1 a2")),
        ("h = [sym(\"v\" + (1:2)), sym({'q'})]", symbols("v1 v2 q")),
        ("h = str2sym('[a*exp(-gamma), 2^b]')", [a * exp(-Symbol("gamma")), 2**b]),
        ("h = sym(zeros(2, 1)); h(2) = a; h(3) = b", [0, a, b]),
        ("h = jacobian([a^2*b; sin(a)], [a b])", [2 * a * b, cos(a), a**2, 0]),
        (
            "h = [diff(a^3*b, a, 2), diff(a^b, b), diff(c^2), diff(a*b^2, a, b)]",
            [6 * a * b, a**b * log(a), 2 * c, 2 * b],
        ),
        ("e = a^2; g = e*b; h = [gradient(g, [a b]); hessian(g, a)]", [2 * a * b, a**2, 2 * b]),
        ("h = subs(a - 2*b, [a b], [b a])", [b - 2 * a]),
        ("h = subs([a*b, c], {a, 'c'}, {2, b})", [2 * b, b]),
        ("h = subs(a*b, a, [1 2])", [b, 2 * b]),
        ("h = subs(c*(a - b), a - b, a)", [a * c]),
        ("e = a*b; a = 3; h = [subs(e), e]", [3 * b, a * b]),
        ("h = a; subs(h, a, b)", [a]),
        ("h = simplify(expand((a + b)^2))", [(a + b) ** 2]),
        ("h = setdiff(symvar(c*b + a), b)", [a, c]),
        ("h = [a b c]; h(h == b) = []", [a, c]),
        ("h = rhs([a == b, c == 2*a])", [b, 2 * a]),
        ("g(a, b) = a/b; twice = 2*g; h = [g(b, c), twice(1, a)]", [b / c, 2 / a]),
        ("hill = @(s, n) s^n/(1 + s^n); h = hill(a, 2)", [a**2 / (1 + a**2)]),
        ("n = sym(2); v = [a b]; h = v(n); if n == 2 && a ~= b, h = h^n; end", [b**2]),
        ("h = [abs(a), max(a, 0), heaviside(b)]", [Absolute(a), Greatest(a, 0), (1 + Signum(b)) / 2]),
        ("h = piecewise(a > 1, b, c)", [Cases(b, Greater(a, 1), c)]),
        ("syms E I S N beta lambda β; h = [E I S N beta lambda β]", symbols("E I S N beta lambda β")),
        ("clc; close all; format long; disp(a); fprintf('%d\\n', 1); tic; toc; h = a", [a]),
    ],
)
def test_symbolic_constructs(script, code, expected):
    model = read(script(f"syms x a b c\nf = x;\n{code}"))
    found = [inlined(model, output) for output in model.outputs.values()]
    assert [cancel(ours - theirs) for ours, theirs in zip(found, expected, strict=True)] == [0] * len(found)


def test_roles(script):
    model = read(script("syms x1 x2 k u w V c\nx = [x1 x2]; p = k; f = [u - k*x1; w*c]; h = [x1/V; x2];"))
    assert (model.states, model.parameters, model.inputs, model.unknown_inputs) == (
        ("x1", "x2"),
        ("k",),
        ("u",),
        ("w",),
    )
    assert model.constants == ("V", "c")
    assert list(model.outputs) == ["y1", "y2"]
    assert "nnzDerW = 0" in model.notes[0]


def test_helpers_become_definitions_where_a_name_means_one_thing(script):
    code = "syms x1 x2 k a\nv = k*x1; first = x1; unused = a*k; s = v + 1; g = 2*s; s = g*x2; y1 = x1 + x2;\n"
    model = read(script(code + "x = [first; x2]; p = k; f = [-v; s]; h = y1;"))
    v, g = symbols("v g")
    assert model.definitions == {"v": k * x1, "g": 2 * v + 2}
    assert model.rates == {"x1": -v, "x2": g * x2}
    assert (model.outputs, model.constants) == ({"y1": x1 + x2}, ())


def test_a_symbol_that_is_assigned_later_stays_itself_in_earlier_expressions(script):
    model = read(script("syms x1 k a\nx = x1; p = [k a]; e = k*x1; k = 2*a; f = e + k; h = x1;"))
    assert inlined(model, model.rates["x1"]) == k * x1 + 2 * a


def test_functions_of_time(script):
    model = read(script("syms x1(t) k\np = k; syms k(t)\nx = x1; u = k(t); f = -p*x1 + k*exp(-t); h = x1(t);"))
    assert model.rates == {"x1": -k * x1 + Symbol("k_t") * exp(-TIME)}
    assert (model.inputs, model.constants) == (("k_t",), ())


def test_a_plain_t_is_a_constant_and_says_so(script):
    model = read(script("syms x t\nf = t*x; h = x;"))
    assert model.constants == ("t",)
    assert "not time" in model.notes[0]


def test_flagged_initial_values_are_kept_but_not_used(script):
    model = read(script(PAIR + "ics = [0.5, a*k]; known_ics = [0 1];"))
    assert (model.starts, model.file_starts, model.nominal) == ({}, {"x2": a * k}, {"x1": 0.5})
    assert (model.constants, model.notes) == (("a",), ())


@pytest.mark.parametrize(
    ("code", "warning"),
    [
        ("ics = [1 2]; known_ics = [1 1 1];", "known_ics has 3 entries for 2 states"),
        ("ics = 1; known_ics = [1 0];", "ics has 1 entries for 2 states"),
        ("ics = []; known_ics = [1 0];", "ics gives none"),
        ("ics = [1 2]; known_ics = [a 0];", "other than 0 and 1"),
        ("ics = 'none';", "ics is a 1x4 char"),
        ("ics = [NaN x2]; known_ics = [1 1];", "ics(1) is marked as known but is not a value"),
        ("p = [k k];", "k is listed twice in p"),
        ("u = 0;", "u(1) is a number"),
    ],
)
def test_malformed_vectors_give_a_warning(script, code, warning):
    with pytest.warns(UserWarning):
        model = read(script(PAIR + code))
    assert model.notes[0].startswith("Warning: ") and warning in model.notes[0]
    assert (model.file_starts, model.parameters, model.inputs) == ({}, ("k",), ())


@pytest.mark.parametrize(
    ("save", "name"),
    [
        ("", "decay"),
        ("save('one', 'x', 'p', 'f', 'h')", "one"),
        ("save one.mat x p f h -v7", "one"),
        ("save ../models/one", "one"),
        ('save("C:\\Users\\A B\\one", "x", "p", "f", "h");', "one"),
        ("save(fullfile(pwd, 'models', ['o' 'ne.mat']))", "one"),
        ("save one x f; save one p h -append; save other k", "one"),
        ("m.x = x; m.f = f; m.p = p; m.h = h; clear x; save('one', '-struct', 'm')", "one"),
    ],
)
def test_forms_of_save(script, tmp_path, save, name):
    model = read(script(DECAY + save, "z_create_decay.m"))
    assert (model.name, model.parameters, model.outputs) == (name, ("k",), {"y1": x1})
    assert [path.name for path in tmp_path.iterdir()] == ["z_create_decay.m"]


def test_each_save_is_a_snapshot_of_the_listed_variables(script):
    code = DECAY + "for n = 1:2, h = x1^n; save(sprintf('m%d', n), 'x', 'p', 'f', 'h'); end\nsave bare x f\nclear all"
    models = read_all(script(code))
    assert {name: list(model.outputs.values()) for name, model in models.items()} == {
        "m1": [x1],
        "m2": [x1**2],
        "bare": [],
    }
    assert models["bare"].constants == ("k",)


def test_a_script_that_is_a_function(script):
    assert read(script(f"function make()\nclear all\n{DECAY}save('made');\nend")).name == "made"


def test_files_beside_the_script(script):
    script("syms x1 k\nx = x1;", "states.m")
    script("p = k;", "more.m")
    script("function v = loss(s, k)\nv = -k*s;\nend", "loss.m")
    assert read(script("states\nrun('more.m')\nf = loss(x1, k); h = x;")).rates == {"x1": -k * x1}


def test_an_error_in_a_called_script_names_that_file(script):
    other = script("syms a\nb = a + missing;", "other.m")
    with pytest.raises(ModelError) as caught:
        read(script("clear\n\n\nother"))
    assert (caught.value.path, caught.value.line) == (other, 2)


@pytest.mark.parametrize("call", ["run('../outside.m')", "run ../outside", "load('../outside')", "linked"])
def test_files_elsewhere_are_not_read(script, tmp_path, call):
    (tmp_path / "inner").mkdir()
    outside = script(DECAY, "outside.m")
    try:
        (tmp_path / "inner" / "linked.m").symlink_to(outside)
    except OSError:
        pytest.skip("links cannot be made here")
    with pytest.raises(UnsupportedError, match="not in the script's folder"):
        read(script(f"clear\n{call}", "inner/model.m"))


@pytest.mark.parametrize(
    "call",
    [
        "system('touch made')",
        "!touch made",
        "fopen('made', 'w')",
        "delete model.m",
        "eval('mkdir made')",
        "feval('unix', 'touch made')",
        "try, system('touch made'); catch, end",
        "str2sym('system(1)') + py.os.system('touch made')",
        "global g",
    ],
)
def test_nothing_reaches_outside(script, tmp_path, monkeypatch, call):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UnsupportedError) as caught:
        read(script(DECAY + call))
    assert caught.value.line == 3
    assert [path.name for path in tmp_path.iterdir()] == ["model.m"]


@pytest.mark.parametrize(
    ("code", "line", "cause"),
    [
        ("f = [x2;\n -k*x3];", 4, "'x3' is neither a variable"),
        ("f = solve(k, x1);", 3, "'solve' is neither"),
        ("f = [x2; 2x1];", 3, "'2x1'"),
        ("f = [x2; (k*x1];", 3, "'(' is not closed"),
        ("f = [x2;\n x1", 3, "'[' is not closed"),
        ("f = [x2; x1 -k];", 3, "do not fit together"),
        ("f = [x2 -k; x1 -k];", 3, "2 state(s) but f is a 2x2"),
        ("f = x2;", 3, "2 state(s)"),
        ("f = [x2; x1/0];", 3, "division by zero"),
        ("f = [x2; sqrt(-1)*x1];", 3, "negative number"),
        ("f = [x2; k(x1)];", 3, "whole number"),
        ("f = [x2 == k; x1 == k];", 3, "equations"),
        ("syms g(s)\nf = [x2; g(x1)];", 4, "'g' is not defined"),
        ("syms g(t)\nu = g; f = [x2; diff(g)];", 4, "derivative of a function"),
        ("x = [x1; x1];", 3, "listed twice"),
        ("\np = 2*k;", 4, "p(1) is not a plain symbol"),
        ("u = k;", 3, "two roles"),
        ("h = 'x1';", 3, "not a symbolic vector"),
        ("h = x(3);", 3, "past the end"),
        ("h = x*x;", 3, "cannot multiply"),
        ("h = diff(k*x1);", 3, "which variable"),
        ("h = zeros(2, 2, 2);", 3, "this form of 'zeros'"),
        ("if k > 0, end", 3, "symbolic"),
        ("\nfor n = 1:2\nh = x1;", 4, "has no 'end'"),
        ("end", 3, "belongs to no block"),
        ("h = 'x1", 3, "not closed"),
        ("h = x1 $ 2", 3, "'$'"),
        ("save('m', 'x', 'f', 'ics')", 3, "'ics' is saved but was never assigned"),
        ("assert(numel(x) == 3, 'three states')", 3, "three states"),
        ("clear f", None, "does not define f"),
    ],
)
def test_refusals_give_the_line(script, code, line, cause):
    path = script(PAIR + code)
    with pytest.raises(ModelError) as caught:
        read(path)
    assert (caught.value.path, caught.value.line) == (path, line)
    assert cause in caught.value.cause


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("while true, end", "steps"),
        ("for n = 1:1e4, for m = 1:1e4, e = x1 + m; end, end", "steps"),
        ("h = inv(sym('A', 30));", "steps"),
        ("model", "call each other"),
        ("g = @(g) g(g); g(g)", "call each other"),
        ("s = 'eval(s)'; eval(s)", "call each other"),
        ("h = zeros(1e5);", "elements"),
        ("h = 1:1e12;", "elements"),
        ("h(1e9) = 1;", "elements"),
        ("h = sym('v', [1e6 1e6]);", "elements"),
        ('s = "ab"; while true, s = s + s; end', "elements"),
        ("h = 2^9999;", "digits"),
        ("h = x1^1e9;", "exponent"),
        ("h = exp(1e15*log(sym(9)));", "exponent|digits"),
        ("h = sin(exp(exp(exp(exp(9)))));", "too large"),
        ("h = NaN^2 + asech(Inf);", "undefined"),
        ("h = 1e99999;", "digits"),
        ("n = 3; while true, n = n*n; end", "digits"),
        ("while true, h = sin(h); end", "nested"),
        ("while true, h = h*(h + k); end", "parts"),
        ("h = " + "(" * 500 + "x1" + ")" * 500, "nested"),
        ("h = " + "-" * 500 + "x1", "nested"),
        ("if 1, " * 500, "nested"),
        ("h = x1" + "'" * 5000, "nested"),
    ],
    ids=lambda value: value[:40],
)
def test_limits(script, monkeypatch, code, cause):
    monkeypatch.setattr(limits, "SCRIPT_STEPS", 200_000)
    with pytest.raises(ModelError, match=cause):
        read(script(DECAY + code))


def test_long_sums_and_long_chains_of_helpers_are_within_the_limits(script):
    chain = "".join(f"v{n + 1} = k*(v{n} + 1);\n" for n in range(500))
    model = read(script(f"{DECAY}v0 = x1;\n{chain}f = v500{' + x1' * 3000};"))
    assert len(model.definitions) == 500
    assert model.rates["x1"] == Symbol("v500") + 3000 * x1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "Modèle.M").write_bytes(f"% café\n{DECAY}".replace("\n", "\r\n").encode(encoding))
    assert read(tmp_path / "Modèle.M").rates == {"x1": -k * x1}


@pytest.mark.parametrize("work", ["out = fopen('o.m', 'w');", "mkdir results", "report(x)", "STRIKE_GOLDD; y = z(2)"])
def test_a_script_is_read_up_to_its_work_after_the_save(script, tmp_path, monkeypatch, work):
    monkeypatch.chdir(tmp_path)
    model = read(script(f"{DECAY}save decay\n{work}\nf = 0;"))
    assert (model.rates, model.warnings) == ({"x1": -k * x1}, ())
    assert "not run from line 4" in model.notes[0]
    assert [path.name for path in tmp_path.iterdir()] == ["model.m"]


def test_a_later_save_that_is_not_reached_gets_a_warning(script):
    (model,) = read_all(script(f"{DECAY}save one\nmkdir results\nf = 0; save two")).values()
    assert "saves later was not read" in model.warnings[0]


def test_a_large_sparse_matrix_times_a_vector(script):
    text = "syms k\nx = sym('x', [300 1]); p = k; f = k*spdiags(ones(300, 1)*[1 -2 1], -1:1, 300, 300)*x;"
    assert read(script(text)).rates["x1"] == -2 * k * x1 + k * x2


def test_what_a_script_sees_of_its_surroundings(script):
    code = "tic; addpath(genpath(pwd)); cd ..\nassume(k > 0); assumeAlso(k, 'real'); save(mfilename); toc;"
    assert list(read_all(script(DECAY + code))) == ["model"]
    with pytest.raises(UnsupportedError, match="equation is assumed"):
        read(script(DECAY + "assume(k == 1)"))
