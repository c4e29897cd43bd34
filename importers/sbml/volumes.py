"""Compartments whose size changes. A species keeps its amount, so its concentration is diluted, or jumps.

A concentration stays a state wherever that is exact. Elsewhere it becomes the definition amount / volume.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from sympy import Expr, S, Symbol

from ...models import TIME, Event
from ...models import expressions as ex
from ...models.dependencies import names_behind
from ...models.reasons import Doubt, listed
from .derivatives import Derivatives
from .instant import Instant
from .system import System, dependents

_STEPS = {*ex.COMPARISONS, ex.Floor, ex.Ceiling, ex.Signum}  # every jump in a formula comes from one of these


def keep_amounts(system: System, reacting: Collection[str], derivatives: Derivatives) -> None:
    """Complete the rates and events of concentrations. So far they hold as if no volume ever changed."""
    volumes = _Volumes(system, derivatives)
    if volumes.changing:
        volumes.dilute(reacting)
        system.events = [volumes.with_jumps(part) for event in system.events for part in volumes.in_parts(event)]
        volumes.define_concentrations()


def size_after(volume: str, changes: Mapping[str, Expr], system: System) -> Expr:
    """Return a compartment's size after simultaneous changes, in the values before them."""
    if changes.keys().isdisjoint(names_behind([Symbol(volume)], system.rules)):
        return Symbol(volume)
    formula = Instant(system.rules, TIME)(Symbol(volume))
    return ex.substitute(formula, {Symbol(name): value for name, value in changes.items()})


