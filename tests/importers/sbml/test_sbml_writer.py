"""SBML that libSBML validates, and that reads back to the same model."""

from dataclasses import replace
from pathlib import Path

import libsbml
import pytest
import sympy
from sbml_documents import DECAY, parameter, read
from sympy import Rational, Symbol, symbols

from odescope.exporters.model_files.sbml import write_sbml
from odescope.importers.sbml import read_sbml
from odescope.models import TIME, Event, Experiment, Model
from odescope.models import expressions as ex
from odescope.models.numeric import Evaluator

x, y, z, k, c, u, w, flux = symbols("x y z k c u w flux")
MODEL = Model(
    name="two pools",
    rates={"x": -flux + u, "y": flux / c - w, "z": sympy.exp(-TIME) * y},
    definitions={"flux": k * x},
    outputs={"x": x, "a <ratio> & more": y / x, "observable_x": 2 * z},
    parameters=("k",),
    constants=("c",),
    inputs=("u",),
    unknown_inputs=("w",),
    starts={"x": Rational(1, 3)},
    file_starts={"y": 2 * k},
    nominal={"k": 0.25, "x": 1 / 3, "y": 0.5, "z": 7.0},
    labels={"k": 'the "rate" <1/s>'},
    events=(Event(name="dose", trigger=ex.Greater(TIME, c), assignments={"x": x + 1, "k": 2 * k}, delay=Rational(2)),),
    source="Someone & others",
    notes=("A note -- with <signs>.",),
)


def round_trip(model):
    text = write_sbml(model)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    errors = [document.getError(index) for index in range(document.getNumErrors())]
    assert [error.getMessage() for error in errors if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR] == []
    return read_sbml(Path("m.xml"), text.encode())


def test_everything_survives():
    assert round_trip(MODEL) == MODEL
    assumed = replace(MODEL, outputs={"x": x}, outputs_assumed=True)
    assert round_trip(assumed) == assumed


@pytest.mark.parametrize(
    "formula",
    [
        *(
            Rational(text)
            for text in ("0", "-7", "1e-30", "6.022e23", "1/7", "-123456789012345678901234567/11", "1e400")
        ),
        x**k / (1 + x) ** 2 - sympy.pi * sympy.E / sympy.sqrt(x),
        sympy.Add(*(function(x) for name, function in ex.SMOOTH.items() if name != "atan2")),
        ex.Cases(ex.Floor(x), ex.AllOf(ex.Less(x, k), ex.Negation(ex.Equal(x, 1))), ex.Least(x, ex.Ceiling(k))),
        ex.power(Rational("0.0123"), Rational("-2.4637")) * x,
    ],
    ids=range(11),
)
def test_formulas_are_exact(formula):
    assert round_trip(Model(rates={"x": formula}, parameters=("k",))).rates["x"] == formula


@pytest.mark.parametrize("point", [{"x": -2.0, "k": 0.5}, {"x": 3.0, "k": -1.0}])
def test_functions_that_sbml_lacks_keep_their_values(point):
    formula = ex.Signum(x) + sympy.atan2(k, x)
    back = round_trip(Model(rates={"x": formula}, parameters=("k",))).rates["x"]
    assert Evaluator(point, {})(back) == pytest.approx(Evaluator(point, {})(formula))


def test_infinite_values_are_written_as_they_were_read():
    model = read(*DECAY, parameter("low", "-INF"))
    assert 'value="-INF"' in write_sbml(model)
    assert round_trip(model).nominal == model.nominal


def test_changes_are_announced():
    model = Model(rates={"x": -Symbol("β") * x}, parameters=("β",), experiments=(Experiment(),))
    with pytest.warns(UserWarning) as warned:
        back = round_trip(model)
    assert (back.parameters, back.labels) == (("beta",), {"beta": "β"})
    assert [str(warning.message) for warning in warned] == list(back.notes)
    assert "experiment" in back.notes[1]
