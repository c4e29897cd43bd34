"""One simulation with all its values worked out, and the experiments that measuring it makes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

from sympy import Expr, Symbol

from ...models import TIME, Experiment, SteadyState
from ...models.expressions import Cases, GreaterEqual, names_in

Values = dict[str, Expr]


@dataclass(frozen=True)
class Simulation:
    timetable: list[tuple[Expr, Values]]  # the values of the controls from each time on, the start first
    starts: Values
    rest: SteadyState | None
    totals: Values  # the starts that would give the final conserved totals without a pre-equilibration
    late: Values  # what takes the model's time past its last switch

    def with_defaults(self, defaults: Values) -> Simulation:
        rest = self.rest and replace(self.rest, values={**defaults, **self.rest.values})
        return replace(self, timetable=[(time, defaults | values) for time, values in self.timetable], rest=rest)

    def watched_until(self, end: Expr) -> Experiment:
        """Return the experiment from the start, which becomes time 0, to the last measurement."""
        start, first = self.timetable[0]
        later = [now for before, now in pairwise(self.timetable) if _is_seen(before[1], *now, end)]
        values = {}
        for name in later[-1][1] if later else first:
            pieces = [first.get(name, Symbol(name))]
            for time, controls in later:
                if (value := controls.get(name, pieces[0])) != pieces[0]:
                    pieces = [value] if time == start else [value, GreaterEqual(TIME, time - start), *pieces]
            values[name] = Cases(*pieces) if pieces[1:] else pieces[0]
        duration = None if end.is_infinite else max(float(end - start), 0.0)
        return Experiment(starts=self.starts, values=values, steady_state=self.rest, duration=duration)

    def at_rest(self) -> Experiment:
        """Return the final steady state, as an experiment that starts there and stays."""
        values = self.timetable[-1][1] | self.late
        return Experiment(values=values, steady_state=SteadyState(values=values, starts=self.totals), duration=0.0)


def _is_seen(before: Values, time: Expr, after: Values, end: Expr) -> bool:
    """A change at the time of the last measurement has no time to act, but an unknown one may itself be measured."""
    changed = [value for name, value in after.items() if value != before.get(name)]
    return bool(time < end or (time == end and names_in(*changed)))
