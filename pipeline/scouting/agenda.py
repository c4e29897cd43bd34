"""SBML's rules for events: when they fire, when they are due, in which order, and with which values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from sympy import Expr, Symbol

from ...models import TIME, Event
from ..experiments.conditions import Slot
from .moment import Moment


@dataclass
class _Pending:
    index: int
    number: int  # tells apart the firings of one event that wait together
    assignments: dict[Expr, Expr]
    due: Expr | None


class Agenda:
    def __init__(self, events: Sequence[Event], label: str) -> None:
        self._events, self._label = events, label
        self._held = [event.initial_value for event in events]  # whether each trigger held when last seen
        self._pending: list[_Pending] = []

    @property
    def is_waiting(self) -> bool:
        return bool(self._pending)

    def next_jump(self, moment: Moment) -> tuple[Event | None, dict[Expr, Expr]] | None:
        """Return the next event to execute and its assignments, or, without an event, what must be kept for later."""
        holding = [moment.holds(event.trigger) for event in self._events]
        fired = [n for n, (was, now) in enumerate(zip(self._held, holding, strict=True)) if now and not was]
        self._held = holding
        self._pending = [x for x in self._pending if self._events[x.index].persistent or holding[x.index]]
        alone = len(fired) == 1 and not self._pending
        if kept := {slot: value for index in fired for slot, value in self._fire(index, alone).items()}:
            return None, kept
        due = [x for x in self._pending if x.due is None or moment.sign(TIME - x.due, x.due) >= 0]
        if not due:
            return None
        first = max(due, key=lambda x: (self._priority(x, moment), -x.index))
        self._pending.remove(first)
        return self._events[first.index], first.assignments

    def _priority(self, pending: _Pending, moment: Moment) -> float:
        priority = self._events[pending.index].priority
        return -math.inf if priority is None else moment.estimates[moment.node(priority)][0]

    def _fire(self, index: int, alone: bool) -> dict[Expr, Expr]:
        event = self._events[index]
        taken = {x.number for x in self._pending if x.index == index}
        number = next(n for n in count() if n not in taken)
        name = f"{self._label} {index}.{number}"
        pending = _Pending(index, number, {Symbol(x): value for x, value in event.assignments.items()}, None)
        self._pending.append(pending)
        kept: dict[Expr, Expr] = {}
        if event.delay is not None:
            pending.due = Slot(name)
            kept[pending.due] = TIME + event.delay
        if event.values_from_trigger_time and (event.delay is not None or not alone):
            for target, value in pending.assignments.items():
                if not value.is_Number:
                    pending.assignments[target] = slot = Slot(f"{name} {target.name}")
                    kept[slot] = value
        return kept
