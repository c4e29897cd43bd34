"""From reactions to the rates of change of species."""

from __future__ import annotations

import math
from collections import Counter

import libsbml
from sympy import Expr, S, Symbol

from ...models import ModelError, UnsupportedError
from ...models.reasons import Doubt, listed
from ..expressions import Factors
from .formulas import Formulas, line_of
from .mathml import exact

_FLUX_BOUNDS = {"LOWER_BOUND", "UPPER_BOUND"}  # how flux-balance models were written before the fbc package


class Network:
    """Declares a model's reactions when it is made. `read` then needs the model's rules to have been read."""

    def __init__(self, model: libsbml.Model, formulas: Formulas) -> None:
        self._model, self._formulas, self._system = model, formulas, formulas.system
        self._species = {species.getId(): species for species in model.getListOfSpecies()}
        self._targets = _targets(model)
        self._unstated: list[str] = []
        self._bounded: list[str] = []  # the reactions that have flux bounds
        self._reactions = {formulas.declare(reaction): reaction for reaction in model.getListOfReactions()}
        for reaction in self._reactions.values():
            for reference, _ in _references(reaction):
                if reference.isSetId() and model.getLevel() > 2:
                    self._declare_stoichiometry(reference)

    def read(self) -> set[str]:
        """Add each reaction's rate as a rule, and the rates of the species that they change. Return those species."""
        terms: dict[str, list[Factors]] = {}
        lawless = [name for name, reaction in self._reactions.items() if not self._read_law(name, reaction)]
        self._check_kinetics(lawless)
        self._label_local_parameters()
        for name, reaction in self._reactions.items():
            for reference, sign in _references(reaction):
                if self._reacts(reference):
                    term = [(sign, 1), (self._stoichiometry(reference, name), 1), (Symbol(name), 1)]
                    terms.setdefault(reference.getSpecies(), []).append(term)
        arithmetic = self._formulas.arithmetic
        for name, changes in terms.items():
            self._system.rates[name] = arithmetic.product([(arithmetic.sum(changes), 1), *self._factors(name)])
        if self._unstated:
            self._system.notes.append(f"Stoichiometries that the file omits are taken as 1: {listed(self._unstated)}.")
        return set(terms)

    def _declare_stoichiometry(self, reference: libsbml.SpeciesReference) -> None:
        name = self._formulas.declare(reference)
        if name in self._targets:
            self._system.constants.append(name)
            self._formulas.set_value(name, reference.getStoichiometry())
        else:
            self._formulas.names[name] = self._stated(reference, name)

    def _read_law(self, name: str, reaction: libsbml.Reaction) -> bool:
        if reaction.isSetFast() and reaction.getFast():
            cause = f"'{name}' is a fast reaction, which makes a differential-algebraic system and is not supported"
            raise UnsupportedError(cause, 'Set fast="false" to use its kinetic law as it stands').about(name)
        if name in self._system.rule_targets:
            raise ModelError(f"a rule sets the reaction '{name}'", "Put the formula in its kinetic law").about(name)
        law = reaction.getKineticLaw()
        scope = {} if law is None else self._local_parameters(name, law)
        if scope.keys() >= _FLUX_BOUNDS:
            self._bounded.append(name)
        try:
            rate = self._formulas.read(law, f"the kinetic law of '{name}'", scope)
        except ModelError:
            if not scope.keys() >= _FLUX_BOUNDS:
                raise
            cause = f"the model is for flux balance, with bounds in place of kinetics in the reaction '{name}'"
            raise UnsupportedError(cause, "Give a kinetic model, with a rate for each reaction").about(name) from None
        self._system.rules[name] = S.Zero if rate is None else rate
        return rate is not None

    def _local_parameters(self, reaction: str, law: libsbml.KineticLaw) -> dict[str, Expr]:
        scope: dict[str, Expr] = {}
        for parameter in law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters():
            if parameter.getId() in scope:
                cause = f"the id '{parameter.getId()}' is used twice in '{reaction}'"
                raise ModelError(cause, "Keep one of them", line=line_of(parameter))
            name = self._system.new_name(f"{reaction}_{parameter.getId()}", line_of(parameter))
            scope[parameter.getId()] = Symbol(name)
            self._system.parameters.append(name)
            self._system.local_parameters[name] = reaction, parameter.getId()
            self._formulas.label(name, parameter)
            if parameter.isSetValue():
                self._formulas.set_value(name, parameter.getValue())
        return scope

    def _label_local_parameters(self) -> None:
        """One without a display name gets its own id, and its reaction too unless nothing else is called that."""
        local, labels = self._system.local_parameters, self._system.labels
        uses = Counter([*self._system.lines, *labels.values(), *(own for _, own in local.values())])
        for name, (reaction, own) in local.items():
            if labels.setdefault(name, own if uses[own] == 1 else f"{own} ({reaction})") != own and uses[own] == 1:
                self._system.aliases[name] = own

    def _check_kinetics(self, lawless: list[str]) -> None:
        if self._bounded and all(self._system.rules[name].is_Atom for name in self._bounded):
            message = (
                "The model seems to be for flux balance: these reactions have LOWER_BOUND and UPPER_BOUND, and a "
                f"constant in place of a kinetic law: {listed(self._bounded, 4)}. Their rates are taken as constant."
            )
            self._system.notes.append(Doubt.of(message, self._system.lines[self._bounded[0]]))
        if not lawless:
            return
        if len(lawless) == len(self._reactions) and not self._system.rates:
            cause = f"the model has no kinetics: the reaction '{lawless[0]}' has no kinetic law, nor has any other"
            raise UnsupportedError(cause, "Give every reaction a rate").about(lawless[0])
        self._system.notes.append(f"Reactions without a kinetic law are taken not to run: {listed(lawless)}.")

    def _reacts(self, reference: libsbml.SpeciesReference) -> bool:
        name = self._formulas.referred(reference.getSpecies(), reference)
        if name not in self._species:
            raise ModelError(f"'{name}' reacts but is not a species", "Correct it", line=line_of(reference))
        fixed = self._species[name].getBoundaryCondition() or self._species[name].getConstant()
        return not fixed and name not in self._system.rules and name not in self._system.rates

    def _stoichiometry(self, reference: libsbml.SpeciesReference, reaction: str) -> Expr:
        if reference.isSetId() and reference.getLevel() > 2:
            return self._formulas.names[reference.getId()]
        place = f"{reference.getSpecies()} in {reaction}"
        formula = self._formulas.read(reference.getStoichiometryMath(), f"the stoichiometry of {place}")
        return self._stated(reference, place) if formula is None else formula

    def _stated(self, reference: libsbml.SpeciesReference, place: str) -> Expr:
        if math.isnan(reference.getStoichiometry()):
            self._unstated.append(place)
            return S.One
        return exact(reference.getStoichiometry()) / reference.getDenominator()

    def _factors(self, name: str) -> Factors:
        """Return what turns the extent of reactions into the units of a species."""
        species, factors = self._species[name], []
        if conversion := species.getConversionFactor() or self._model.getConversionFactor():
            factors.append((Symbol(self._formulas.referred(conversion, species)), 1))
        if name in self._system.volumes:
            factors.append((Symbol(self._system.volumes[name]), -1))
        return factors


def _references(reaction: libsbml.Reaction) -> list[tuple[libsbml.SpeciesReference, Expr]]:
    return [
        *((reaction.getReactant(index), S.NegativeOne) for index in range(reaction.getNumReactants())),
        *((reaction.getProduct(index), S.One) for index in range(reaction.getNumProducts())),
    ]


def _targets(model: libsbml.Model) -> set[str]:
    """Return the ids that a rule, an initial assignment or an event sets."""
    jumps = (jump for event in model.getListOfEvents() for jump in event.getListOfEventAssignments())
    ruled = {setter.getVariable() for setter in (*model.getListOfRules(), *jumps) if setter.isSetMath()}
    return ruled | {setter.getSymbol() for setter in model.getListOfInitialAssignments() if setter.isSetMath()}
