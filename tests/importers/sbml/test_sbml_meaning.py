"""What SBML's constructs become."""

from pathlib import Path

import pytest
from sbml_documents import (
    DECAY,
    compartment,
    document,
    event,
    function,
    initial,
    math,
    parameter,
    rate,
    reaction,
    read,
    rule,
    species,
)
from sympy import Rational, Symbol, log, sqrt, symbols

import odescope
from odescope.importers.sbml import read_sbml
from odescope.models import TIME, ModelError, UnsupportedError
from odescope.models import expressions as ex
from odescope.models.edit import lookup

A, B, V, k, x, r = symbols("A B V k x r")
CONVERSION = (compartment(), species("A"), species("B"), parameter("k"), reaction("r", "A", "B", "k*A*V"))


def expanded(model, expression):
    for name, definition in reversed(model.definitions.items()):
        expression = ex.substitute(expression, {Symbol(name): definition})
    return expression.expand()


def test_roles():
    model = read(
        compartment(),
        species("A"),
        species("S", boundary=True),
        species("E"),
        parameter("k", extra='name="rate"'),
        reaction("r", "S", "A", "k*S*E"),
    )
    assert (model.states, model.parameters, model.constants) == (("A",), ("k",), ("V", "S", "E"))
    assert model.rates["A"] == r / V
    assert (model.outputs, model.outputs_assumed, model.labels) == ({"A": A}, True, {"k": "rate"})


def test_amounts_and_concentrations():
    model = read(
        compartment(), species("A", 'initialAmount="3"'), species("B", amount=True), reaction("r", "A", "B", "A")
    )
    assert model.rates == {"A": -r / V, "B": r}
    assert model.file_starts == {"A": 3 / V, "B": V}
    assert (model.nominal["A"], model.nominal["B"], model.starts) == (1.5, 2, {})


def test_a_growing_compartment_dilutes_even_what_does_not_react():
    model = read(*CONVERSION, species("E"), rule("V", "1 + time^2"))
    assert expanded(model, model.rates["B"]).equals(k * A - 2 * TIME * B / (1 + TIME**2))
    assert model.definitions["E"] == Symbol("E_amount") / V
    assert model.constants == ("E_amount",)


def test_a_volume_that_follows_its_own_concentrations_is_an_algebraic_rule():
    with pytest.raises(UnsupportedError, match="algebraic"):
        read(*CONVERSION, rule("V", "1 + A"))


def test_local_parameters_shadow_and_never_clash():
    model = read(
        compartment(), species("A"), parameter("k", 1), parameter("r_k", 2), reaction("r", "A", "", "k*r_k*A", k=3)
    )
    assert model.definitions["r"] == Symbol("r_k_2") * Symbol("r_k") * A
    assert [model.nominal[name] for name in model.parameters] == [1, 2, 3]


def test_a_local_parameter_is_shown_by_its_own_id_where_that_is_unique():
    laws = reaction("r", "A", "", "k*a*b", k=1, a=1, b=1), reaction("s", "A", "", "b*A", b=1)
    model = read(compartment(), species("A"), parameter("k"), *laws)
    assert model.labels == {"r_k": "k (r)", "r_a": "a", "r_b": "b (r)", "s_b": "b (s)"}
    result = odescope.analyze(model, known=["a"])
    assert {variable.name for variable in result.variables} == {"A", "k", "r_k", "r_b", "s_b"}


def test_the_own_id_of_a_local_parameter_is_accepted_beside_its_display_name():
    law = reaction("r", "A", "", "a*A", a=1).replace('id="a"', 'id="a" name="rate of loss"')
    model = read(compartment(), species("A"), law)
    assert (lookup(model, "a"), lookup(model, "rate of loss"), model.labels) == ("r_a", "r_a", {"r_a": "rate of loss"})


def test_an_old_flux_balance_file_is_named_as_one():
    bounds = {"LOWER_BOUND": 0, "UPPER_BOUND": 9}
    with pytest.raises(UnsupportedError, match=r"for flux balance.* Give a kinetic model"):
        read(compartment(), species("A"), reaction("r", "A", "", "FLUX_VALUE", **bounds))
    model = read(compartment(), species("A"), reaction("r", "A", "", "FLUX_VALUE", FLUX_VALUE=0, **bounds))
    assert "flux balance" in model.warnings[0]


