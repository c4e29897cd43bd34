"""Which of an SBML model's quantities are unknown, known and measured."""

from __future__ import annotations

from collections.abc import Collection

from sympy import Expr, S, Symbol

from ...models import TIME, Model, UnsupportedError
from ...models.expressions import names_in, substitute
from ...models.reasons import listed
from ...models.validation import ordered_definitions
from .system import System, dependents

_OBSERVABLE = "observable_"


def assign_roles(system: System) -> Model:
    """Return the model as docs/sbml.md describes it, or with the roles that our writer recorded."""
    about = system.annotations
    system.assignments = {name: substitute(value, {TIME: S.Zero}) for name, value in system.assignments.items()}
    derived, stepped, freed = _initially_assigned(system)
    _note_amounts(system)
    outputs, assumed = _outputs(system)
    spare = _spare_rules(system)
    definitions = {name: rule for name, rule in system.rules.items() if name not in spare} | derived
    rates = system.rates | dict.fromkeys(stepped, S.Zero)
    roles = _roles(system, freed, taken={*derived, *stepped})
    starts = {name: value for name, value in system.initial.items() if name in system.rates}
    names = {*roles, *rates, *definitions}
    return Model(
        name=about.name,
        title=about.title,
        rates=rates,
        outputs=outputs,
        functions=_recorded_rules(system, "function"),
        parameters=tuple(name for name, role in roles.items() if role not in ("constant", "input", "unknown input")),
        constants=tuple(name for name, role in roles.items() if role == "constant"),
        inputs=tuple(name for name, role in roles.items() if role == "input"),
        unknown_inputs=tuple(name for name, role in roles.items() if role == "unknown input"),
        definitions=definitions,
        starts={name: value for name, value in starts.items() if _recorded(system, name, "start") == "known"} | stepped,
        file_starts={name: value for name, value in starts.items() if not _recorded(system, name, "start")},
        nominal={name: value for name, value in system.nominal().items() if name not in derived},
        labels={name: text for name, text in system.labels.items() if name in names},
        aliases=system.aliases,
        latex_names=dict(about.latex_names),
        events=tuple(system.events),
        outputs_assumed=assumed,
        source=about.source,
        notes=tuple(dict.fromkeys((*about.notes, *system.notes))),
    )


def _recorded(system: System, name: str, key: str) -> str | None:
    return system.annotations.roles.get(name, {}).get(key)


def _roles(system: System, freed: list[str], taken: Collection[str]) -> dict[str, str]:
    roles = dict.fromkeys(system.parameters, "parameter") | dict.fromkeys(system.constants, "constant")
    roles |= dict.fromkeys(freed, "parameter")
    return {name: _recorded(system, name, "role") or role for name, role in roles.items() if name not in taken}


def _initially_assigned(system: System) -> tuple[dict[str, Expr], dict[str, Expr], list[str]]:
    """Split the constants that have an initial assignment: definitions, states that only step, and unknowns."""
    if not system.assignments:
        return {}, {}, []
    ordered_definitions(system.rules | system.assignments)  # refuses a circle
    assigned = {name: value for name, value in system.assignments.items() if name not in system.rates}
    varying = dependents(system.rates, system.rules) if assigned else set()
    jumping = dependents(system.jumping, system.rules, time=False) if assigned else set()
    freed = [name for name, value in assigned.items() if not varying.isdisjoint(names_in(value))]
    fixed = {name: value for name, value in assigned.items() if name not in freed}
    stepped = {name: value for name, value in fixed.items() if not jumping.isdisjoint([name, *names_in(value)])}
    if freed:
        system.notes.append(
            "These are taken as unknown parameters, without their initial assignments, which involve quantities "
            f"that change with time: {listed(freed)}."
        )
    if stepped:
        system.notes.append(
            "These have initial assignments that events would outdate, so they are taken as states that start "
            f"there and change only at events: {listed(stepped)}."
        )
    return {name: value for name, value in fixed.items() if name not in stepped}, stepped, freed


def _note_amounts(system: System) -> None:
    if diluted := [name for name, amount in system.amounts.items() if amount not in system.rates]:
        system.notes.append(
            f"These species are only diluted, and their amounts are taken as constant: {listed(diluted)}."
        )
    if followed := [amount for amount in system.amounts.values() if amount in system.rates]:
        system.notes.append(f"Where a volume jumps, the states are amounts and not concentrations: {listed(followed)}.")


def _outputs(system: System) -> tuple[dict[str, Expr], bool]:
    """Return the outputs, and whether they are a guess."""
    about = system.annotations
    observed = [name for name in system.rule_targets if name.startswith(_OBSERVABLE)]
    if about.written_here:
        added = {name: Symbol(name) for name in observed if name not in about.roles}
        return _recorded_rules(system, "output") | added, about.outputs_assumed
    if not system.rates and not observed:
        if not system.rule_targets and not system.jumping:
            cause = "the model has no kinetics: no reaction, rule or event changes anything"
            raise UnsupportedError(cause, "Give a model with kinetic laws or rate rules")
        setters = "assignment rules" if system.rule_targets else "events"
        system.notes.append(f"The model has no states, so the targets of its {setters} are taken as measured.")
    species = {amount: name for name, amount in system.amounts.items()}
    measured = observed or [species.get(x, x) for x in system.rates] or system.rule_targets or system.jumping
    return {name: Symbol(name) for name in measured}, bool(system.rates and not observed)


def _recorded_rules(system: System, key: str) -> dict[str, Expr]:
    """Return the outputs or the functions that our writer gave rules, by their own names."""
    roles = system.annotations.roles
    return {entry[key]: system.rules[name] for name, entry in roles.items() if key in entry and name in system.rules}


def _spare_rules(system: System) -> set[str]:
    """Return the rules that were written only to hold an output or a function."""
    holders = {name for name, entry in system.annotations.roles.items() if "output" in entry or "function" in entry}
    if not holders:
        return holders
    in_events = [formula for event in system.events for formula in event.expressions()]
    formulas = (*system.rules.values(), *system.rates.values(), *system.assignments.values(), *in_events)
    return holders.difference(names_in(*formulas))
