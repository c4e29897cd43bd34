"""The model functions of GenSSI and AMICI, and right-hand sides for ode45."""

import contextlib
import os
import random

import pytest
from fuzzing import damaged
from octave_runner import octave
from simulation import course_of
from sympy import Symbol, symbols

import odescope
from odescope.importers import read_all
from odescope.importers.matlab import read_script
from odescope.models import TIME, ModelError, limits
from odescope.models.numeric import Evaluator

A, B, a, b, d, u1, u2 = symbols("A B a b d u1 u2")
STRUCT = """function model = chain()
syms A B a b d s c t
model.sym.x = [A B]; model.sym.p = [a; b; d]; model.sym.x0 = [d; 0]; model.sym.y = B;
model.sym.xdot = [-a*A; a*A - b*B];
"""
RIGHT_HAND_SIDES = {  # each is f(t, y, p), with the names of its states and of p's elements
    "dy = zeros(2, 1); dy(1) = -p(1)*y(1); dy(2) = p(1)*y(1) - p(2)*y(2)^2;": ("y1 y2", "p1 p2"),
    "S = y(1); I = y(2); beta = p(1); g = p(2); N = S + I;\ndy = [-beta*S*I/N; beta*S*I/N - g*I];": ("S I", "beta g"),
    "c = num2cell(p); [ka, ke] = c{:}; dy = [-ka 0; ka -ke]*y;": ("y1 y2", "ka ke"),
    "[A, B] = deal(y(1), y(2)); dy = [-p(1)*A*exp(-t), p(2)*A - B]';": ("A B", "p1 p2"),
    "if t < 1, r = p(1); elseif y(1) > 1 && t < 4, r = p(2); else, r = 0; end\ndy = [r; y(1) - y(2)];": (
        "y1 y2",
        "p1 p2",
    ),
    "arguments\n t double\n y (:, 1)\n p\nend\ny(y < 1) = 0; dy = [p(1)*y(2); p(2)*y(1)];": ("y1 y2", "p1 p2"),
    "%{\ndy1/dt = ...\n%}\ndy = [p(1)*(mod(t, 2) < 1); max(y(1), p(2)) - y(2)/sum(y)];": ("y1 y2", "p1 p2"),
}
POINTS = [(0.5, [0.3, 1.7], [0.7, 1.1]), (3.5, [1.9, 0.4], [1.3, 0.2]), (4.5, [1.2, 2.0], [0.6, 2.5])]
SOLVED = """clear all; rng(1); data = readtable('data.csv');
p.ka = 0.5; p.ke = 0.1; n = 2; y0 = [100 0];
options = odeset('RelTol', 1e-6);
[t, y] = ode45(@(t, y) oral(t, y, p, n), [0 24], y0, options);
plot(t, y, data.t, data.y)
function dy = oral(t, y, p, n)
dy = zeros(n, 1); gut = y(1);
dy(1) = -p.ka*gut; dy(2) = p.ka*gut - p.ke*y(2);
end
"""


