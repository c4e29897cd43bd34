"""PEtab problems of both versions. Tables are written here with | for a tab."""

import pytest
from petab_problems import MODEL, YAML_1, YAML_2, measured
from sbml_documents import initial, parameter, rule
from sympy import Rational, Symbol, log, symbols

from odescope.importers.petab.formulas import parse_formula
from odescope.models import TIME, ModelError, SteadyState, UnsupportedError
from odescope.models import expressions as ex

A, B, a, b, c, k, s, u, A0 = symbols("A B a b c k s u A0")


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


def test_version_2_periods(second):
    (experiment,) = second("5|high", "0|low", "8|high", "30|low").experiments
    steps = 1, ex.GreaterEqual(TIME, 8), Rational(1, 2), ex.GreaterEqual(TIME, 5), Rational(1, 4)
    assert (experiment.values, experiment.outputs) == ({"u": ex.Cases(*steps)}, {"y": s * B})


def test_version_2_mapping_and_no_experiment(second):
    model = second(
        yaml=YAML_2 + "mapping_files: [mapping.tsv]",
        mapping="petabEntityId|modelEntityId|name\nproduct|B|the product",
        observables="observableId|observableFormula\ny|product",
        measurements="observableId|experimentId|time\ny||1",
    )
    assert (model.experiments[0].outputs, model.labels["B"]) == ({"y": B}, "the product")


def test_an_empty_cell_may_be_na_unless_something_has_that_name(first):
    rows = measured("z|NA|low|1")
    assert first(measurements=rows, conditions="conditionId|u\nlow|NA").experiments[0].values == {}
    model = first(model=(*MODEL, parameter("NA", 7)), measurements=rows, conditions="conditionId|u\nlow|NA\nNA|2")
    assert (model.experiments[0].values, model.experiments[0].steady_state.values) == ({"u": 7}, {"u": 2})


def test_what_nothing_uses_gets_a_warning_with_a_suggestion(second):
    assert second("0|low").warnings == ()
    model = second(
        "0|low",
        yaml=YAML_2 + "mapping_files: [mapping.tsv]",
        mapping="petabEntityId|modelEntityId\nstart|A00\nproduct|B",
        parameters="parameterId|estimate\nk|1\ns|1\nsd|1\nA_0|1",
    )
    absent, idle, misspelt = (warning.message for warning in model.warnings)
    assert "line 2 of mapping.tsv, 'start' is mapped to 'A00', which is not in the model. Did you mean 'A0'" in absent
    assert "'product' is mapped to 'B', but no table uses it" in idle
    assert "line 5 of parameters.tsv, nothing uses the parameter 'A_0'" in misspelt
    assert "Did you mean 'A0'" in misspelt


def test_a_quantity_may_be_named_like_a_column_of_another_table(first):
    model = first(model=(*MODEL, parameter("lower_bound")), conditions="conditionId|lower_bound\nlow|2\nhigh|3")
    assert [experiment.values["lower_bound"] for experiment in model.experiments] == [2, 3]


def test_refusals(second):
    with pytest.raises(ModelError, match=r"experiments.tsv:2: 'A' is set from its own value in the first period"):
        second("0|dose")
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
        lambda text: text.replace("rate ", "rate\xa0").encode(),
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
