"""PEtab problems of both versions. Tables are written here with | for a tab."""

import pytest
from sbml_documents import compartment, document, event, initial, parameter, rate, reaction, rule, species
from sympy import Rational, Symbol, log, symbols

import odescope
from odescope.importers import read
from odescope.importers.petab.formulas import parse_formula
from odescope.models import TIME, ModelError, SteadyState, UnsupportedError
from odescope.models import expressions as ex

A, B, a, b, c, k, s, u, A0 = symbols("A B a b c k s u A0")
MODEL = (
    *(compartment(), species("A"), species("B", 'initialAmount="4"'), reaction("r", "A", "B", "V*k*u*A")),
    *(parameter("k"), parameter("u", 0.5), parameter("A0", 3), initial("A", "2*A0")),
)
COMMON = {
    "parameters": "parameterId|parameterName|nominalValue|estimate\nk|rate µ|0.1|1\ns||2|1\nsd||1|1\nA0||5|0",
}
VERSION_1 = COMMON | {
    "observables": "observableId|observableFormula|noiseFormula\ny|observableParameter1_y * B|noiseParameter1_y\nz|A|1",
    "conditions": "conditionId|u|B\nlow|0.25|NaN\nhigh|s|7\nunused|oops|",
    "measurements": "observableId|simulationConditionId|time|observableParameters|noiseParameters\n"
    "y|low|1|s|sd\ny|low|2.5|s|sd\ny|high|4|1|sd\nz|high|9||",
}
VERSION_2 = COMMON | {
    "observables": "observableId|observableFormula|observablePlaceholders|noiseFormula\ny|gain * B|gain|sd * y",
    "conditions": "conditionId|targetId|targetValue\nlow|u|0.25\nhigh|u|2 * u\ndose|A|A + s\nreset|A|1",
    "measurements": "observableId|experimentId|time|observableParameters\ny|e|20|s",
}
YAML_1 = """format_version: 1
parameter_file: parameters.tsv
problems:
- sbml_files: [model.xml]
  condition_files: [conditions.tsv]
  observable_files: [observables.tsv]
  measurement_files: [measurements.tsv]
"""
YAML_2 = """format_version: 2.0.0
model_files:
  m: {location: model.xml, language: sbml}
parameter_files: [parameters.tsv]
condition_files: [conditions.tsv]
experiment_files: [experiments.tsv]
observable_files: [observables.tsv]
measurement_files: [measurements.tsv]
"""


@pytest.fixture
def first(tmp_path):
    def build(model=MODEL, yaml=YAML_1, save=str.encode, **tables):
        (tmp_path / "model.xml").write_text(document(*model))
        (tmp_path / "p.yaml").write_text(yaml)
        for name, text in (VERSION_1 | tables).items():
            (tmp_path / f"{name}.tsv").write_bytes(save(text.replace("|", "\t")))
        return read(tmp_path / "p.yaml")

    return build


@pytest.fixture
def second(first):
    def build(*periods, yaml=YAML_2, **changes):
        experiments = "\n".join(["experimentId|time|conditionId", *(f"e|{period}" for period in periods)])
        return first(yaml=yaml, **VERSION_2 | {"experiments": experiments} | changes)

    return build


def measured(*rows):
    return "\n".join(["observableId|preequilibrationConditionId|simulationConditionId|time", *rows])


def test_version_1(first):
    model = first()
    low, high = model.experiments
    assert (model.parameters, list(model.not_analysed), model.labels) == (("k", "s"), ["sd"], {"k": "rate µ"})
    assert (model.constants, model.definitions["A0"], model.definitions["V"]) == (("u",), 5, 2)
    assert model.starts == {"A": 2 * A0, "B": 4 / Symbol("V")}
    assert (low.name, low.outputs, low.values, low.duration) == ("low", {"y_1": s * B}, {"u": Rational(1, 4)}, 2.5)
    assert (high.outputs, high.values, high.starts) == ({"y_2": B, "z": A}, {"u": s}, {"B": 7})
    assert "continuously" in model.notes[0]
    assert "y (in 2 of 2 experiments)" in model.notes[1]


def test_initial_assignments_and_amounts_follow_the_conditions(first):
    model = first(
        model=(*MODEL, parameter("a"), initial("a", "A + u")),
        conditions="conditionId|V|A0\nlow|8|s\nhigh||",
        parameters="parameterId|estimate\nk|1\ns|1\nsd|1",
    )
    low, high = model.experiments
    assert (low.starts, low.values["a"]) == ({"A": 2 * s, "B": Rational(1, 2)}, 2 * s + Rational(1, 2))
    assert (high.starts, high.values["V"]) == ({"A": 6, "B": 2}, 2)


def test_pre_equilibration(first):
    rested, reset = first(measurements=measured("z|high|low|1", "z|low|high|1")).experiments
    assert (rested.name, rested.starts) == ("low after high", {})
    assert rested.steady_state == SteadyState(values={"u": s}, starts={"B": 7})
    assert (reset.starts, reset.values, reset.steady_state.values) == ({"B": 7}, {"u": s}, {"u": Rational(1, 4)})


