import math
from dataclasses import replace

import pytest
from sympy import Rational, symbols

import odescope
from odescope.api import prepare
from odescope.models import Algorithm, Experiment, Settings, SteadyState, UsageError

x, z, k1, k2, V, u, s, flux = symbols("x z k1 k2 V u s flux")
MODEL = odescope.parse("""
    parameters: k1 k2 b
    known: V
    inputs: u u2
    unknown inputs: w
    flux = k1*x
    x' = -flux + b*u + w
    z' = flux - k2*z + u2
    y = x/V
    values: k1 = 2, x = 3
    model starts: x = 3, z = k2
    label x: MAPK-PP (total)
    label z: Product
    label k1: rate
    label k2: rate
    label b: gain = b
""")


def edited(**options):
    return odescope.edit(MODEL, **options)


def test_no_options_change_nothing():
    assert prepare(MODEL, {}) == (MODEL, Settings())


@pytest.mark.parametrize(
    ("measure", "outputs"),
    [
        ("z", {"z": z}),
        ("y", {"y": x / V}),
        (["x + z", "y1 = 2*y"], {"y2": x + z, "y1": 2 * x / V}),
        ("MAPK-PP (total)", {"x": x}),
        ("a=MAPK-PP (total)", {"a": x}),
        ("gain = b", {"b": symbols("b")}),
        ('"MAPK-PP (total)"/Product', {"y1": x / z}),
        ("x=x/V", {"x": x / V}),
        (
            "x,flux, r=atan2(x, z)",
            {"x": x, "flux": flux, "r": odescope.parse("r = atan2(x, z)\noutputs: r").outputs["r"]},
        ),
        ("*", {"x": x, "z": z}),
        ("MAPK*", {"x": x}),
        ({"a": 0.5 * symbols("x", positive=True), "c": "z"}, {"a": x / 2, "c": z}),
        (["x", "x"], {"x": x}),
    ],
)
def test_measure(measure, outputs):
    assert edited(measure=measure).outputs == outputs


def test_a_display_name_goes_before_a_formula_but_not_before_a_number():
    model = replace(MODEL, labels={"flux": "x-z", "V": "0"})
    with pytest.warns(UserWarning, match="display name of flux"):
        assert odescope.edit(model, measure=["x-z", "(x-z)"]).outputs == {"flux": flux, "y1": x - z}
    assert odescope.edit(model, starts="x=0").starts == {"x": 0}


def test_measure_replaces_assumed_outputs_and_those_of_experiments():
    model = replace(MODEL, outputs_assumed=True, experiments=(Experiment(outputs={"a": z}),))
    assert odescope.edit(model, measure="x") == replace(MODEL, outputs={"x": x}, experiments=(Experiment(),))


@pytest.mark.parametrize(
    ("options", "parameters", "constants"),
    [
        ({"known": "k*"}, ("b",), ("V", "k1", "k2")),
        ({"known": "k1,b"}, ("k2",), ("V", "k1", "b")),
        ({"known": "gain*"}, ("k1", "k2"), ("V", "b")),
        ({"known": "*", "unknown": "k2"}, ("k2",), ("V", "k1", "b")),
        ({"known": "k?", "unknown": "*"}, ("b", "V"), ("k1", "k2")),
        ({"known": [k1], "unknown": V}, ("k2", "b", "V"), ("k1",)),
        ({"unknown": "s", "measure": "s*x"}, ("k1", "k2", "b", "s"), ("V",)),
        ({"known": "dose", "starts": "x=dose"}, ("k1", "k2", "b"), ("V", "dose")),
    ],
)
def test_roles(options, parameters, constants):
    model = edited(**options)
    assert (model.parameters, model.constants, model.inputs) == (parameters, constants, MODEL.inputs)


def test_inputs_change_role_and_say_when_they_stop_varying():
    model = edited(inputs=["w", "k1"], unknown_inputs="u", unknown="u2")
    assert (model.inputs, model.unknown_inputs, model.parameters) == (("w", "k1"), ("u",), ("k2", "b", "u2"))
    assert model.notes == ("The input u2 is taken as an unknown parameter, which does not vary in time.",)


def test_a_state_or_definition_loses_its_equation_with_a_note():
    model = edited(inputs="x", unknown="flux", model_starts=True)
    assert (model.states, model.definitions, model.starts) == (("z",), {}, {"z": k2})
    assert model.nominal["flux"] == 6
    assert len(model.notes) == 2


def test_a_state_that_becomes_an_unknown_input_is_not_assumed_measured():
    model = replace(MODEL, outputs={"x": x, "z": z}, outputs_assumed=True)
    assert odescope.edit(model, unknown_inputs="x").outputs == {"z": z}


def test_starts():
    assert edited(starts=["x(0) = 0.1", "Product=2*k1"]).starts == {"x": Rational(1, 10), "z": 2 * k1}
    assert edited(starts={"*": 0}).starts == {"x": 0, "z": 0}
    assert edited(model_starts=True, starts="x=1").starts == {"x": 1, "z": k2}
    assert edited(model_starts=True, unknown="x").starts == {"z": k2}
    generic = edited(starts="x")
    assert (generic.starts, generic.constants) == ({"x": symbols("x_0")}, ("V", "x_0"))


