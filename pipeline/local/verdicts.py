"""From what a matrix found to a verdict on each unknown."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping

from ...models import Role, Variable, Verdict
from ...models.reasons import Reason
from ..experiments.plan import Plan
from ..experiments.unknowns import Unknown
from .engine import Outcome
from .flow_start import FlowStart
from .matrix import Findings
from .row_space import tied_sets


def _variable(unknown: Unknown, verdict: Verdict, order: int | None = None, reason: str | None = None) -> Variable:
    return Variable(name=unknown.name, role=unknown.role, verdict=verdict, order=order, reason=reason)


def partial_verdicts(unknowns: tuple[Unknown, ...], plan: Plan | None, findings: Findings, why: str) -> list[Variable]:
    """Return the verdicts of an analysis that was cut short."""
    variables = []
    for unknown in unknowns:
        column = plan.columns.get(unknown.name) if plan else None
        pointwise = plan and not plan.generic and unknown.role is Role.UNKNOWN_INPUT  # only its first value shows
        if column in findings.orders and not pointwise:
            variables.append(_variable(unknown, Verdict.OBSERVABLE, findings.orders[column]))
        elif plan and findings.steps and is_measured(plan, unknown):
            variables.append(_variable(unknown, Verdict.OBSERVABLE, 0))
        else:
            variables.append(_variable(unknown, Verdict.UNDETERMINED, reason=why))
    return variables


def is_measured(plan: Plan, unknown: Unknown) -> bool:
    if unknown.experiment is None:
        return False
    node = plan.workspace.nodes[unknown.symbol]
    flows = plan.blocks[unknown.experiment].flows
    if flows[0].start[node] != plan.initial[unknown.name] and unknown.name not in plan.columns:  # it jumps at once
        return False
    return all(any(plan.tape.split(output)[1] == node for output in flow.system.outputs) for flow in flows)


def judge(outcome: Outcome, unknowns: tuple[Unknown, ...]) -> list[Variable]:
    return list(map(_Judge(outcome), unknowns))


class _Judge:
    """A variable with a column is observable when its column is. One with a known start is when its course is."""

    def __init__(self, outcome: Outcome) -> None:
        findings = outcome.findings
        self._matrix, self._lookahead, self._findings = outcome.matrix, outcome.lookahead, findings
        self._plan = outcome.matrix.plan
        self._flows: dict[int, list[tuple[FlowStart, dict[int, int]]]] = {}  # by block, with what moves in each
        self._latest: dict[int, dict[int, int | None]] = {}
        moved = self._lookahead.moved() if self._lookahead and findings.deficiency else None
        for n, start in enumerate(self._matrix.starts):
            self._flows.setdefault(id(start.flow.block), []).append((start, moved[n] if moved else {}))

    def __call__(self, unknown: Unknown) -> Variable:
        column = self._plan.columns.get(unknown.name)
        if column is not None and column not in self._findings.orders:
            return self._unobservable(unknown, certain=not self._lookahead or column not in self._lookahead.reachable)
        if self._lookahead is None or unknown.role is Role.PARAMETER:
            return _variable(unknown, Verdict.OBSERVABLE, self._findings.orders[self._plan.columns[unknown.name]])
        assert unknown.experiment is not None
        flows = self._flows[id(self._plan.blocks[unknown.experiment])]
        if column is None and is_measured(self._plan, unknown):
            return _variable(unknown, Verdict.OBSERVABLE, 0)
        node = self._plan.workspace.nodes[unknown.symbol]
        initial = self._plan.initial[unknown.name]
        if column is None and initial != flows[0][0].flow.start[node] and self._matrix.moves(initial):
            return self._unobservable(unknown)
        latest = self._latest_source(unknown.experiment).get(node, 0)
        moves = latest is None and any(node in moved for _, moved in flows)
        moves = moves or (unknown.role is Role.UNKNOWN_INPUT and node in flows[0][1])
        if column is not None and not (moves and unknown.role is Role.UNKNOWN_INPUT):
            reason = Reason.VALUE_ONLY() if node in flows[0][1] else None
            return _variable(unknown, Verdict.OBSERVABLE, self._findings.orders[column], reason)
        if moves:
            return self._unobservable(unknown)
        if latest is not None:
            return _variable(unknown, Verdict.OBSERVABLE, latest)
        reason = Reason.UNMOVED(self._lookahead.horizon())
        return _variable(unknown, Verdict.OBSERVABLE, self._findings.last_rise, reason)

    def _unobservable(self, unknown: Unknown, certain: bool = False) -> Variable:
        searched, last = self._findings.searched, self._findings.last_rise
        reason = None if certain or searched is None else Reason.PLATEAU(last, searched)
        return _variable(unknown, Verdict.UNOBSERVABLE, reason=reason)

    def _latest_source(self, experiment: int) -> dict[int, int | None]:
        """Return for each state the step by which all that it depends on was observable; None if never."""
        if experiment not in self._latest:
            starts = [start for start, _ in self._flows[id(self._plan.blocks[experiment])]]
            orders, judged = self._findings.orders, self._matrix.space.unknown_columns
            sources: dict[int | None, set[int]] = {}
            for start in starts:
                system = start.flow.system
                used = (x for rate in system.rates.values() for x in system.workspace.gradient(rate))
                for variable in {*used, *system.rates}:
                    for column in start.lift(variable).keys() & judged:
                        sources.setdefault(orders.get(column), set()).add(variable)
            latest = self._latest[experiment] = {}
            for order in sorted(sources, key=lambda order: -1 if order is None else 1 / (order + 1)):
                reached = sources[order]
                while (more := set().union(*(start.downstream(reached) for start in starts))) != reached:
                    reached = more
                latest |= dict.fromkeys(reached - latest.keys(), order)
        return self._latest[experiment]


def groups_of(
    names: Iterable[str], columns: Mapping[str, Hashable], basis: Iterable[Collection]
) -> list[tuple[str, ...]]:
    """Return those of the names that have columns, by which a reduced basis of the null space ties together."""
    owners: dict[Hashable, Hashable] = {column: n for n, tied in enumerate(tied_sets(basis)) for column in tied}
    groups: dict[Hashable, list[str]] = {}
    for name in (name for name in names if name in columns):
        groups.setdefault(owners.get(columns[name], name), []).append(name)
    return [tuple(group) for group in groups.values()]
