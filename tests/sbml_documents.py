"""Small SBML documents for tests, with formulas in libSBML's infix notation."""

import re
from pathlib import Path

import libsbml

from odescope.importers.sbml import read_sbml

CORE = 'xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"'
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
_LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    "assignmentRule": "Rules",
    "rateRule": "Rules",
    "algebraicRule": "Rules",
    "reaction": "Reactions",
    "event": "Events",
}


def math(formula):
    if formula.startswith("<"):
        return MATH.format(formula)
    return " ".join(libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).split("\n")[1:])


def body(*elements):
    """Put each element, on a line of its own, in the list that it belongs to."""
    lists = dict.fromkeys(_LISTS.values(), "")
    for element in elements:
        lists[_LISTS[re.match(r"<(\w+)", element)[1]]] += f"\n{element}"
    return "".join(f"<listOf{name}>{content}</listOf{name}>" for name, content in lists.items() if content)


def document(*elements, attributes=""):
    model = f'<model id="m" {attributes}>{body(*elements)}</model>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<sbml {CORE}>{model}</sbml>'


def read(*elements, attributes=""):
    return read_sbml(Path("m.xml"), document(*elements, attributes=attributes).encode())


def compartment(name="V", size=2):
    return f'<compartment id="{name}" size="{size}" constant="false"/>'


def species(name, start='initialConcentration="1"', amount=False, boundary=False):
    flags = f'hasOnlySubstanceUnits="{amount}" boundaryCondition="{boundary}"'.replace('"T', '"t').replace('"F', '"f')
    return f'<species id="{name}" compartment="V" {start} {flags} constant="false"/>'


def parameter(name, value=1, extra=""):
    given = "" if value is None else f'value="{value}"'
    return f'<parameter id="{name}" {given} constant="false" {extra}/>'


def rule(name, formula):
    return f'<assignmentRule variable="{name}">{math(formula)}</assignmentRule>'


def rate(name, formula):
    return f'<rateRule variable="{name}">{math(formula)}</rateRule>'


def initial(name, formula):
    return f'<initialAssignment symbol="{name}">{math(formula)}</initialAssignment>'


def function(name, formula):
    return f'<functionDefinition id="{name}">{math(formula)}</functionDefinition>'


def reaction(name, reactant, product, formula, **local):
    def side(tag, name):
        reference = f'<speciesReference species="{name}" stoichiometry="1" constant="true"/>'
        return f"<listOf{tag}>{reference}</listOf{tag}>" if name else ""

    values = "".join(f'<localParameter id="{key}" value="{value}"/>' for key, value in local.items())
    values = values and f"<listOfLocalParameters>{values}</listOfLocalParameters>"
    law = f"<kineticLaw>{math(formula)}{values}</kineticLaw>" if formula else ""
    sides = side("Reactants", reactant) + side("Products", product)
    return f'<reaction id="{name}" reversible="false">{sides}{law}</reaction>'


def event(name, trigger, armed=False, **jumps):
    parts = "".join(
        f'<eventAssignment variable="{key}">{math(value)}</eventAssignment>' for key, value in jumps.items()
    )
    return (
        f'<event id="{name}" useValuesFromTriggerTime="true">'
        f'<trigger initialValue="{str(not armed).lower()}" persistent="true">{math(trigger)}</trigger>'
        f"<listOfEventAssignments>{parts}</listOfEventAssignments></event>"
    )


DECAY = (parameter("x", 3), parameter("k", 0.1), rate("x", "-k*x"))