def test_options_without_effect_warn():
    with pytest.warns(UserWarning, match="none to add"):
        assert odescope.edit(odescope.example("c2m"), model_starts=True).notes
    with pytest.warns(UserWarning, match="input_derivatives has no effect"):
        prepare(odescope.example("hiv-unknown"), {"input_derivatives": 0})


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (0, {"u": 0, "u2": 0}),
        (["u=2", "1"], {"u": 2, "u2": 1}),
        (["0", "u2=inf"], {"u": 0}),
        ({"u": math.inf, "u2": 3}, {"u2": 3}),
    ],
)
def test_input_derivatives(given, expected):
    assert prepare(MODEL, {"input_derivatives": given})[1].input_derivatives == expected


def test_settings():
    given = {"algorithm": "ORC_DF", "unknown_input_derivatives": "1", "experiments": 3, "seed": 5, "max_order": 0}
    assert prepare(MODEL, given | {"time_limit": 2})[1] == Settings(
        algorithm=Algorithm.ORC_DF, unknown_input_derivatives={"w": 1}, experiments=3, seed=5, max_order=0, time_limit=2
    )


def test_steady_state_applies_to_every_experiment():
    model, settings = prepare(MODEL, {"steady_state": True, "experiments": 2})
    assert (model.experiments, settings.experiments) == ((Experiment(steady_state=SteadyState()),) * 2, 2)


def test_experiments_from_dicts():
    first = {"name": "pulse", "measure": ["z"], "starts": ["x", "z=0"], "input_derivatives": {"u": 0}, "duration": 5}
    second = {"values": {"u": 0.5}, "own_parameters": "k*", "unknown_input_derivatives": "inf"}
    model, settings = prepare(MODEL, {"experiments": [first, second | {"steady_state": {"values": ["u=0"]}}]})
    assert settings.experiments == 2
    assert model.experiments == (
        Experiment(
            name="pulse", outputs={"z": z}, starts={"x": symbols("x_0_exp1"), "z": 0}, degrees={"u": 0}, duration=5
        ),
        Experiment(
            values={"u": Rational(1, 2)},
            own_parameters=("k1", "k2"),
            degrees={"w": math.inf},
            steady_state=SteadyState(values={"u": 0}),
        ),
    )


def test_explicit_options_go_over_an_options_file(tmp_path):
    path = tmp_path / "options.m"
    path.write_text("opts.nnzDerU = [1 2]; opts.nnzDerW = 0;\nsyms k1 k2\nprev_ident_pars = [k1 k2];")
    model, settings = prepare(MODEL, {"options": path, "unknown": "k2", "input_derivatives": "u=0"})
    assert (settings.input_derivatives, settings.unknown_input_derivatives) == ({"u": 0, "u2": 2}, {"w": 0})
    assert (set(model.parameters), model.constants) == ({"k2", "b"}, ("V", "k1"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mesure": "x"}, "Did you mean 'measure'"),
        ({"measure": "Prodcut"}, "in measure, 'Prodcut' is not a name of the model. Did you mean 'Product'"),
        ({"measure": "rate"}, "Use an id: k1, k2"),
        ({"measure": "0,5*x"}, "decimal comma"),
        ({"measure": ["a=x", "a=z"]}, "two outputs"),
        ({"measure": ""}, "missing"),
        ({"measure": "q*"}, "not a state"),
        ({"known": "x"}, "Use starts='x'"),
        ({"known": "q*"}, "not a pattern that fits"),
        ({"known": "k3"}, "in known, 'k3' is not a name"),
        ({"known": "k1", "inputs": "k1"}, "Choose one role"),
        ({"known": 3}, "not a name"),
        ({"starts": "k1=0"}, "not a state"),
        ({"starts": "x=1/0"}, "division by zero"),
        ({"input_derivatives": -1}, "from 0 to 1000, or inf"),
        ({"input_derivatives": 1.5}, "whole number"),
        ({"input_derivatives": "w=1"}, "'w' is not a known input"),
        ({"algorithm": "lie"}, "fispo or orc-df"),
        ({"experiments": 0}, "from 1 to"),
        ({"experiments": []}, "from 1 to"),
        ({"experiments": ["x"]}, "in experiment 1"),
        ({"experiments": [{}, {"start": "x"}]}, "in experiment 2, 'start' is not an option. Did you mean 'starts'"),
        ({"experiments": [{"values": {"x": 1}}]}, "not a parameter, constant or input"),
        ({"experiments": [{"values": ["u"]}]}, "gives no value"),
        ({"experiments": [{"own_parameters": "V"}]}, "not a parameter"),
        ({"steady_state": "yes"}, "neither true nor false"),
        ({"max_order": -1}, "in max_order"),
        ({"time_limit": math.nan}, "in time_limit"),
        ({"seed": "x"}, "in seed"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(UsageError) as caught:
        prepare(MODEL, options)
    assert words in str(caught.value)


def test_a_models_own_experiments_are_not_multiplied():
    with pytest.raises(UsageError, match="lists 2 experiments"):
        prepare(edited(experiments=[{}, {}]), {"experiments": 3})
