"""The meaning of SBML's quantities and rules (Level 3 Version 2, sections 4.5 to 4.11)."""

from __future__ import annotations

import libsbml
from sympy import S, Symbol

from ...models import ModelError, UnsupportedError
from .events import read_events
from .formulas import Formulas, line_of
from .reactions import Network
from .system import System
from .volumes import keep_amounts


def read_equations(model: libsbml.Model | None, system: System) -> None:
    """Fill an empty system with a flat model's equations."""
    if model is None:
        raise ModelError("the SBML file holds no model", "Export the model again")
    formulas = Formulas(model, system)
    volumes = [_compartment(compartment, formulas) for compartment in model.getListOfCompartments()]
    species = [_species(entry, model, formulas) for entry in model.getListOfSpecies()]
    parameters = [_parameter(parameter, formulas) for parameter in model.getListOfParameters()]
    network = Network(model, formulas)
    _read_rules(model, formulas)
    reacting = network.read()
    _read_initial_assignments(model, formulas)
    read_events(model, formulas)

    order = {name: index for index, name in enumerate((*species, *volumes, *parameters))}
    system.rates = dict(sorted(system.rates.items(), key=lambda item: order.get(item[0], len(order))))
    keep_amounts(system, reacting, formulas.derivatives)
    formulas.derivatives.define()

    changing = {*system.rates, *system.rules}
    system.parameters = [name for name in (*parameters, *system.parameters) if name not in changing]
    system.constants = [name for name in (*volumes, *species, *system.constants) if name not in changing]
    system.values = {name: value for name, value in system.values.items() if name not in system.rules}


def _compartment(compartment: libsbml.Compartment, formulas: Formulas) -> str:
    name = formulas.declare(compartment)
    if compartment.isSetSize() or compartment.getLevel() == 1:
        formulas.set_value(name, compartment.getSize())
    return name


def _parameter(parameter: libsbml.Parameter, formulas: Formulas) -> str:
    name = formulas.declare(parameter)
    if parameter.isSetValue():
        formulas.set_value(name, parameter.getValue())
    return name


def _species(species: libsbml.Species, model: libsbml.Model, formulas: Formulas) -> str:
    name, home = formulas.declare(species), formulas.referred(species.getCompartment(), species)
    compartment = model.getCompartment(home)
    if compartment is None:
        raise ModelError(f"'{name}' is in '{home}', which is not a compartment", "Correct it").about(name)
    point = compartment.getSpatialDimensionsAsDouble() == 0 and not compartment.isSetSize()
    is_amount = species.getHasOnlySubstanceUnits() or point
    formulas.system.compartments[name] = home
    if not is_amount:
        formulas.system.volumes[name] = home
    if species.isSetInitialAmount():
        formulas.set_value(name, species.getInitialAmount(), S.One if is_amount else 1 / Symbol(home))
    elif species.isSetInitialConcentration():
        formulas.set_value(name, species.getInitialConcentration(), Symbol(home) if is_amount and not point else S.One)
    return name


def _read_rules(model: libsbml.Model, formulas: Formulas) -> None:
    system = formulas.system
    for rule in model.getListOfRules():
        if rule.isAlgebraic():
            _refuse_algebraic(rule)
            continue
        name = formulas.referred(rule.getVariable(), rule)
        expression = formulas.read(rule, f"the rule for '{name}'")
        if expression is None:
            continue
        if name in system.rates or name in system.rules:
            raise ModelError(f"'{name}' has two rules", "Keep one of them", line=line_of(rule))
        (system.rates if rule.isRate() else system.rules)[name] = expression
        system.lines[name] = line_of(rule)
        system.rule_targets.append(name)


def _refuse_algebraic(rule: libsbml.Rule) -> None:
    if rule.isSetMath():
        formula = libsbml.formulaToL3String(rule.getMath()) or ""
        shown = formula if len(formula) < 60 else f"{formula[:57]}..."
        cause = f"there is an algebraic rule (0 = {shown}), and differential-algebraic equations are not supported"
        raise UnsupportedError(cause, "Solve it for one variable, as an assignment rule", line=line_of(rule))


def _read_initial_assignments(model: libsbml.Model, formulas: Formulas) -> None:
    system = formulas.system
    for assignment in model.getListOfInitialAssignments():
        name = formulas.referred(assignment.getSymbol(), assignment)
        expression = formulas.read(assignment, f"the initial assignment to '{name}'")
        if expression is None or name in system.rules:
            continue
        if name in system.assignments:
            raise ModelError(f"'{name}' has two initial assignments", "Keep one of them", line=line_of(assignment))
        system.assignments[name] = expression
