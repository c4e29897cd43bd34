"""Which of an SBML model's quantities are unknown, known and measured."""

from __future__ import annotations

from sympy import Expr, S, Symbol

from ...models import TIME, Model, UnsupportedError
from ...models.expressions import names_in, substitute
from ...models.validation import ordered_definitions
from .system import System, dependents, listed

_OBSERVABLE = "observable_"


def assign_roles(system: System) -> Model:
    """Return the model as docs/sbml.md describes it, or with the roles that our writer recorded."""
    about = system.annotations
    system.assignments = {name: substitute(value, {TIME: S.Zero}) for name, value in system.assignments.items()}
    derived, freed = _initially_assigned(system)
    if system.amounts:
        diluted = listed(system.amounts)
        system.notes.append(f"These species are only diluted, and their amounts are taken as constant: {diluted}.")
    definitions = system.rules | derived
    outputs, assumed = _outputs(system, definitions)
    roles = dict.fromkeys(system.parameters, "parameter") | dict.fromkeys(system.constants, "constant")
    roles |= dict.fromkeys(freed, "parameter")
    roles = {name: _recorded(system, name, "role") or role for name, role in roles.items() if name not in derived}
    starts = {name: value for name, value in system.initial.items() if name in system.rates}
    return Model(
        name=about.name,
        rates=system.rates,
        outputs=outputs,
        parameters=tuple(name for name, role in roles.items() if role not in ("constant", "input", "unknown input")),
        constants=tuple(name for name, role in roles.items() if role == "constant"),
        inputs=tuple(name for name, role in roles.items() if role == "input"),
        unknown_inputs=tuple(name for name, role in roles.items() if role == "unknown input"),
        definitions=definitions,
        starts={name: value for name, value in starts.items() if _recorded(system, name, "start") == "known"},
        file_starts={name: value for name, value in starts.items() if not _recorded(system, name, "start")},
        nominal={name: value for name, value in system.nominal().items() if name not in derived},
        labels={
            name: text
            for name, text in system.labels.items()
            if name in roles or name in system.rates or name in definitions
        },
        events=tuple(system.events),
        outputs_assumed=assumed,
        source=about.source,
        notes=tuple(dict.fromkeys((*about.notes, *system.notes))),
    )


def _recorded(system: System, name: str, key: str) -> str | None:
    return system.annotations.roles.get(name, {}).get(key)


def _initially_assigned(system: System) -> tuple[dict[str, Expr], list[str]]:
    """Split the constants that have an initial assignment into definitions and those that have to be unknowns."""
    if not system.assignments:
        return {}, []
    ordered_definitions(system.rules | system.assignments)  # refuses a circle
    assigned = {name: value for name, value in system.assignments.items() if name not in system.rates}
    jumping = {name for event in system.events for name in event.assignments}
    varying = dependents([*system.rates, *jumping], system.rules) if assigned else set()
    freed = [name for name, value in assigned.items() if not varying.isdisjoint([name, *names_in(value)])]
    if freed:
        system.notes.append(
            "These are taken as unknown parameters, without their initial assignments, which involve quantities "
            f"that change with time or at events: {listed(freed)}."
        )
    return {name: value for name, value in assigned.items() if name not in freed}, freed


def _outputs(system: System, definitions: dict[str, Expr]) -> tuple[dict[str, Expr], bool]:
    """Return the outputs, and whether they are a guess. Rules written only to hold outputs leave `definitions`."""
    about = system.annotations
    observed = [name for name in system.rule_targets if name.startswith(_OBSERVABLE)]
    if about.written_here:
        recorded = {name: entry["output"] for name, entry in about.roles.items() if "output" in entry}
        outputs = {label: system.rules[name] for name, label in recorded.items() if name in system.rules}
        used = set(names_in(*system.rules.values(), *system.rates.values(), *system.assignments.values()))
        for name in recorded.keys() - used:
            definitions.pop(name, None)
        return outputs | {name: Symbol(name) for name in observed if name not in about.roles}, about.outputs_assumed
    if not system.rates and not observed:
        if not system.rule_targets:
            cause = "the model has no kinetics: no reaction or rule changes anything"
            raise UnsupportedError(cause, "Give a model with kinetic laws or rate rules")
        system.notes.append("The model has no states, so the targets of its assignment rules are taken as measured.")
    return {name: Symbol(name) for name in observed or system.rates or system.rule_targets}, bool(
        system.rates and not observed
    )