def test_what_is_measured_only_at_steady_state_starts_there(first):
    observables = "observableId|observableFormula\ny|B\nz|A"
    moving, settled = first(observables=observables, measurements=measured("y||high|3", "z||high|inf")).experiments
    assert (list(moving.outputs), moving.steady_state) == (["y"], None)
    assert (list(settled.outputs), settled.values, settled.starts) == (["z"], {"u": s}, {})
    assert settled.steady_state == SteadyState(values={"u": s}, starts={"B": 7})


def test_noise_parameters_are_followed_through_conditions_and_rules(first):
    model = first(
        model=(*MODEL, parameter("level"), parameter("twice"), rule("twice", "2*level")),
        observables="observableId|observableFormula|noiseFormula\nz|A|twice * k",
        conditions="conditionId|level\nlow|sd",
        measurements=measured("z||low|1"),
    )
    assert (model.parameters, list(model.not_analysed)) == (("k", "s"), ["sd"])


def test_an_observable_may_use_another(first):
    model = first(observables="observableId|observableFormula\ny|A + B\nz|A / y", measurements=measured("z||low|1"))
    assert model.outputs == {"z": A / (A + B)}


def test_timed_events_become_values(first):
    events = event("off", "time >= 2", u="0"), event("late", "100 < time", u="1"), event("missed", "time >= 0", u="9")
    model = first(model=(*MODEL, *events, event("armed", "time >= 0", armed=True, B="B + k")))
    assert model.events == ()
    assert model.experiments[1].values["u"] == ex.Cases(0, ex.GreaterEqual(TIME, 2), s)
    assert model.experiments[1].values["B_doses"] == k


@pytest.mark.parametrize(
    "other", [event("e", "A < 1", u="3"), event("e", "time > k", u="3"), event("e", "time > 1", u="A")]
)
def test_other_events_stay_with_those_that_they_disturb(first, other):
    model = first(model=(*MODEL, event("double", "time > 2", u="2*u"), other))
    assert [kept.name for kept in model.events] == ["double", "e"]


def test_version_2_periods(second):
    (experiment,) = second("5|high", "0|low", "8|high", "30|low").experiments
    steps = 1, ex.GreaterEqual(TIME, 8), Rational(1, 2), ex.GreaterEqual(TIME, 5), Rational(1, 4)
    assert (experiment.values, experiment.outputs) == ({"u": ex.Cases(*steps)}, {"y": s * B})


def test_version_2_does_not_repeat_initial_assignments(second):
    model = second("-inf|low", "0|high", "0|dose", model=(*MODEL, parameter("a"), initial("a", "4*u")))
    (experiment,) = model.experiments
    assert experiment.steady_state.values == {"u": Rational(1, 4), "a": 1}
    assert (experiment.values, experiment.starts) == ({"u": Rational(1, 2), "a": 1}, {"A": A + s})


def test_version_2_doses(second):
    model = second("0|", "3|dose", "6|dose")
    assert model.definitions["A"] == Symbol("A_without_doses") + Symbol("A_doses")
    assert model.starts["A_without_doses"] == 2 * A0
    doses = ex.Cases(2 * s, ex.GreaterEqual(TIME, 6), s, ex.GreaterEqual(TIME, 3), 0)
    assert model.experiments[0].values["A_doses"] == doses


def test_version_2_start_time(second):
    model = second("10|low", "12|high", model=(*MODEL, parameter("x"), rate("x", "time"), initial("x", "time")))
    (experiment,) = model.experiments
    assert model.rates["x"] == TIME + Symbol("start_time")
    assert (experiment.values["start_time"], experiment.starts["x"], experiment.duration) == (10, 10, 10)
    assert experiment.values["u"].args[1] == ex.GreaterEqual(TIME, 2)


def test_version_2_mapping_and_no_experiment(second):
    model = second(
        yaml=YAML_2 + "mapping_files: [mapping.tsv]",
        mapping="petabEntityId|modelEntityId|name\nproduct|B|the product",
        observables="observableId|observableFormula\ny|product",
        measurements="observableId|experimentId|time\ny||1",
    )
    assert (model.experiments[0].outputs, model.labels["B"]) == ({"y": B}, "the product")


def identifiable(model):
    result = odescope.analyze(model)
    assert not result.names("undetermined")
    return {name for name in result.names("observable") if name in model.parameters}


def turnover(production):
    return {
        "model": (*map(parameter, "xpdq"), parameter("on", 0), rate("x", f"{production} - d*x")),
        "parameters": "parameterId|nominalValue|estimate\np|1|1\nd|2|1\nq|3|1",
        "observables": "observableId|observableFormula\ny|x",
    }


def test_verdicts_at_and_after_a_steady_state(first):
    tables = turnover("p + on*q") | {"conditions": "conditionId|on\noff|0\non|1"}
    assert identifiable(first(measurements=measured("y||off|1"), **tables)) == {"p", "d"}
    assert identifiable(first(measurements=measured("y||off|inf", "y||on|inf"), **tables)) == set()
    assert identifiable(first(measurements=measured("y|off|on|1"), **tables)) == {"p", "d", "q"}


