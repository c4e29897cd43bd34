import dataclasses
import math
from dataclasses import replace
from pathlib import Path

import pytest
from octave_runner import octave
from sympy import Symbol

from odescope.exporters.model_files.matlab import write_matlab
from odescope.importers.matlab import read_script
from odescope.importers.text import parse_model
from odescope.models import TIME, Event, Experiment, Model, SteadyState
from odescope.models.expressions import AllOf, GreaterEqual, LessEqual
from odescope.models.numeric import Evaluator
from odescope.models.schedules import watched

SMOOTH = """
parameters: k, p, h, f, E, I, beta, lambda, exp_, real, unused
known: V, A, spare
inputs: u
unknown inputs: w
flux = 0.3*k*x - beta*x2^(1/3)/7 + exp(-t/2)*pi
two = 2
same = V
idle = k + 1
x' = -p*x - flux + h*u + w + sqrt(2)*E/I + 1e-30*f + 123456789012345678901*1e-20*real/(A + two)
x2' = lambda^x/3 + 2^x - x^-2 + log(3)*atan2(x, exp_) + exp(1)*same - 1/3
x3' = 0
y = x/V
outputs: y, x2
x(0) = 0.1
x2(0) = k/V
values: k = 0.3, x = 1e-7
"""
SWITCHED = """
x' = piecewise(x, and(x > 1, not(k <= 2)), k, or(x == 0, k != 1), 0) + abs(x) + min(x, 2, k) + (x < k) + floor(k)
y = max(x, 0)*sign(k)
"""
x = Symbol("x")


def read_back(text):
    (model,) = read_script(Path("written.m"), text.encode()).values()
    return model


@pytest.mark.parametrize("text", [SMOOTH, SWITCHED, "x' = -k*x\ny = x"], ids=["smooth", "switched", "small"])
def test_a_model_reads_back_the_same(text):
    model = parse_model(text, "two tanks")
    assert read_back(write_matlab(model)) == model


def test_what_the_toolbox_lacks_is_kept():
    model = Model(
        rates={"x": -x, "z": Symbol("t")},
        constants=("t",),
        file_starts={"z": Symbol("t") / 2},
        labels={"x": "Ca²⁺ 'free'"},
        not_analysed={"sigma": "noise"},
        outputs_assumed=True,
        source="doi:10.1000/182",
        notes=("A note.",),
    )
    assert read_back(write_matlab(model)) == model


def test_the_script_is_plain():
    script = write_matlab(parse_model("inputs: u\nv = k*x1\nx1' = u - 0.5*v\ny = x1", "tank"))
    for line in ("syms x1", "v = k*x1;", "    u - v/2;  % x1", "u = [u];", "known_ics = [0];"):
        assert line in script.splitlines()
    assert script.splitlines()[-1].startswith("save('tank', 'x', 'p', 'u', 'w', 'f', 'h'")


def test_long_equations_are_continued():
    model = parse_model("x' = " + " - ".join(f"rate{n}*(x + {n + 1})" for n in range(60)) + "\ny = x")
    script = write_matlab(model)
    assert max(map(len, script.splitlines())) <= 110
    assert read_back(script) == model


def test_names_that_matlab_cannot_hold_are_changed_with_a_note():
    names = ("β", "_k", "end", "pi", "50%", "k" * 70)
    model = Model(rates={"x": sum(map(Symbol, names)) * Symbol("h")}, parameters=names, definitions={"h": 2 * x})
    with pytest.warns(UserWarning, match="'β' to beta"):
        back = read_back(write_matlab(model))
    assert back.parameters == ("beta", "x_k", "end_", "pi_", "x50_", "k" * 63)
    assert back.definitions == {"h_": 2 * x}
    assert "'end' to end_" in back.notes[0]


def test_what_a_script_cannot_hold_is_noted():
    model = Model(
        rates={"x": -x},
        starts={"x": x**0},
        file_starts={"x": 2 * x**0},
        events=(Event(name="dose", trigger=x),),
        outputs={"y": watched(x, AllOf(GreaterEqual(TIME, x**0), LessEqual(TIME, 2 * x**0)))},
        experiments=(Experiment(steady_state=SteadyState()),),
        functions={"double": 2 * x},
    )
    with pytest.warns(UserWarning) as caught:
        notes = read_back(script := write_matlab(model)).notes
    assert notes == tuple(str(warning.message) for warning in caught)
    words = ("steady states", "dose", "window", "double", "initial conditions")
    assert [word in note for word, note in zip(words, notes, strict=True)] == [True] * 5
    assert "events or doses" in script.partition("clear")[0]


def test_a_single_experiment_is_merged_and_display_names_are_kept():
    only = Experiment(values={"k": 2 * x**0}, starts={"x": x**0})
    model = Model(rates={"x": -Symbol("k") * x}, constants=("k",), experiments=(only,))
    with pytest.warns(UserWarning, match="merged"):
        back = read_back(write_matlab(replace(model, title="Decay", latex_names={"x": r"\xi"})))
    assert (back.definitions, back.starts, back.title, back.latex_names) == ({"k": 2}, {"x": 1}, "Decay", {"x": r"\xi"})


@pytest.mark.parametrize(
    "text", ["a'); f = 1; %", "a\nf = 1;", "a\rf = 1;", "a\u2028f = 1", "{\n%{", "a ...", "’; f = 1"]
)
def test_users_text_stays_text(text):
    model = Model(name=text, rates={"x": -x}, outputs={text: x}, labels={"x": text}, source=text, notes=(text,))
    back = read_back(write_matlab(model))
    assert back.rates == {"x": -x}
    assert back.name == back.source == back.labels["x"] == back.notes[0] == " ".join(text.splitlines())


def test_an_edited_script_is_read_as_edited():
    model = parse_model("known: V\nx' = -k*x\ny = x/V")
    back = read_back(write_matlab(model).replace("save(", "p = [p; V]; h = [h; k]; save("))
    assert (back.parameters, back.constants, list(back.outputs)) == (("k", "V"), (), ["y1", "y2"])


@pytest.mark.parametrize("text", [SMOOTH, SWITCHED], ids=["smooth", "switched"])
def test_octave_runs_the_script_and_has_the_same_equations(text, tmp_path):
    model = dataclasses.replace(parse_model(text), name="it's 50%")
    (tmp_path / "written.m").write_text(write_matlab(model), encoding="utf-8")
    names = [name for name in (*model.names, "t") if name not in model.definitions]
    point = {name: (11 + at) / 8 for at, name in enumerate(names)}
    old, new = (
        ", ".join(items) for items in ((f"sym('{n}')" for n in names), (f"sym({v * 8:g})/8" for v in point.values()))
    )
    code = f"written\nfprintf('%.17g\\n', double(subs([f; h], {{{old}}}, {{{new}}})));\ndisp(char([x; p; u; w].'))"
    *printed, roles = octave(code, tmp_path, symbolic=True).splitlines()

    value, clock = Evaluator(point, model.definitions, time=point["t"]), text is SMOOTH
    expected = [
        *map(value, model.rates.values()),
        *[1] * clock,
        *map(value, model.outputs.values()),
        *[point["t"]] * clock,
    ]
    assert all(math.isclose(float(a), b, rel_tol=1e-12) for a, b in zip(printed, expected, strict=True))
    listed = [*model.states, *["t"] * clock, *model.parameters, *model.inputs, *model.unknown_inputs]
    assert roles == f"Matrix([[{', '.join(listed)}]])"
