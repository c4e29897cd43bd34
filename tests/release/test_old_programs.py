"""Programs written against the manual of release 0.1.0 keep working: its functions, fields, flags and columns."""

import csv
import dataclasses
import json
import math
import pickle
from importlib.resources import files
from pathlib import Path

import pytest
import sympy

import odescope
from odescope import Model, ModelError, OdescopeError, Result, Role, UsageError, Verdict

EXAMPLES = "c2m bolie 2dof hiv hiv-known hiv-unknown ts ts-known ts-unknown jak-stat"
MODEL_FLAGS = (
    "--measure s*x1 --measure z=x2 --known V --unknown s --input k10 --unknown-input k21 "
    "--start x2=0 --start x1 --model-starts"
)
OPTIONS_M = "modelname = 'pk';\nopts.algorithm = 1;\nopts.nnzDerU = 0;\n"
TWO_MODELS = "syms x k\np = k; h = x;\nf = -k*x;\nsave('one','x','p','h','f')\nf = -k;\nsave('two','x','p','h','f')\n"


def test_a_result_has_its_fields():
    steps = []
    result = odescope.analyze(model=odescope.read(path="pk.txt"), progress=lambda step, most: steps.append(step.rank))
    assert isinstance(result, Result) and isinstance(result.equations, Model) and steps[-1] == 6
    k, x = result["k12"], result["x1"]
    assert (k.name, k.role, k.verdict, k.reason, k.label) == ("k12", "parameter", "observable", None, None)
    assert (x.role, x.verdict, x.order) == (Role.STATE, Verdict.UNOBSERVABLE, None) and k.order > 0
    assert result.names("unobservable") == result.names(verdict=Verdict.UNOBSERVABLE) == ("x1", "x2", "b", "V")
    assert result.names("undetermined") == () and "b" in result and tuple(result) == result.variables
    assert (result.model, result.algorithm, result.deficiency, result.stopped) == ("pk", "fispo", 1, None)
    assert result.groups == (("x1", "x2", "b", "V"),) and result.explanation is None
    assert 0 < result.error_bound <= 1e-6 and result.seconds > 0
    step = result.steps[-1]
    assert (step.order, step.rank, step.observable, step.rows) == (6, 6, 3, 7) and step.seconds >= 0
    assert result.assumptions and all(isinstance(sentence, str) for sentence in result.assumptions)
    assert list(result.to_frame())[:6] == ["name", "role", "verdict", "order", "reason", "label"]
    assert "k12" in str(result) and "<table" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(KeyError):
        result["k99"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.deficiency = 0


def test_the_enumerations_keep_their_members():
    assert {v.name: v.value for v in Verdict} == {v.upper(): v for v in ("observable", "unobservable", "undetermined")}
    assert {r.name: r.value for r in Role}.items() >= {r.upper(): r for r in ("state", "parameter")}.items()
    assert Role.UNKNOWN_INPUT == "unknown_input" and isinstance(odescope.__version__, str)


def test_a_model_has_its_fields():
    model, (x1, D, lag) = odescope.read("model.json", select=None), sympy.symbols("x1 D lag")
    assert (model.name, model.source, model.notes) == ("typed", "A. Author (2020), #3", ("Amounts are in mg.",))
    assert model.states[:2] == tuple(model.rates)[:2] == ("x2", "x1") and set(model.outputs) == {"y", "x3", "total"}
    assert (model.parameters[0], model.constants, model.inputs) == ("k1e", ("V", "D"), ("u",))
    assert model.unknown_inputs == ("w",) and "flux" in model.definitions and "flux" in model.names
    assert (model.starts["x2"], model.file_starts["x1"], model.nominal["k12"]) == (0, 5, 0.3)
    assert model.labels["x1"] == "plasma amount" and "sigma" in model.not_analysed and not model.outputs_assumed
    (event,) = model.events
    assert (event.name, event.delay, dict(event.assignments)) == ("dose", lag, {"x1": x1 + D}) and event.trigger.args
    assert pickle.loads(pickle.dumps(model)) == model and "typed" in str(model)
    assert Model(name="m", rates={"x1": -D * x1}, outputs={"y": x1}, parameters=["D"]).states == ("x1",)
    step, calibration = odescope.read("experiments.json").experiments
    assert (step.name, step.outputs, step.duration, dict(step.degrees)) == ("step", None, 9, {"u": 0})
    assert (step.steady_state.values, step.steady_state.starts) == ({"u": 0}, {"x": 1})
    assert (calibration.starts, calibration.own_parameters, list(calibration.values)) == ({"x": 0}, ("p",), ["u"])


def test_an_explanation_has_its_fields():
    explanation = odescope.explain(subject=odescope.analyze("pk.txt")).explanation
    (group,), (gain, _) = explanation.groups, explanation.gains
    assert (group.variables, group.deficiency, group.complete) == (("x1", "x2", "b", "V"), 1, True)
    assert group.combinations[0].free_symbols == set(sympy.symbols("b V")) and len(group.scalings[0]) == 4
    assert (explanation.fixed.known, explanation.fixed.remaining) == (group.fix, ())
    assert explanation.fixed.model.constants == group.fix
    assert explanation.reparameterised.meanings and odescope.analyze(explanation.reparameterised.model).deficiency == 0
    assert (gain.measure, gain.deficiency, set(gain.observable)) == ("x1", 0, set(group.variables))
    best = explanation.measurements
    assert (len(best.measure), best.enough, best.smallest, best.remaining) == (1, True, True, ())
    assert (explanation.experiments.needed, explanation.experiments.observable) == (None, ())
    assert explanation.experiments.useful == 1 and explanation.stopped is None
    assert all(isinstance(note, str) for note in explanation.notes)
    assert odescope.explain("c2m", input_derivatives=0).explanation.input_degree.needed == 1


@pytest.mark.filterwarnings("ignore:.*initial values")
def test_every_keyword_of_an_analysis():
    changes = {"measure": {"y": "s*x1", "z": sympy.Symbol("x2")}, "known": "V", "unknown": ["s"], "inputs": "k10"}
    changes |= {"unknown_inputs": ["b"], "starts": {"x1": None, "x2": 0}, "model_starts": True}
    settings = {"algorithm": "fispo", "input_derivatives": {"u": 1, "k10": math.inf}, "unknown_input_derivatives": 0}
    settings |= {"experiments": 2, "seed": 7, "time_limit": 300, "max_order": 40}
    result = odescope.analyze(Path("pk.txt"), select=None, explain=False, **changes, **settings)
    assert result.equations == odescope.edit(odescope.read("pk.txt"), **changes)
    assert result["b_exp2"].role == "unknown_input" and result["s"].verdict == "observable"
    kept = result.settings
    assert (kept.algorithm, kept.experiments, kept.seed, kept.time_limit, kept.max_order) == ("fispo", 2, 7, 300, 40)
    assert (dict(kept.input_derivatives), dict(kept.unknown_input_derivatives)) == ({"u": 1}, {"b": 0})
    assert "order" in odescope.analyze("pk.txt", max_order=1).stopped
    Path("options.m").write_text(OPTIONS_M)
    assert odescope.analyze(options="options.m").settings.input_derivatives == {"u": 0}


def test_every_key_of_an_experiment():
    model = odescope.parse(text="inputs: u\nx' = p + b*u - d*x\ny = s*x", name="step")
    step = {"name": "step", "steady_state": {"values": {"u": 0}, "starts": {"x": 1}}, "input_derivatives": 0}
    other = {"measure": "x", "values": {"u": 0}, "starts": {"x": 0}, "own_parameters": ["b"], "duration": 5}
    result = odescope.analyze(model, experiments=[step, other | {"unknown_input_derivatives": {}}])
    assert (result["s"].verdict, result["b_exp2"].verdict) == ("observable", "unobservable")
    assert odescope.analyze(model, steady_state=True, input_derivatives=0, known="s").deficiency == 2


def test_every_keyword_of_build():
    x, k, V, u, w, s, v = sympy.symbols("x k V u w s v")
    roles = {"parameters": [k], "known": [V], "inputs": [u], "unknown_inputs": [w], "time": s, "name": "m"}
    rest = {"definitions": {v: k * x}, "starts": {x: 0}, "values": {k: 2}}
    text = "parameters: k\nknown: V\ninputs: u\nunknown inputs: w\nv = k*x\nx' = u*t + w - v\ny = x/V\nx(0) = 0"
    built = odescope.build(rates={x: u * s + w - v}, outputs={"y": x / V}, **roles, **rest)
    assert built == odescope.parse(f"{text}\nvalues: k = 2", "m")


def test_examples_and_the_schema_are_where_they_were():
    assert all(odescope.example(name=name).outputs for name in EXAMPLES.split())
    assert json.loads(files("odescope").joinpath("exporters/result.schema.json").read_text())["$schema"]


def test_errors_have_their_fields():
    with pytest.raises(ModelError) as caught:
        odescope.read("broken.txt")
    error = caught.value
    assert (Path(error.path).name, error.line) == ("broken.txt", 1) and error.cause and error.remedy
    with pytest.raises(UsageError):
        odescope.analyze("pk.txt", known="nothing")
    assert issubclass(ModelError, OdescopeError) and issubclass(UsageError, OdescopeError)
    assert issubclass(OdescopeError, ValueError)


def test_every_extension_and_part_is_written():
    result = odescope.explain("pk.txt")
    for suffix in ("txt", "json", "m", "xml", "tex", "md", "html"):
        odescope.write(result.equations, f"new-model.{suffix}")
    for suffix in ("txt", "json", "csv", "tex", "md", "html", "png"):
        odescope.write(subject=result, path=f"new.{suffix}")
    odescope.write([result, result], "new.svg", parts=["rank"])
    odescope.write(result, "new.pdf", parts=["orders"])
    assert len([path for path in Path().glob("new*") if "k12" in path.read_text("latin-1")]) >= 9
    parts = ["summary", "verdicts", "steps", "models", "explanation", "equations", "methods"]
    odescope.write(result, "all.tex", parts=parts, standalone=True)
    for expected in (r"\documentclass", "tab:pk-verdicts", "tab:pk-steps", "tab:models"):
        assert expected in Path("all.tex").read_text()


@pytest.mark.parametrize(
    ("part", "columns"),
    [
        ("verdicts", "name role verdict order reason label group"),
        ("steps", "order rank observable seconds rows"),
        ("models", "status verdict deficiency order seconds unobservable undetermined reason source"),
    ],
)
def test_csv_keeps_its_columns(command, part, columns):
    command(f"report result.json --part {part} -o out.csv")
    with open("out.csv", encoding="utf-8-sig") as file:
        assert set(next(csv.reader(file))) >= {*columns.split(), "model", "variant", "algorithm", "assumptions"}


def test_every_flag_of_analyze(command):
    settings = "--input-derivatives u=1 --unknown-input-derivatives 0 --experiments 2 --seed 1 --time-limit 300"
    result = json.loads(command(f"analyze pk.txt {MODEL_FLAGS} {settings} --max-order 40 --format json"))
    assert result["settings"]["experiments"] == 2 and result["equations"]["unknown_inputs"] == ["k21"]
    command("analyze pk.txt --algorithm orc-df --explain --save-fixed fixed.txt --save-reparameterised combined.xml")
    assert odescope.analyze("fixed.txt").deficiency == odescope.analyze("combined.xml").deficiency == 0
    command("analyze pk.txt --steady-state --part verdicts --standalone -o a.tex --output a.md")
    assert r"\documentclass" in Path("a.tex").read_text() and "|" in Path("a.md").read_text(encoding="utf-8")
    assert all(command(f"analyze c2m --format {name}") for name in ("text", "csv", "latex", "markdown", "html"))
    command("analyze broken.txt", status=2)


def test_every_flag_of_show_convert_and_report(command):
    degrees = "--input-derivatives 1 --unknown-input-derivatives 0"
    assert "k12" in command(f"show pk.txt {MODEL_FLAGS} {degrees} --lie 1")
    command("show pk.txt --steady-state --lie 1 --algorithm orc-df --format latex --standalone -o lie.tex")
    for name in ("text", "matlab", "sbml", "json", "latex", "markdown", "html"):
        assert command(f"convert pk.txt {MODEL_FLAGS} --format {name}")
    Path("two.m").write_text(TWO_MODELS)
    Path("options.m").write_text(OPTIONS_M)
    for name in ("analyze", "show", "convert --format text"):
        assert command(f"{name} two.m --select two") != command(f"{name} two.m --select one")
        assert "k12" in command(f"{name} pk.m --options options.m")
    assert "two pools" not in command("report study-results.json --model bolie --part models --format markdown")


def test_every_flag_of_batch(command):
    limits = "-j 1 --time-limit 300 --memory-limit 4GB --max-order 40 --seed 1 --saved kept --fresh"
    settings = "--algorithm fispo --input-derivatives 1 --unknown-input-derivatives 0 --experiments 1 --explain"
    output = "--format json --part models --standalone -o table.tex"
    (run,) = json.loads(command(f"batch pk.txt {MODEL_FLAGS} {limits} {settings} {output}"))["runs"]
    assert run["status"] == "finished" and run["result"]["explanation"] and list(Path("kept").iterdir())
    assert all(flag in command("batch -h") for flag in ("--scheduler", "--select", "--options", "--steady-state"))
