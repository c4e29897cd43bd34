"""A null space with its verdicts, and what two that enclose the true one decide."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...models import Variable, Verdict
from ...models.reasons import Reason

if TYPE_CHECKING:
    from .sample import Sample


def _singly(names: Sequence[str]) -> list[tuple[str, ...]]:
    return [(name,) for name in names]


def undetermined(variable: Variable, why: str) -> Variable:
    return replace(variable, verdict=Verdict.UNDETERMINED, order=None, reason=why)


@dataclass
class Evidence:
    """What some reading of the experiments shows. The reading may show less than they do, or more."""

    deficiency: int
    variables: Mapping[str, Variable]
    hidden_functions: Collection[str] = ()
    groups: Callable[[Sequence[str]], list[tuple[str, ...]]] = _singly
    sample: Callable[[int], Sample] | None = None  # the null space at further points
    error_bound: float | None = 0.0
    assumptions: Sequence[str] = ()
    is_numerical: bool = False

    def hides(self, name: str) -> bool:
        return self.variables[name].verdict is Verdict.UNOBSERVABLE

    def shows(self, name: str) -> bool:
        return self.variables[name].verdict is Verdict.OBSERVABLE


@dataclass
class Enclosure:
    """The experiments show at least what `least` does, and at most what `most` does.

    The null spaces are nested, so if the deficiencies agree, they are one. A state in `started` is judged by its
    trajectory, which `least` follows for too short a time and `most` in too many ways.
    """

    least: Evidence
    most: Evidence
    started: Collection[str]
    certain: Callable[[str, Evidence], bool]  # whether a trajectory is observable, given only what `least` shows
    rival: Enclosure | None = None  # the same at other values, which the model does not rule out
    why_rival: str = ""
    unseen: Collection[str] = ()  # trajectories that `least` vouches for only in the first phase

    @property
    def deficiency(self) -> int:
        return max(self.least.deficiency, self.rival.deficiency if self.rival else 0)

    @property
    def is_closed(self) -> bool:
        return self.least.deficiency == self.most.deficiency

    @property
    def error_bound(self) -> float | None:
        low, high = self.least.error_bound, 0.0 if self.most is self.least else self.most.error_bound
        return None if low is None or high is None else low + high or None

    @property
    def is_decided(self) -> bool:
        verdicts = (self.variable(name, "").verdict for name in self.started)
        return self.least is self.most or (self.is_closed and Verdict.UNDETERMINED not in verdicts)

    def close_if(self, deficiency: int, error_bound: float | None) -> None:
        """If the deficiency is known to be at most that of `most`, then the null space is that of `most`."""
        if deficiency == self.most.deficiency:
            least, most = self.least, self.most
            unmoved = {x: replace(least.variables[x], verdict=Verdict.OBSERVABLE) for x in self.started}
            self.least = replace(
                most,
                variables={**most.variables, **unmoved},
                sample=most.sample or least.sample,
                error_bound=error_bound,
                assumptions=most.assumptions or least.assumptions,
            )

    def variable(self, name: str, why: str) -> Variable:
        """`why` is the reason for what the two sides leave open."""
        found = self._variable(name, why)
        if self.rival and found.verdict not in (Verdict.UNDETERMINED, self.rival.variable(name, why).verdict):
            return undetermined(found, self.why_rival)
        if name in self.unseen and found.verdict is Verdict.OBSERVABLE:
            return undetermined(found, Reason.FIRST_PHASE_ONLY())
        return found

    def _variable(self, name: str, why: str) -> Variable:
        least, most, closed = self.least, self.most, self.is_closed
        low, high = least.variables[name], most.variables[name]
        if least is most or low.verdict is Verdict.UNDETERMINED:
            return low
        if name not in self.started:
            shown, hidden = least.shows(name), closed or most.hides(name)
        else:
            shown = (closed and most.shows(name)) or self.certain(name, least)
            hidden = closed and least.hides(name)
        if shown:
            return replace(low, verdict=Verdict.OBSERVABLE, reason=high.reason if closed and most.shows(name) else None)
        if hidden:
            return replace(low, reason=high.reason if most.hides(name) else None)
        return undetermined(low, why)

    def function(self, name: str) -> Verdict:
        found = self._function(name)
        return Verdict.UNDETERMINED if self.rival and self.rival.function(name) is not found else found

    def _function(self, name: str) -> Verdict:
        if name not in self.least.hidden_functions:
            return Verdict.OBSERVABLE
        return Verdict.UNOBSERVABLE if self.is_closed or name in self.most.hidden_functions else Verdict.UNDETERMINED
