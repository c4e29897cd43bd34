import json
import math
import random
from dataclasses import replace

import pytest
import sympy
from sympy import Rational, Symbol, symbols

import odescope
from odescope.exporters.model_files.model_json import model_to_dict
from odescope.exporters.model_files.renaming import rename, renaming_note
from odescope.exporters.model_files.text import write_text
from odescope.importers.examples import example_names
from odescope.importers.model_json import model_from_dict
from odescope.models import TIME, Event, Experiment, Model, ModelError, OdescopeError, SteadyState
from odescope.models.expressions import AnyOf, Cases, Floor, Greater, Less, Negation, power
from odescope.models.schedules import Schedule, Window, watched

x, k, t, pi, sin, u, v, when = symbols("x k t pi sin u v when")
ODD_NAMES = ["50%_a&b#1", "a b", 'say "x"', "back\\slash", "line\nbreak", "2x", "a:b", "ẋ", "x²", "a−b", "β", "k₁", "µ"]
ODD_NAMES += ["d", "dt", "diff", "time", "name", "note", "label", "exp", "then", "_", "a.b", "ﬁ", "=", "...", "\u2028"]


def dose(name, time, **repeats):
    [trigger] = Schedule((time,), **repeats).triggers()
    return Event(name=name, trigger=trigger, assignments={"x": x + 2 * k}, values_from_trigger_time=False)


AWKWARD = Model(
    name="a # model",
    rates={"x": -k * x * t + sympy.sin(TIME) * sin + pi * sympy.pi + v, "sin": Cases(u, Less(TIME, 3), Floor(x) / 3)},
    outputs={"x": x / k, "v": v, "kept": Symbol("kept"), "sum": x + sin, "sin": sin, "time": x, "an output": k}
    | {"from": watched(x, Window(Rational(2), k).condition()), "late": watched(v, Window(k).condition())},
    parameters=("k", "t", "pi"),
    constants=("when",),
    inputs=("u",),
    unknown_inputs=("w",),
    definitions={"v": x ** Rational(-1, 3) / (3 * when), "kept": sympy.E * x, "idle": -(x + k) * u},
    starts={"x": 2 * k},
    file_starts={"sin": Rational(1, 10**9), "x": sin * power(Rational(10), Rational(-3, 10))},
    nominal={"x": -1.5, "k": 1e-300, "u": 2.0, "v": 1e22, "when": 0.1},
    labels={"x": "Drug: total", "k": ' "k" # one\ntwo', "sum": "Σ"},
    events=(
        Event(name="dose 1", trigger=Greater(TIME, when), delay=when, assignments={"x": x + 1, "k": Rational(2)}),
        Event(name="idle", trigger=Negation(AnyOf(Less(x, 1), Less(k, 1)))),
        Event(name="", trigger=Less(x, 1), priority=k, persistent=False, initial_value=True),
        *(dose(f"d_{i}", time) for i, time in enumerate([Rational(0), k + 1, Rational(-1)], 1)),
        dose("daily", Rational(2), period=Rational(24), count=Rational(3)),
        dose("ever", when, period=k / 2),
    ),
    not_analysed={"sigma": "only in the noise model"},
    source="doi:10.1/x",
    notes=("First.", "Second: with = and #."),
    title="A title: #1",
    latex_names={"k": r"\beta_{\#1}", "x": "x_1"},
    functions={"R0": k / when, "k*t": k * t, "kept": Symbol("kept")},
)
EXPERIMENTS = (
    Experiment(),
    Experiment(name="b", outputs={}, degrees={"u": 0, "w": math.inf}, duration=2.5, own_parameters=("k",)),
    Experiment(outputs={"y": x}, starts={"x": k}, values={"u": TIME}, steady_state=SteadyState(values={"u": k})),
    Experiment(steady_state=SteadyState()),
    Experiment(
        name="a: b", values={"k": when, "when": k}, start_time=Rational(-1, 3), duration=-0.25, events=AWKWARD.events
    ),
    Experiment(outputs={"from": x, "x": watched(x, Window(end=k).condition()), "v": v}, final_outputs={"k": k, "z": x}),
    Experiment(steady_state=SteadyState(values={"k": k, "w": 2 * k}, starts={"x": k}, events=True), duration=0.0),
)


def through_json(model):
    return model_from_dict(json.loads(json.dumps(model_to_dict(model), allow_nan=False)))


def through_text(model):
    return odescope.parse(write_text(model))


@pytest.mark.parametrize("through", [through_text, through_json])
class TestNothingIsLost:
    @pytest.mark.parametrize("name", example_names())
    def test_examples(self, through, name):
        assert through(odescope.example(name)) == odescope.example(name)

    def test_every_field(self, through):
        again = through(AWKWARD)
        assert again == AWKWARD
        assert (again.names, list(again.outputs)) == (AWKWARD.names, list(AWKWARD.outputs))

    def test_experiments(self, through):
        for experiments in (EXPERIMENTS, *([each] for each in EXPERIMENTS)):
            model = replace(AWKWARD, experiments=experiments)
            assert through(model) == model

    def test_without_outputs_or_states(self, through):
        for model in (
            replace(AWKWARD, outputs={}),
            replace(AWKWARD, outputs={"x": x}, outputs_assumed=True),
            Model(rates={}, parameters=("k",), outputs={"y": k}),
        ):
            assert through(model) == model

    @pytest.mark.parametrize("name", ODD_NAMES)
    def test_odd_names_in_every_role(self, through, name):
        odd = Symbol(name)
        for model in (
            Model(rates={name: odd * TIME}, outputs={name: odd}, starts={name: Rational(1)}, labels={name: name}),
            Model(rates={"x": odd}, parameters=(name,), nominal={name: 1.0}, name=name),
            Model(rates={"x": odd}, definitions={name: x}),
            Model(rates={"x": x}, outputs={name: 2 * x}),
        ):
            assert through(model) == model

    def test_long_lines(self, through):
        names = [f"parameter{i}" for i in range(40)]
        total = sum((-1) ** i * Symbol(name) * (x + i) for i, name in enumerate(names))
        states = {f"s{i}": total for i in range(12)}
        fields = {"nominal": dict.fromkeys(names, 0.5), "outputs": {name: 2 * Symbol(name) for name in names}}
        model = Model(rates={"x": total, **states}, parameters=tuple(names), file_starts=states, **fields)
        assert through(model) == model


