import json
import re
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Function, Piecewise, symbols

import odescope

x, k, V, u, t = symbols("x k V u t", positive=True)


def test_importing_the_package_loads_nothing_heavy():
    code = "import odescope, sys; print('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


def test_every_public_name_exists():
    assert all(getattr(odescope, name).__doc__ or name == "Role" for name in odescope.__all__)
    assert not hasattr(odescope, "analyse")


def test_build_from_symbols_with_assumptions_floats_and_strings():
    model = odescope.build(
        {x: -0.1 * k * x * t + u, "z": "x - z"},
        {"y": x / V},
        known=[V],
        inputs="u",
        starts={x: Fraction(1, 3), "z": 0.25},
        values={k: 2},
    )
    text = "known: V\ninputs: u\nx' = -0.1*k*x*t + u\nz' = x - z\ny = x/V\nx(0) = 1/3\nz(0) = 0.25\nvalues: k = 2"
    assert model == odescope.parse(text)


def test_build_from_equations_in_functions_of_time():
    s = symbols("s")
    q, dose = Function("q")(s), Function("dose")(s)
    model = odescope.build([Eq(q.diff(s), -k * q + dose * sympy.sin(s))], sympy.Matrix([q, 2 * q]))
    assert model == odescope.parse("q' = -k*q + dose(t)*sin(t)\noutputs: q, 2*q")


def test_build_converts_switches():
    a = symbols("a")
    rate = Piecewise((sympy.Abs(a), (t < 1) & (x > 2)), (sympy.Max(a, k), True)) + sympy.ceiling(a)
    [built] = odescope.build({x: rate}, x).rates.values()
    assert {type(node).__name__ for node in built.atoms(Function)} == {
        *("Cases", "Absolute", "AllOf", "Less", "Greater", "Greatest", "Ceiling")
    }


@pytest.mark.parametrize(
    ("rates", "options", "words"),
    [
        ({x: k * V}, {"parameters": [k]}, "'V' is not declared"),
        ({x: sympy.gamma(k)}, {}, "'gamma' is not supported"),
        ({x: Function("f")(x)}, {}, "not a function of time alone"),
        ({x: Piecewise((1, t < 1))}, {}, "End it with"),
        ({x: sympy.I * k}, {}, "negative number"),
        ({x: float("nan")}, {}, "not a finite number"),
        ({x: None}, {}, "not an expression"),
        ({x: 1, "x": 2}, {}, "two equations"),
        ({x + 1: 1}, {}, "not a name"),
        ({x: Function("k")(t)}, {"parameters": "k"}, "function of time"),
        ("x' = 1", {}, "odescope.parse"),
    ],
)
def test_build_refuses(rates, options, words):
    with pytest.raises(odescope.ModelError, match=words):
        odescope.build(rates, **options)


def test_analyze_takes_a_model_a_file_or_an_example(tmp_path):
    odescope.write(odescope.example("bolie"), tmp_path / "bolie.json")
    for model in (odescope.example("bolie"), tmp_path / "bolie.json", "Bolie"):
        assert set(odescope.analyze(model).names("unobservable")) == {"p2", "p4", "q2"}


def test_options_reach_the_engine():
    steps = []
    result = odescope.analyze("c2m", input_derivatives=0, progress=lambda step, _: steps.append(step.rank))
    assert result.deficiency == 1
    assert steps == [step.rank for step in result.steps]
    assert odescope.analyze("c2m", input_derivatives=0, known="b").deficiency == 0
    assert "x2_exp2" in odescope.analyze("c2m", experiments=2)


def test_explain_takes_a_result_or_a_model():
    for subject in ("bolie", odescope.analyze("bolie")):
        [group] = odescope.explain(subject).explanation.groups
        assert set(group.variables) == {"p2", "p4", "q2"}


@pytest.mark.parametrize("options", [{"algorithm": "fispo"}, {"experiments": 2}])
def test_edit_refuses_what_a_model_cannot_hold(options):
    with pytest.raises(odescope.UsageError, match="belongs to an analysis"):
        odescope.edit(odescope.example("c2m"), **options)


def test_a_model_needs_outputs():
    with pytest.raises(odescope.UsageError, match="measure='x'"):
        odescope.analyze(odescope.parse("x' = -k*x"))


def test_results_record_the_release():
    assert odescope.analyze("c2m").version == odescope.__version__


@pytest.mark.parametrize(
    "parts",
    [{"rates": {"x": "x(0) - k*x"}}, {"outputs": {"fold": "x/x(0)"}}, {"definitions": {"rise": "x - x(0)"}}],
    ids=lambda parts: next(iter(parts)),
)
def test_build_does_not_take_an_initial_value_for_the_state(parts):
    with pytest.raises(odescope.ModelError, match=r"x\(0\) can only stand in a start"):
        odescope.build(**{"rates": {"x": "-k*x"}, "outputs": ["x"]} | parts)


def test_a_start_may_use_another_initial_value():
    model = odescope.build({"x": "-k*x", "z": "x"}, ["z"], starts={"z": "2*x(0)"})
    assert model.starts == {"z": 2 * symbols("x")}


def test_reports_and_notes_name_arguments_and_no_flags(tmp_path):
    (tmp_path / "m.m").write_text("syms x k d w\np = [k; d]; f = -k*d*x; h = x;")
    (tmp_path / "options.m").write_text("modelname = 'm'; opts.algorithm = 4; opts.replaceICs = 1;")
    plain = odescope.analyze(options=tmp_path / "options.m")
    text = " ".join(f"{plain} {odescope.explain(plain)}".split())
    for words in ("explain=True lists", "model_starts=True", "unknown_input_derivatives=0", "Add globally=True"):
        assert words in text
    assert "pass result.explanation.fixed.model or result.explanation.reparameterised.model to odescope.write" in text
    assert not re.search("--[a-z]", text)


def test_a_field_of_a_named_item_in_model_json_is_not_passed_over_in_silence(tmp_path):
    odescope.write(odescope.parse("x' = -k*x + b\ny = x"), path := tmp_path / "m.json")
    content = json.loads(path.read_text())
    for parameter in content["parameters"]:
        parameter["known"] = True
    path.write_text(json.dumps(content))
    with pytest.warns(odescope.ModelWarning, match="The field 'known' of (k and b|b and k) was not read"):
        assert set(odescope.read(path).parameters) == {"k", "b"}


@pytest.mark.parametrize("key", ["x'", "x(t)", "x'(t)", "dx/dt"])
def test_a_key_that_spells_a_derivative_does_not_make_the_state_a_parameter(key):
    with pytest.raises(odescope.ModelError, match="Use 'x' as its key"):
        odescope.build({key: "-k*x"}, ["x"])


def test_an_equation_names_an_output_or_a_start():
    y = symbols("y")
    model = odescope.build({x: -k * x}, [Eq(y, x / V)])
    assert model == odescope.parse("x' = -k*x\ny = x/V")
    changed = odescope.edit(model, measure=Eq(y, 2 * x), starts=[Eq(Function("x")(0), V)])
    assert changed == odescope.edit(model, measure="y=2*x", starts="x=V")


def test_a_result_is_indexed_by_symbols_too():
    result = odescope.analyze(odescope.build({x: -k * x}, [x]))
    assert k in result and V not in result
    assert result[k] is result["k"]


def test_a_model_has_no_report():
    with pytest.raises(odescope.UsageError, match=r"Pass what odescope\.analyze returns"):
        odescope.report(odescope.example("c2m"))