class _Volumes:
    def __init__(self, system: System, derivatives: Derivatives) -> None:
        self._system, self._derivatives = system, derivatives
        self._homes = {name: volume for name, volume in system.volumes.items() if name not in system.rules}
        settable = {*system.rates, *system.rules, *system.jumping}
        self.changing = [volume for volume in dict.fromkeys(self._homes.values()) if volume in settable]
        self._varying = derivatives.varying() if self.changing else set()
        self._jumping = [volume for volume in self.changing if self._switches(volume) or self._is_resized(volume)]
        self._leave_out_circles()
        self._by_amount = {volume for volume in self._jumping if not self._can_rescale(volume)}

    def dilute(self, reacting: Collection[str]) -> None:
        """A concentration x = n/V changes by n'/V - x V'/V. Reactions gave the first term, and a rate rule both."""
        system = self._system
        for name, volume in self._homes.items():
            if volume in self._by_amount or (volume in self._varying and name not in system.rates):
                system.amounts[name] = system.new_name(f"{name}_amount", system.lines[name])
        for name, volume in self._homes.items():
            if name in reacting and volume in self._varying and name not in system.amounts:
                system.rates[name] -= Symbol(name) * self._derivatives.of(volume) / Symbol(volume)
        for name in (name for name in system.amounts if name in system.rates):
            volume = self._homes[name]
            system.rates[name] *= Symbol(volume)
            if name not in reacting and volume in self._varying:
                system.rates[name] += Symbol(name) * self._derivatives.of(volume)

    def in_parts(self, event: Event) -> list[Event]:
        """Split an event that needs both values from its trigger time and a volume from the time of its execution.

        The first part only notes the values, and sets off the second, which goes before any other event.
        """
        system = self._system
        sizes = [Symbol(self._homes[name]) for name in event.assignments if name in system.amounts]
        if not (self._may_be_stale(event, sizes) and self._may_be_stale(event, event.assignments.values())):
            return [event]
        line = system.lines[event.name]
        noted = {name: system.new_name(f"{event.name}_{name}", line) for name in event.assignments}
        due = system.new_name(f"{event.name}_due", line)
        system.constants += [*noted.values(), due]
        system.values |= dict.fromkeys([*noted.values(), due], S.Zero)
        noting = {noted[name]: value for name, value in event.assignments.items()}
        priorities = [other.priority for other in system.events if other.priority is not None]
        executing = Event(
            name=system.new_name(f"{event.name}_executed", line),
            trigger=ex.Greater(Symbol(due), S.Half),
            assignments={name: Symbol(value) for name, value in noted.items()} | {due: S.Zero},
            priority=ex.Greatest(S.Zero, *priorities) + 1 if priorities else S.One,
            values_from_trigger_time=False,
        )
        return [replace(event, assignments=noting | {due: S.One}), executing]

    def with_jumps(self, event: Event) -> Event:
        """Return an event with the jumps in concentration that it brings. It assigns concentrations in the old size."""
        amounts, jumps = self._system.amounts, dict(event.assignments)
        sizes = {volume: size_after(volume, event.assignments, self._system) for volume in self._jumping}
        for name, volume in self._homes.items():
            if name in amounts and name in jumps:
                jumps[amounts[name]] = jumps.pop(name) * Symbol(volume)
            elif name not in amounts and sizes.get(volume, Symbol(volume)) != Symbol(volume):
                jumps[name] = jumps.get(name, Symbol(name)) * Symbol(volume) / sizes[volume]
        if jumps == event.assignments:
            return event
        if self._may_be_stale(event, event.assignments.values()):
            return replace(event, assignments=jumps)
        at_trigger = event.values_from_trigger_time and not self._may_be_stale(event, jumps.values())
        return replace(event, assignments=jumps, values_from_trigger_time=at_trigger)

    def define_concentrations(self) -> None:
        system = self._system
        for name, amount in system.amounts.items():
            volume = Symbol(self._homes[name])
            system.rules[name] = Symbol(amount) / volume
            if name not in system.rates:
                system.constants.append(amount)
            for initial in (system.values, system.assignments):
                if name in initial:
                    initial[amount] = initial.pop(name) * volume
        system.rates = {system.amounts.get(name, name): rate for name, rate in system.rates.items()}

    def _behind(self, volume: str) -> set[str]:
        return names_behind([Symbol(volume)], self._system.rules)

    def _is_resized(self, volume: str) -> bool:
        return not self._behind(volume).isdisjoint(self._system.jumping)

    def _switches(self, volume: str) -> bool:
        """Tell whether a volume's rule may make it jump between events."""
        formulas = [self._system.rules[name] for name in self._behind(volume) if name in self._system.rules]
        steps = [node for node in ex.walk(formulas) if type(node) in _STEPS]
        return TIME in ex.walk(steps) or not self._varying.isdisjoint(ex.names_in(*steps))

    def _leave_out_circles(self) -> None:
        """A size that follows from concentrations which jump with it would need an implicit equation."""
        contents = {name for name, volume in self._homes.items() if volume in self._jumping}
        if circular := [volume for volume in self._jumping if not contents.isdisjoint(self._behind(volume))]:
            self._jumping = [volume for volume in self._jumping if volume not in circular]
            cause = f"The size of {listed(circular)} may jump, and depends on concentrations that would jump with it"
            line = self._system.lines[circular[0]]
            self._system.notes.append(Doubt.of(f"{cause}. Its concentrations are taken not to jump.", line))

    def _can_rescale(self, volume: str) -> bool:
        """An event can rescale concentrations only if the values that it uses are those at its execution."""
        behind = self._behind(volume)
        contents = [Symbol(volume), *(Symbol(name) for name, home in self._homes.items() if home == volume)]
        return not self._switches(volume) and not any(
            self._may_be_stale(event, event.assignments.values()) and self._may_be_stale(event, contents)
            for event in self._system.events
            if not behind.isdisjoint(event.assignments)
        )

    def _may_be_stale(self, event: Event, formulas: Iterable[Expr]) -> bool:
        """Tell whether formulas may have changed by the time that an event assigns their values from its trigger."""
        if not event.values_from_trigger_time:
            return False
        system, waits = self._system, event.delay is not None
        changed = {name for other in system.events if waits or other is not event for name in other.assignments}
        changed = dependents([*changed, *(system.rates if waits else ())], system.rules, time=waits)
        changed = dependents(
            changed | {x for x, home in self._homes.items() if home in changed}, system.rules, time=waits
        )
        nodes = set(ex.walk(formulas))
        return (waits and TIME in nodes) or not nodes.isdisjoint(map(Symbol, changed))