def test_written_text_is_plain():
    text = "name: pk\n\nparameters: k, V\ninputs: u\n\nx' = u - k*x\n\ny = x/V\noutputs: y\n\nvalues: k = 0.3\n"
    assert write_text(odescope.parse(text)) == text


def test_json_has_the_documented_shape():
    assert model_to_dict(odescope.parse("known: V\nv = k*x\nx' = -v\ny = x/V\nvalues: x = 5")) == {
        "format": "odescope-model",
        "version": 1,
        "name": "model",
        "states": [{"name": "x", "rate": "-v", "nominal": 5}],
        "parameters": [{"name": "k", "nominal": None}],
        "constants": [{"name": "V", "nominal": None}],
        "inputs": [],
        "unknown_inputs": [],
        "definitions": [{"name": "v", "expression": "k*x"}],
        "outputs": [{"name": "y", "expression": "x/V"}],
    }


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "version 2"),
        ({"states": [{"name": "x"}]}, "has no 'rate'"),
        ({"states": [{"name": "x", "rate": "k"}]}, "for 'x', 'k' is not declared"),
        ({"states": [{"name": "x", "rate": "1"}] * 2}, "given twice"),
        ({"states": [{"name": "x", "rate": "1", "nominal": math.nan}]}, "not a finite number"),
        ({"inputs": "u"}, "not a list"),
        ({"unknown_input": ["w"]}, "Did you mean 'unknown_inputs'"),
    ],
)
def test_bad_json(change, words):
    with pytest.raises(ModelError, match=f"^m.json: .*{words}"):
        model_from_dict({"format": "odescope-model", "version": 1} | change, "m.json")


def test_renaming_rule():
    names = ["k", "β", "beta", "Λ", "é", "a b", "2x", "_k", "end", "end_", "k₁", "abcdefgh", "abcdefgi"]
    changed = rename(names, {"end"}, longest=7, letter_first=True)
    assert changed == {
        **{"β": "beta_", "Λ": "Lambda", "é": "e", "a b": "a_b", "2x": "x2x", "_k": "x_k", "end": "end_2", "k₁": "k1"},
        **{"abcdefgh": "abcdefg", "abcdefgi": "abcdef_"},
    }
    assert "'β' to beta_" in renaming_note(changed, "MATLAB")


PIECES = [
    *"()'=,;:\"#\n^*/+-<>\\ .0",
    "(t)",
    "(0)",
    "exp(",
    "log(",
    "sqrt(",
    "1e308",
    "-1",
    "^0.5",
    "pi",
    "t",
    "x",
    "d/dt",
]
PIECES += [
    "outputs:",
    "values:",
    "event:",
    "time:",
    "@ODEmodel(",
    "\ud800",
    "²",
    "½",
    "٣",
    "\x00",
    "atan2(0,0)",
    "acosh(",
]


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
        piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), "", text[other : other + rng.randint(1, 20)]])
        text = text[:start] + piece + text[start + rng.choice([0, 0, 1, 5]) :]
    return text


def fuzz_text(seed, count):
    """Return how many damaged texts were still models. Each of those must survive being written again."""
    rng, read = random.Random(seed), 0
    samples = [
        write_text(replace(AWKWARD, experiments=EXPERIMENTS)),
        "x'(t) = -k*x(t)^2/(1 + u(t)),\ny(t) = exp(x(t))",
        "dx/dt = 2*a\na = 3^b\nx(0) = 1",
    ]
    for _ in range(count):
        text = mutated(rng.choice(samples), rng)
        try:
            model = odescope.parse(text)
        except OdescopeError as error:
            assert error.path and error.cause and error.remedy, text
        else:
            read += 1
            assert through_text(model) == through_json(model) == model, text
    return read


def damaged(data, rng):
    if isinstance(data, dict | list) and data and rng.random() < 0.85:
        key = rng.choice(list(data) if isinstance(data, dict) else range(len(data)))
        data[key] = damaged(data[key], rng)
        return data
    others = [None, True, -1, 10**400, math.inf, 0.5, "", "x", "\ud800", [], [[]], {}, {"x": {}}, {"": ""}]
    return mutated(data, rng) if isinstance(data, str) and rng.random() < 0.5 else rng.choice(others)


def fuzz_json(seed, count):
    rng, read = random.Random(seed), 0
    text = json.dumps(model_to_dict(replace(AWKWARD, experiments=EXPERIMENTS)))
    for _ in range(count):
        try:
            model = model_from_dict(damaged(json.loads(text), rng))
        except ModelError:
            continue
        read += 1
        assert through_json(model) == model
    return read


@pytest.mark.filterwarnings("ignore::odescope.ModelWarning")
def test_fuzzed_text_is_read_or_refused():
    assert fuzz_text(0, 1000) > 50


def test_fuzzed_json_is_read_or_refused():
    assert fuzz_json(0, 400) > 20