@pytest.fixture
def model(tmp_path):
    def written(text, name="chain.m"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        (found,) = read_all(tmp_path / name).values()
        return found

    return written


def test_genssi_controls_are_inputs_and_initial_conditions_are_used(model):
    chain = model(STRUCT + "model.sym.g = [1 0; 0 B];")
    assert chain.rates == {"A": -a * A + u1, "B": a * A - b * B + u2 * B}
    assert (chain.inputs, chain.starts, chain.outputs) == (("u1", "u2"), {"A": d, "B": 0}, {"y1": B})
    assert set(odescope.analyze(model(STRUCT)).names("unobservable")) == set()


def test_a_genssi_run_script_chooses_the_unknowns(model):
    model(STRUCT)
    chain = model("syms a d\ngenssiAskForConfirmation(1);\ngenssiMain('chain', 4, [a; d]);", "run_chain.m")
    assert (chain.name, chain.parameters, chain.constants) == ("chain", ("a", "d"), ("b",))


def test_the_first_version_of_genssi(model):
    chain = model("syms A B a d\nX = [A B]; F = [-a*A a*A]; G = [1 0]; H = B; IC = [d 0]; Par = [a d];")
    assert (chain.rates, chain.parameters) == ({"A": -a * A + u1, "B": a * A}, ("a", "d"))


def test_amici_constants_time_noise_and_mass(model):
    chain = model(
        STRUCT + "model.sym.k = c; model.sym.p(4) = s; model.sym.sigma_y = s; model.sym.y = c*t*B;\n"
        "model.sym.M = [2 0; 0 1];"
    )
    assert (chain.parameters, chain.constants, list(chain.not_analysed)) == (("a", "b", "d"), ("c",), ["s"])
    assert (chain.outputs["y1"], chain.rates["A"]) == (Symbol("c") * TIME * B, -a * A / 2)


def test_amici_impulses_and_events_are_jumps(model):
    chain = model(STRUCT + "model.sym.xdot = [3*dirac(t - 1); 0]; model.event = amievent(am_ge(t, 2), [0 A], []);")
    chain = odescope.Model(**vars(chain) | {"nominal": {"a": 1, "b": 1, "d": 4}})
    assert course_of(chain, "A", [0.5, 1.5]) + course_of(chain, "B", [1.5, 2.5]) == pytest.approx([4, 7, 0, 7])


@pytest.mark.parametrize(
    ("call", "values"),
    {
        "am_if(am_and(am_gt(t, 1), am_lt(t, 3)), 5, 6)": [6, 5, 6],
        "am_piecewise(5, am_or(am_le(t, 1), am_ge(t, 3)), 6)": [5, 6, 5],
        "am_min(t, 1) + am_max(t, 3)": [3.5, 4, 5],
        "am_stepfun(t, 1, 5, 3, 7)": [0, 5, 7],
        "am_spline(t, 4, 0, 0, 1, 1, 3, 27, 5, 125, 0, 0)": [0.125, 8, 64],  # a cubic is its own spline
        "am_spline_pos(t, 2, 0, 1, 4, 16, 0, 0)": [2**0.5, 4, 16],
    }.items(),
)
def test_amici_functions(model, call, values):
    chain = model(f"{STRUCT}model.sym.y = {call};")
    assert [Evaluator({}, {}, time)(chain.outputs["y1"]) for time in (0.5, 2, 4)] == pytest.approx(values)


def function(body):
    return f"function dy = rhs(t, y, p)\n{body}\nend\n"


def test_octave_computes_the_same_derivatives(model, tmp_path):
    code, ours = "", []
    for at, (body, (states, parameters)) in enumerate(RIGHT_HAND_SIDES.items()):
        read = model(function(body))
        assert (read.states, read.parameters, read.outputs) == (tuple(states.split()), tuple(parameters.split()), {})
        plain = body.partition("end\n")[2] if body.startswith("arguments") else body
        (tmp_path / f"rhs{at}.m").write_text(function(plain).replace("rhs", f"rhs{at}"))
        for time, y, p in POINTS:
            code += f"printf('%.15g ', rhs{at}({time}, {y}', {p}));\n"
            values = dict(zip(read.states + read.parameters, y + p, strict=True))
            ours += map(Evaluator(values, read.definitions, time), read.rates.values())
    assert ours == pytest.approx([*map(float, octave(code, tmp_path).split())])


@pytest.mark.parametrize(
    ("text", "parameters", "inputs"),
    [
        ("function dx = f(t, x, k, K)\ndx = k*x.*(1 - x/K);", "k K", ""),
        ("function dx = f(~, x, p)\ndx = p.on - p.off*x;", "on off", ""),
        ("function dx = f(t, x)\nglobal k\nV = 2.5; dx = -k*x/V;", "k V", ""),
        ("function dx = f(t, x, p)\nV = p{1}; Q = p{2}; k = p{3}; dx = Q.gut/V.gut - k*x;", "V_gut Q_gut k", ""),
        ("function dx = f(x, t)\nk = 2; dx = -k*x*t;", "k", ""),
        ("function dx = f(t, x, feed, k)\ndx = feed(t) - k*x;", "k", "feed"),
        ("function dx = f(t, x, ts, fs)\nfeed = interp1(ts, fs, t); dx = feed - x;", "", "feed"),
    ],
)
def test_where_parameters_and_inputs_come_from(model, text, parameters, inputs):
    read = model(text)
    assert (read.states, read.parameters, read.inputs) == (("x",), tuple(parameters.split()), tuple(inputs.split()))


def test_a_script_is_run_as_far_as_its_solver(model):
    oral = model(SOLVED)
    assert (oral.states, oral.parameters, oral.warnings) == (("gut", "y2"), ("ka", "ke"), ())
    assert (oral.file_starts, oral.nominal["ka"]) == ({"gut": 100, "y2": 0}, 0.5)
    assert "skipped, as the model does not use it: line 1" in " ".join(oral.notes)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (SOLVED.replace("plot(", "ode45(@oral, [24 48], y(end, :) + 100); plot("), "first call"),
        (SOLVED.replace("'RelTol', 1e-6", "'Events', @stop"), "Events function"),
        (SOLVED.replace("0.5", "data.ka").replace("zeros(n", "zeros(2"), "read by itself"),
        ("function dx = f(t, x, u, k)\ndx = u - k*x;", "if it is an input"),
        (STRUCT + "model.event = amievent(A - 1, 0, t);", "not taken as measured"),
        ("function dx = f(t, x, p)\nif p.mode == 1, dx = -x; else, dx = x; end", "If it is a setting"),
        (STRUCT + "model.sym.root = A;", "not read: root"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_may_be_meant_otherwise_gets_a_warning(model, text, warning):
    assert [warning in note for note in model(text).warnings] == [True]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STRUCT + "model.sym.M = [1 0; 0 0];", "algebraic equations"),
        (STRUCT + "model.sym.xdot = [a -b; A B];", "4 entries in xdot"),
        (STRUCT + "model.sym.xdot(1) = dirac(A - 1);", "dirac"),
        ("function dx = f(t, x, p)\ndx = -sum(p)*p(1)*x;", "how long 'p' is"),
        ("function dx = f(t, x)\nfor i = 1:numel(x), dx(i) = -x(i); end", "how many states"),
        ("function dx = f(t, x, p)\nif x < 0, dx = 0; return, end\ndx = -p*x;", "ends in return"),
        ("function dx = f(x, p)\ndx = -p*x;", "argument 'p' has no value"),
        ("k = fit(); k(2) = 1; ode45(@(t, x) -k(1)*x, [0 1], 1);", "'fit' is neither"),
        ("function dx = f(t, x, p)\nif p.route == 'iv', dx = -x; else, dx = x; end", "not known here"),
        ("function out = sim(k)\nout = ode45(@(t, x) -x, [0 1], k);", "argument 'k' has no value"),
        ("dde23(@(t, x, z) -z, 1, 1, [0 1]);", "delay"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(model, text, cause):
    with pytest.raises(ModelError, match=cause):
        model(text)


def test_damaged_files_give_a_model_or_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SCRIPT_STEPS", 30_000)
    whole = STRUCT + "model.sym.g = [1; B]; model.sym.M = eye(2); model.sym.f = [dirac(t - d); am_if(A, 1, B)];\n"
    texts = [SOLVED, whole + "model.event = amievent(A - 1, [0 1], []);", *map(function, RIGHT_HAND_SIDES)]
    spare = ["[]", "0", "-1", "NaN", "'a'", "{}", "@sin", ":", "end", "t", "y", "p", ".", "'", "model", "global p\n"]
    rng, runs, count = random.Random(1), 250 * int(os.environ.get("ODESCOPE_FUZZ", 1)), 0
    for text in (damaged(rng, rng.choice([*texts[:2] * 3, *texts]), spare) for _ in range(runs)):
        try:
            with contextlib.suppress(ModelError):
                count += bool(read_script(tmp_path / "fuzz.m", text.encode()))
        except Exception as error:
            raise AssertionError(text) from error
    assert 0 < count < runs
