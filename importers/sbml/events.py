"""SBML's events (Level 3 Version 2, section 4.12)."""

from __future__ import annotations

from itertools import combinations

import libsbml
from sympy import Expr

from ...models import Event
from ...models.dependencies import names_behind
from ...models.reasons import Doubt
from .formulas import Formulas, line_of
from .system import System


def read_events(model: libsbml.Model, formulas: Formulas) -> None:
    """Add the events to a system that has its rules."""
    for event in model.getListOfEvents():
        _read_event(event, formulas)
    _warn_of_open_order(formulas.system)


def _read_event(event: libsbml.Event, formulas: Formulas) -> None:
    system = formulas.system
    name = system.new_name(event.getId() or f"event{len(system.events) + 1}", line_of(event))
    place = f"the event '{name}'"
    trigger = formulas.read(event.getTrigger(), place)
    if trigger is None:
        return
    jumps: dict[str, Expr] = {}
    for assignment in event.getListOfEventAssignments():
        target, value = formulas.referred(assignment.getVariable(), assignment), formulas.read(assignment, place)
        if value is None:
            continue
        if target in system.rules or jumps.get(target, value) != value:
            fault = "follows a rule, so that is left out" if target in system.rules else "it has set already"
            system.notes.append(Doubt.of(f"The event {name} sets {target}, which {fault}.", line_of(assignment)))
        if target not in system.rules:
            jumps[target] = value
    system.events.append(
        Event(
            name=name,
            trigger=trigger,
            assignments=jumps,
            delay=formulas.read(event.getDelay(), place),
            priority=formulas.read(event.getPriority(), place),
            persistent=event.getTrigger().getPersistent(),  # libSBML gives Level 2 its fixed meaning: both are true
            initial_value=event.getTrigger().getInitialValue(),
            values_from_trigger_time=event.getUseValuesFromTriggerTime(),
        )
    )


def _warn_of_open_order(system: System) -> None:
    """SBML leaves to chance which of two events goes first, if their priorities do not differ."""
    together: dict[tuple[Expr | None, ...], list[Event]] = {}
    for event in system.events:
        together.setdefault((event.trigger, event.delay, event.priority), []).append(event)
    for group in together.values():
        for first, second in combinations(group, 2):
            if _disturbs(first, second, system) or _disturbs(second, first, system):
                cause = f"The events {first.name} and {second.name} are due together, and their order may matter"
                remedy = f"{first.name} is taken to go first; different priorities would settle it"
                system.notes.append(Doubt.of(f"{cause}. {remedy}.", system.lines[second.name]))
                break


def _disturbs(event: Event, other: Event, system: System) -> bool:
    """Tell whether an event changes what another, which is due already, will do or has done."""
    if any(other.assignments.get(name, value) != value for name, value in event.assignments.items()):
        return True
    late = [] if other.values_from_trigger_time else list(other.assignments.values())
    needed = names_behind(late if other.persistent else [*late, other.trigger], system.rules)
    return not needed.isdisjoint(event.assignments)