def test_function_arguments_are_bound_at_once():
    model = read(
        function("f", "lambda(k, x, k/x)"), function("g", "lambda(x, k, f(x, k) + x)"), *DECAY[:2], rate("x", "g(k, x)")
    )
    assert model.rates["x"] == k / x + k


def test_a_parameter_may_be_called_t():
    assert read(DECAY[0], parameter("t"), rate("x", "t*time")).rates["x"] == Symbol("t") * TIME


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("0.1 + 3e-20*x", Rational(1, 10) + Rational(3, 10**20) * x),
        ("x - k - (k - x)/2/k", x - k - (k - x) / 2 / k),
        ("log(x) + log(2, k) + ln(x)", log(x) / log(10) + log(k) / log(2) + log(x)),
        ("sqrt(x) + root(3, -8)", sqrt(x) - 2),
        ('<cn type="integer">60221417900000</cn>', 60221417900000),
        ("avogadro", 602214179 * 10**15),
        ("piecewise(1/0, 1 > 2, x)", x),
        ("piecewise(x, x > k, k, x <= k)", ex.Cases(x, ex.Greater(x, k), k)),
        ("piecewise(1, x > k, piecewise(2, x > 1, 3))", ex.Cases(1, ex.Greater(x, k), 2, ex.Greater(x, 1), 3)),
        ("lt(1, x, k)", ex.AllOf(ex.Less(1, x), ex.Less(x, k))),
        ("max(x, k) + abs(x)", ex.Greatest(x, k) + ex.Absolute(x)),
    ],
)
def test_math(formula, expected):
    assert (read(*DECAY[:2], rate("x", formula)).rates["x"] - expected).expand() == 0


def test_rate_of_a_rule_follows_the_chain_rule():
    model = read(*DECAY, parameter("y"), parameter("z"), rule("z", "rateOf(y) + rateOf(k)"), rule("y", "x^2"))
    assert expanded(model, Symbol("z")) == -2 * k * x**2


def test_infinity_nan_and_missing_values():
    model = read(parameter("x", None), parameter("k", "NaN"), rate("x", "piecewise(k, time < INF)"))
    assert model.rates["x"] == ex.Cases(k, ex.Less(TIME, Symbol("infinity")), Symbol("undefined"))
    assert list(model.nominal) == ["infinity"]
    assert len(model.notes) == 2


def test_initial_assignments():
    model = read(
        *DECAY, parameter("a"), parameter("b"), initial("a", "2*k + time"), initial("b", "a*x"), initial("x", "10*a")
    )
    assert model.definitions == {"a": 2 * k}
    assert model.parameters == ("k", "b")
    assert "b." in model.notes[0]
    assert model.file_starts == {"x": 10 * Symbol("a")}
    assert model.nominal == pytest.approx({"x": 2, "k": 0.1, "b": 0.4})


def test_events_are_kept_with_the_jumps_that_a_new_volume_brings():
    (kept,) = read(*CONVERSION, event("split", "A > k", V="V/2")).events
    assert (kept.name, kept.trigger) == ("split", ex.Greater(A, k))
    assert kept.assignments == {"V": V / 2, "A": 2 * A, "B": 2 * B}


def test_observables_are_the_outputs():
    model = read(*DECAY, parameter("observable_y"), rule("observable_y", "2*x"))
    assert (list(model.outputs), model.outputs_assumed) == (["observable_y"], False)


def test_without_states_the_rules_are_measured():
    model = read(*DECAY[:2], rule("x", "k*time"))
    assert (model.states, model.outputs) == ((), {"x": x})


def test_one_reaction_without_a_law_is_noted():
    assert "not to run: s." in read(*CONVERSION, reaction("s", "B", "", None)).notes[0]


