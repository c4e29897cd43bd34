"""StrikePy's model files. Python and SymPy themselves confirm the meaning of this module's own snippets."""

import contextlib
import os
import random

import pytest
import sympy
from fuzzing import damaged
from sympy import Symbol

from odescope.importers import read
from odescope.importers.formats import is_model_file
from odescope.importers.strikepy import read_strikepy
from odescope.models import ModelError, limits
from odescope.models.numeric import Evaluator

HEAD = "import sympy as sym\na, b, c, z = sym.symbols('a b, c z')\nx = [[z]]; p = [[a], [b], [c]]\nf = [[-z]]\n"
SNIPPETS = [
    "h = [-a**2 + a**b**c - (a - b) - c, a/b/c*a, 2**-1*a, 1/3*a + 1e-3, +a - -b]",
    "h = [[sym.exp(-a)], [sym.sqrt(b)], [sym.log(c, 2)], [sym.ln(c)], [sym.tanh(a)*sym.pi], [sym.E**a]]",
    "from sympy import *\nh = [Rational(1, 3)*a, S(2)/3, Integer(2), Abs(a - 9), Max(a, b), Min(a, 1), Pow(a, b)]",
    "from math import pi, e, inf\nimport numpy as np\nh = [pi*a, e*b, np.exp(2)*c]",
    "h = [sym.Heaviside(a - b), sym.Heaviside(a - a), sym.Piecewise((a, a > b), (b, b <= c), (c, True))]",
    "k = sym.symbols('k1:4', positive=True)\nm = sym.symbols('m:2')\nh = [k[0], k[-1], m[1], sum(k[1:])*len(m)]",
    "h = [sym.Symbol(f'k{i}_{j}')*i for i in range(1, 3) for j in range(i)] + [sym.Symbol('q' + str(2))]",
    "h = [0]*3\nfor i, (v, n) in enumerate(zip([a, b], [2, 3])):\n    h[i] += v**n\nh[2] = c\nh.append(a)",
    "g = h = [a]\ng += [b]\nv = a*b\nv *= c\nh.append(v)",
    "def hill(s, n):\n    'doc'\n    r = s**n\n    return r/(c + r)\nsq = lambda s: s*s\nh = [hill(a, 2), sq(b)]",
    "v = a*b\nh = [v]\nv = v + c\nh = sym.Matrix(h + [v])\nprint(h)\nvariables_locales = locals().copy()",
    "from sympy.abc import k\nh = [[k*a, b]]",
]


@pytest.fixture
def model(tmp_path):
    def written(text):
        (tmp_path / "m.py").write_text(text, encoding="utf-8")
        return read(tmp_path / "m.py")

    return written


@pytest.mark.parametrize("snippet", SNIPPETS)
def test_python_agrees(model, snippet):
    ours, names = model(HEAD + snippet), {}
    exec(HEAD + snippet, names)
    point = {name: 0.5 + at / 7 for at, name in enumerate(ours.names) if name not in ours.definitions}
    theirs = [sympy.S(item) for item in sympy.flatten(list(names["h"]))]
    expected = [float(item.subs({s: point[s.name] for s in item.free_symbols})) for item in theirs]
    assert [*map(Evaluator(point, ours.definitions), ours.outputs.values())] == pytest.approx(expected)


def test_roles_and_helpers(model):
    read = model(HEAD + "u, w, t, k = sym.symbols('u w t k')\nv = a*u*t\nf = [[v - k*w]]; h = [z]; u = [u]; w = [w]")
    assert (read.parameters, read.inputs, read.unknown_inputs) == (("a", "b", "c"), ("u",), ("w",))
    assert (read.constants, list(read.definitions), read.outputs) == (("k", "t"), ["v"], {"y1": Symbol("z")})
    assert "known constant: k and t" in read.notes[0]
    assert "t is not time" in read.notes[1]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("open('made', 'w')", "never run"),
        ("import os; os.mkdir('made')", "never run"),
        ("h = [__import__('os').mkdir('made')]", "never run"),
        ("h = [sym.sympify(\"open('made', 'w')\")]", "never run"),
        ("h = [a.subs(a, b)]", "never run"),
        ("h = [sym.Symbol('k', commutative=False)]", "never run"),
        ("h = [a for a in p if a]", "never run"),
        ("if a: h = [a]", "never run"),
        ("h = [a^2]", "not a power"),
        ("h = [a*d]", "'d' is neither"),
        ("h = [a(b)]", "never run"),
        ("h = sym.Matrix([a]) + sym.Matrix([b])", "formula is needed"),
        ("h = [[a, b], [c, a]]", "not a vector"),
        ("f = [[a], [b]]", "2 derivative"),
        ("p = [[a*b]]", "not a plain symbol"),
        ("h = [p[3]]", "outside a list"),
        ("h = [a/0]", "division by zero"),
        ("h = [a", "not valid Python"),
        ("h = [9**9**9]", "digits|exponent"),
        ("h = [0]*10**9", "more than"),
        ("h = sym.symbols('k:999999999')", "steps"),
        ("h = [0 for i in range(999) for j in range(999) for k in range(999)]", "steps"),
        ("g = lambda s: g(s); h = g(a)", "calls itself"),
        ("h = [" + "-" * 200 + "sym.exp(" * 150 + "a" + ")" * 150 + "]", "nested"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_give_the_line_and_nothing_is_run(model, tmp_path, monkeypatch, code, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(limits, "SCRIPT_STEPS", 50_000)
    with pytest.raises(ModelError, match=cause) as caught:
        model(HEAD + code)
    assert caught.value.line == 5 or cause == "nested"
    assert not (tmp_path / "made").exists()


def test_pasted_spaces_and_minus_signs(model):
    assert model(HEAD.replace(" ", "\xa0").replace("-", "−")).rates == {"z": -Symbol("z")}


def test_a_folder_search_takes_models_but_no_other_python(tmp_path):
    (tmp_path / "model.py").write_text(HEAD)
    (tmp_path / "plot.py").write_text("import sympy\nprint(1)")
    assert [path.name for path in tmp_path.iterdir() if is_model_file(path)] == ["model.py"]


def test_damaged_files_give_a_model_or_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SCRIPT_STEPS", 30_000)
    rng, runs, count = random.Random(1), 500 * int(os.environ.get("ODESCOPE_FUZZ", 1)), 0
    spare = ["0", "-1", "1e999", "2j", "None", "[]", "''", "h", "p", "sym", "len", "(a > b)", "**", ":", "*", ","]
    for _ in range(runs):
        with contextlib.suppress(ModelError):
            count += bool(read_strikepy(tmp_path, (HEAD + damaged(rng, rng.choice(SNIPPETS), spare)).encode()))
    assert 0 < count < runs
