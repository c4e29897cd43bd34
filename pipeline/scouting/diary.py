"""What happened in a simulated experiment, and what never did, in a modeller's words."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr

from ...models import Event
from ...models.expressions import COMPARISONS, Ceiling, Floor, Switch
from ...models.notation import brief, to_text
from ...models.reasons import listed
from ...models.schedules import dose_of
from ..experiments.itinerary import Guard, Happening, Motion
from .moment import Moment
from .position import Position

_SHORT = 24  # characters


class Diary:
    def __init__(self) -> None:
        self.happenings: list[Happening] = []
        self.unused: dict[Expr, bool] = {}
        self._changed: set[Expr] = set()
        self._branches: dict[Expr, Expr] = {}
        self._time, self._exact = 0.0, True

    def note_crossing(self, guard: Guard, position: Position) -> None:
        known = position.variables(guard.node).isdisjoint(position.workspace.unknowns)
        self._time, self._exact = position.time, guard.motion is Motion.CLOCK and known
        self._changed.add(guard.switch)

    def note_event(self, event: Event | None, position: Position) -> None:
        if event is not None and event.assignments:
            self.happenings.append(Happening(position.time, _effect(event), self._exact))

    def note_phase(self, guards: Sequence[Guard], moment: Moment) -> None:
        """Compare the branches of a phase with those of the one before."""
        branches = moment.mode.branches
        for n, guard in enumerate(guards):
            switch = guard.switch
            if not isinstance(switch, Switch) or switch not in branches:
                continue
            branch = branches[switch]
            if self._branches.setdefault(switch, branch) != branch:
                self._branches[switch] = branch
                self._changed.add(switch)
                if n < moment.dynamic:
                    self.happenings.append(Happening(self._time, _change(switch, branch), self._exact))
            if n >= moment.dynamic and type(switch) in COMPARISONS and branch:  # of a trigger, whose event is told
                self._changed.add(switch)
            self.unused[switch] = self.unused.get(switch, False) or guard.motion is not Motion.NONE
        self.unused = {switch: moves for switch, moves in self.unused.items() if switch not in self._changed}

    def standing(self, switch: Expr) -> Expr:
        return self._branches[switch]


def _effect(event: Event) -> str:
    """Formulas are given where they are short."""
    if (dose := dose_of(event)) and len(to_text(dose[1])) <= _SHORT:
        return f"{to_text(dose[1])} is added to {dose[0]}"
    texts = {name: to_text(value) for name, value in event.assignments.items()}
    if max(map(len, texts.values())) > _SHORT:
        return f"an event sets {listed(texts, 4)}"
    return "an event sets " + listed((f"{name} to {text}" for name, text in texts.items()), 4)


def _change(switch: Expr, branch: Expr) -> str:
    if type(switch) in COMPARISONS:
        return f"{brief(switch)} turns {'true' if branch else 'false'}"
    return f"{brief(switch)} steps" if type(switch) in (Floor, Ceiling) else f"{brief(switch)} becomes {brief(branch)}"