def test_level_1():
    text = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="old">
    <listOfCompartments><compartment name="V"/></listOfCompartments>
    <listOfSpecies><species name="A" compartment="V" initialAmount="4"/></listOfSpecies>
    <listOfReactions><reaction name="r"><listOfReactants>
    <speciesReference species="A" stoichiometry="3" denominator="2"/></listOfReactants>
    <kineticLaw formula="log(A) + sqr(A)"/></reaction></listOfReactions></model></sbml>"""
    model = read_sbml(Path("old.xml"), text.encode())
    assert (model.name, model.nominal) == ("old", {"V": 1, "A": 4})
    assert (model.rates["A"], model.definitions["r"]) == (-3 * r / (2 * V), log(A) + A**2)


def test_identifier_and_publication():
    def item(qualifier, resource):
        return f'<b:{qualifier}><r:Bag><r:li r:resource="{resource}"/></r:Bag></b:{qualifier}>'

    items = item("is", "urn:miriam:biomodels.db:BIOMD7") + item("isDescribedBy", "https://identifiers.org/pubmed/12")
    annotation = (
        f'<annotation><r:RDF xmlns:r="r:" xmlns:b="b:"><r:Description>{items}</r:Description></r:RDF></annotation>'
    )
    text = document(*DECAY, attributes='name="Decay"').replace("<listOfP", f"{annotation}<listOfP", 1)
    model = read_sbml(Path("m.xml"), text.encode())
    assert (model.name, model.title, model.source) == ("BIOMD7", "Decay", "Decay; BioModels BIOMD7; PubMed 12")


@pytest.mark.parametrize(
    ("elements", "words", "line"),
    [
        ((*DECAY[:2], rate("x", "delay(x, k)")), "in the rule for 'x', there is a delay", 5),
        ((*DECAY, f"<algebraicRule>{math('k - x')}</algebraicRule>"), r"algebraic rule \(0 = k - x\)", 6),
        ((compartment(), species("A"), reaction("r", "A", "", None)), "no kinetics: the reaction 'r'", 5),
        (DECAY[:2], "no kinetics", None),
    ],
)
def test_refusals_name_feature_element_and_line(elements, words, line):
    with pytest.raises(UnsupportedError, match=words) as caught:
        read(*elements)
    assert (caught.value.path, caught.value.line) == (Path("m.xml"), line)


def test_a_fast_reaction_is_refused():
    text = document(*CONVERSION).replace("version2", "version1").replace('version="2"', 'version="1"')
    with pytest.raises(UnsupportedError, match="'r' is a fast reaction"):
        read_sbml(Path("m.xml"), text.replace("reversible=", 'fast="true" reversible=').encode())


@pytest.mark.parametrize(
    ("elements", "words"),
    [
        ((*DECAY[:2], rate("x", "kk")), "'kk' is not declared. Did you mean 'k'"),
        ((*DECAY, parameter("k")), "'k' is used twice"),
        ((*DECAY, rule("x", "1")), "two rules"),
        ((*DECAY, rule("y", "1")), "refers to 'y'"),
        ((*DECAY, rule("k", "k + 1")), "through itself"),
        ((*DECAY, initial("k", "x"), initial("x", "k")), "through itself"),
        ((*DECAY, rule("k", "1/(x - x)")), "division by zero"),
        ((*DECAY, rule("k", "9^(9^9)")), "exponent"),
        ((*DECAY, rule("k", "f(x)")), "'f' is not defined"),
        ((*DECAY, rule("k", "f(x)"), function("f", "lambda(a, f(a))")), "calls itself"),
        ((*DECAY, rule("k", "f(x, x)"), function("f", "lambda(a, a)")), "takes 1 arguments"),
        ((*DECAY, rule("k", "<apply><divide/><ci>x</ci></apply>")), "1 arguments"),
        ((*DECAY, rule("k", "<apply><sum/><ci>x</ci></apply>")), "not valid"),
        ((*DECAY, parameter("a", "0,5")), "decimal comma"),
        ((*DECAY, parameter("a", "five")), "not valid"),
    ],
)
def test_faults_are_placed(elements, words):
    with pytest.raises(ModelError, match=words) as caught:
        read(*elements)
    assert caught.value.path == Path("m.xml")
    assert caught.value.line > 2
