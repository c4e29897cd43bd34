"""A plan taken to its verdicts modulo a prime, at as many points as it takes to trust them."""

from __future__ import annotations

from ...models import Variable
from ...models.reasons import Reason
from ..experiments.plan import Plan
from ..experiments.planning import LocalQuestion
from . import assumptions
from .engine import Engine, Outcome
from .error_bound import error_bound
from .evidence import Evidence, undetermined
from .matrix import Context, Findings
from .sample import Sample, sample_of
from .verdicts import groups_of, judge

_ERROR_BOUND = 1e-6
_SIGN_TRIALS = 16


class ExactRun:
    """`findings` and `matrix` are whole at all times, so that a run which is cut short can be reported."""

    def __init__(self, question: LocalQuestion, plan: Plan, context: Context, orc_df_wanted: bool = False) -> None:
        self._question, self.plan, self.findings = question, plan, Findings()
        self._engine = Engine(plan, context, orc_df_wanted)
        self.matrix = self._engine.new_matrix(0, self.findings)
        self.error_bound: float | None = None
        self._points = 1

    def run(self) -> None:
        self._outcome = self._confirmed(self._engine.run(self.matrix))

    def shows(self, name: str) -> bool:
        return self.plan.columns[name] in self.findings.orders

    def evidence(self) -> Evidence:
        matrix = self._outcome.matrix
        return Evidence(
            deficiency=matrix.space.deficiency,
            variables={variable.name: variable for variable in self._variables()},
            hidden_functions=list(filter(self._moves, self.plan.functions)),
            groups=lambda names: groups_of(names, self.plan.columns, matrix.space.null_space() if names else ()),
            sample=self.sample,
            error_bound=self.error_bound,
            assumptions=self.assumptions(),
        )

    def assumptions(self) -> list[str]:
        settings = self._question.settings
        return [
            *assumptions.of_plan(self.plan, settings, self.findings),
            *assumptions.of_point(self.matrix, self.error_bound, self._points),
        ]

    def sample(self, index: int) -> Sample:
        engine = self._engine
        outcome = self._outcome if index == self._outcome.matrix.index else engine.run(engine.new_matrix(index))
        return sample_of(outcome.matrix, engine.relations)

    def _moves(self, name: str) -> bool:
        try:
            return self._outcome.matrix.moves(self.plan.functions[name])
        except ZeroDivisionError:
            raise self._question.undefined(name) from None

    def _variables(self) -> list[Variable]:
        engine, unknowns = self._engine, self._question.unknowns
        variables = judge(self._outcome, unknowns)
        if not self._outcome.matrix.point.has_ambiguous_root:
            return variables
        others = (judge(engine.run(engine.new_matrix(n)), unknowns) for n in range(1, _SIGN_TRIALS))  # try both signs
        differing = {
            x.name for other in others for x, y in zip(variables, other, strict=True) if x.verdict != y.verdict
        }
        return [undetermined(x, Reason.SIGN_OF_ROOT()) if x.name in differing else x for x in variables]

    def _confirmed(self, outcome: Outcome) -> Outcome:
        """Repeat at further points until the chance that all of them were unlucky is small enough."""
        single = bound = error_bound(outcome.matrix)
        if single is None or bound is None or single > 0.01:
            return outcome
        while bound > _ERROR_BOUND:
            other = self._engine.run(self._engine.new_matrix(self._points))
            self._points += 1
            found = other.findings
            if (found.deficiency, found.orders.keys()) == (self.findings.deficiency, self.findings.orders.keys()):
                bound *= single
            else:
                outcome, self.findings, bound = other, found, single
        self.error_bound = bound
        return outcome

    def prove_plateau(self, offset: Plan) -> None:
        """The rank at known starts is at most that at starts with generic offsets. If it is equal, it is final."""
        engine = Engine(offset, self._engine.context)
        matrix = engine.run(engine.new_matrix(0)).matrix
        for block in offset.blocks:
            for tie in block.ties:
                matrix.space.insert(block, matrix.point.gradient(tie, matrix.space.unknown_columns))
        if matrix.space.deficiency == self.findings.deficiency:
            self.findings.searched = None