def test_a_final_steady_state_is_that_after_the_last_switch(first):
    tables = {"conditions": "conditionId\nc", "measurements": measured("y||c|inf")}
    result = odescope.analyze(first(**turnover("d*piecewise(p, time < 5, q)") | tables))
    assert set(result.names("observable")) & {"p", "d", "q"} == {"q"}
    with pytest.raises(UnsupportedError, match="continuously with time"):
        first(**turnover("p*exp(-time)") | tables)


def test_verdicts_on_later_periods(second):
    tables = turnover("p") | {
        "conditions": "conditionId|targetId|targetValue\ndose|x|x + q",
        "measurements": "observableId|experimentId|time\ny|e|9",
    }
    assert identifiable(second("-inf|", "0|dose", **tables)) == {"p", "d", "q"}
    assert identifiable(second("2|", "4|dose", **tables)) == {"p", "d", "q"}
    assert identifiable(second("2|", "10|dose", **tables)) == {"p", "d"}


def test_refusals(second):
    with pytest.raises(UnsupportedError, match=r"experiments.tsv:3: the state 'A' is reset .* at time 4"):
        second("0|low", "4|reset")
    with pytest.raises(UnsupportedError, match="written in 'pysb'"):
        second(yaml=YAML_2.replace("sbml", "pysb"))
    with pytest.raises(UnsupportedError, match="extension 'sciml'"):
        second(yaml=YAML_2 + "extensions: {sciml: {version: 1, required: true}}")
    with pytest.raises(UnsupportedError, match="multiple models"):
        second(yaml=YAML_2.replace("  m:", "  n: {location: p.yaml, language: sbml}\n  m:"))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: (text.replace("\n", "\t\t\n") + "\n\t\t\n\n").encode(),
        lambda text: ('"' + text.replace("\t", '"\t"').replace("\n", '"\n"') + '"').encode(),
        lambda text: ("My table\n\n" + text.replace("\t", " \t\xa0")).encode(),
        lambda text: text.replace("\t", ";").encode(),
        lambda text: text.replace("observableParameters", "Observable parameters").replace("Id", "ID").encode(),
    ],
)
def test_tables_from_spreadsheets(first, save):
    assert first(save=save) == first()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"conditions": "conditionId|u\nlow|0,25\nhigh|1"}, "conditions.tsv:2: in u, '0,25' has a decimal comma"),
        ({"measurements": measured("z||low|2,5")}, "measurements.tsv:2: in time, '2,5' has a decimal comma"),
        ({"measurements": measured("z||lwo|2")}, "'lwo' is not defined. Did you mean 'low'"),
        ({"measurements": measured("y||low|2")}, "has 0 values, but 'y' has 1 placeholders"),
        ({"measurements": measured()}, "no measurements"),
        ({"conditions": "conditionId|k\nlow|1\nhigh|1"}, "'k', which is estimated"),
        ({"conditions": "conditionId|r\nlow|1\nhigh|1"}, "'r', which follows a rule"),
        ({"conditions": "conditionId|u|u\nlow|1|1"}, "column u occurs twice"),
        ({"parameters": "parameterId|estimate\nk|0"}, "parameters.tsv:2: 'k' is not estimated and has no nominalValue"),
        ({"parameters": "id|estimate\nk|0"}, "no column parameterId"),
        ({"observables": "observableId|observableFormula\ny|2 observableParameter1_y"}, "tsv:2: .* no operator"),
        ({"observables": "observableId|observableFormula\ny|observableParameter1_y*C"}, "'C' is neither"),
        ({"yaml": YAML_1.replace("model.xml", "absent.xml")}, "p.yaml: the problem lists 'absent.xml'"),
        ({"yaml": YAML_1.replace("[model.xml]", "[[a, b]]")}, "should list file names"),
        ({"yaml": YAML_1 + "  - ]"}, "p.yaml:8: the YAML is malformed"),
        ({"yaml": YAML_1.replace(": 1", ": 3")}, "format_version is '3'"),
    ],
)
def test_faults(first, changes, words):
    with pytest.raises(ModelError, match=words):
        first(**changes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^b^c", -(a ** (b**c))),
        ("a**-2 / b * c - 1e-3", c / (a**2 * b) - Rational(1, 1000)),
        ("log(a) + log(a, b) + log10(c)", log(a) + log(a) / log(b) + log(c) / log(10)),
        ("a < b || !c && a", ex.AllOf(ex.AnyOf(ex.Less(a, b), ex.Negation(c)), a)),
        ("piecewise(a, b >= 1, c)", ex.Cases(a, ex.GreaterEqual(b, 1), c)),
    ],
)
def test_formulas(text, expected):
    assert parse_formula(text, Symbol) == expected


@pytest.mark.parametrize("text", ["", "a +", "(" * 500 + "a", "-" * 500 + "a", "a/0", "9^9^9", "open('a')", "a.b"])
def test_bad_formulas(text):
    with pytest.raises(ModelError):
        parse_formula(text, Symbol)
