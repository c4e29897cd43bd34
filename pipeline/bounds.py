"""The exact readings of the later phases, and of a singular start. Each moves one side of an enclosure."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from ..models import Role, Step, Verdict
from .experiments.blending import blended
from .experiments.hurrying import can_be_slowed, hurried
from .experiments.itinerary import Jump, Phase, first_jumps
from .experiments.plan import NotExactError, Plan
from .experiments.planning import Flows, LocalQuestion, first_phase
from .local.evidence import Enclosure, Evidence
from .local.exact import ExactRun
from .local.head_start import can_hand_over, hand_over
from .local.matrix import Context
from .scouting.survey import Survey

Test = Callable[[Plan], bool]


class _FloorReachedError(Exception):
    """The other side has ruled out a higher rank."""


class Bounds:
    def __init__(
        self,
        question: LocalQuestion,
        survey: Survey,
        plan: Callable[[Flows], Plan],
        context: Context,
        sides: Enclosure,
        first: ExactRun | None,
    ) -> None:
        self._question, self._itineraries, self._plan, self._sides = question, survey.itineraries, plan, sides
        self._context, self._workspace = replace(context, progress=None), survey.surveyor.exact_workspace
        self._first, self._is_singular = first, first is None  # whether a reading met a singular start
        self._seen = len(self._itineraries)  # flows around switches
        self._head_start = first.matrix if first and can_hand_over(first.matrix) else None

    def tighten(self) -> None:
        """Take the readings in the order in which they are likeliest to end the inquiry."""
        sides, first = self._sides, self._first
        means: list[Callable[[], None]] = []
        if self._head_start:
            means += [self._blend, partial(self._at_switches, only_first=True), self._hurry_if_sound]
        elif first:
            means += [self._hurry_if_sound] * self._is_more_to_come(first) + [self._blend, self._hurry_if_sound]
        means.append(self._at_whole_exponents)
        if first and not all(itinerary.started for itinerary in self._itineraries):
            means.append(self._at_switches)
        for each in means:
            if not sides.is_decided:
                each()

    def _is_more_to_come(self, first: ExactRun) -> bool:
        """Return whether a jump, or an unknown that is idle in the first phase, is likely to show more than that."""
        jumps = any(sum(isinstance(x, Jump) for x in y.legs) > len(first_jumps(y.legs)) for y in self._itineraries)
        return jumps or len(first.matrix.space.unknown_columns - first.matrix.acting) > self._sides.most.deficiency

    @cached_property
    def is_timed(self) -> bool:
        """Whether there are several phases, which the clock alone ends."""
        several = any(isinstance(x, Phase) and x.guard for itinerary in self._itineraries for x in itinerary.legs)
        return several and all(itinerary.is_timed for itinerary in self._itineraries)

    @cached_property
    def may_slow(self) -> bool:
        return self.is_timed and can_be_slowed(self._workspace, self._itineraries)

    def _exact(
        self, flows: Flows, is_new: Test = lambda _: True, floor: int = -1, has_first: Test = lambda _: False
    ) -> ExactRun | None:
        """A run that comes down to the `floor` ends there, and has a null space but no verdicts.

        A plan that `has_first` would find the first phase's rows, and may be given them.
        """

        def look(_: Step, __: int) -> None:
            if run.matrix.space.deficiency <= floor:
                raise _FloorReachedError

        with suppress(NotExactError, ZeroDivisionError):
            plan = self._plan(flows)
            self._is_singular |= plan.singular
            if not plan.singular and is_new(plan):
                run = ExactRun(self._question, plan, replace(self._context, progress=look))
                helped = self._head_start and has_first(plan) and hand_over(self._head_start, run.matrix)
                with suppress(_FloorReachedError):
                    run.run()
                run.error_bound = None if helped else run.error_bound  # which counts only a run's own rows
                return run
        return None

    def _blend(self) -> None:
        """An arbitrary unknown input might make up for a blend only by following its derivatives, and not a switch."""
        if run := self._exact(blended, has_first=lambda _: True):
            evidence = run.evidence()
            inputs = (x.name for x in self._question.unknowns if x.role is Role.UNKNOWN_INPUT)
            if not run.plan.has_arbitrary_input or all(map(evidence.shows, inputs)):
                self._sides.most = evidence

    @cached_property
    def _hurried(self) -> ExactRun | None:
        return self._exact(hurried, lambda x: len(x.flows) > len(x.blocks) or any(block.kinks for block in x.blocks))

    def hurry(self) -> None:
        """A limit may seem to show what the experiment hides, so it counts only if it meets the other side."""
        if self._first and (run := self._hurried) and run.matrix.space.deficiency == self._sides.most.deficiency:
            self._sides.least = run.evidence()

    def _hurry_if_sound(self) -> None:
        if self.may_slow:
            self.hurry()

    def _at_switches(self, only_first: bool = False) -> None:
        from .experiments.crossings import at_switches

        def has_first(plan: Plan) -> bool:
            assert self._first is not None
            own, first = plan.flows[0].system, self._first.plan.flows[0].system
            return own.outputs == first.outputs and own.rates.items() <= first.rates.items()

        sides, flows = self._sides, partial(at_switches, only_first=only_first)
        if run := self._exact(flows, lambda plan: len(plan.flows) > self._seen, sides.most.deficiency, has_first):
            self._seen = len(run.plan.flows)
            parameters = (x for x in sides.least.variables.values() if x.role is Role.PARAMETER and run.shows(x.name))
            shown = {x.name: replace(x, verdict=Verdict.OBSERVABLE, reason=None) for x in parameters}
            sides.least = replace(sides.least, variables={**sides.least.variables, **shown})
            sides.close_if(run.matrix.space.deficiency, 0.0)  # no point shows more than a generic one

    def _at_whole_exponents(self) -> None:
        """Special exponents may seem to show what others hide, so they count only if they meet the other side."""
        if not self._is_singular:
            return
        from .local.exponents import readings

        with suppress(NotExactError, ZeroDivisionError):
            plan = self._plan(partial(hurried, singular=True) if self.may_slow else first_phase)
            for n, special in enumerate(readings(self._question, plan, self._context)):
                if not n and special.deficiency > self._sides.most.deficiency:
                    self._step_off()
                if self._close_with(special):
                    return

    def _close_with(self, special: Evidence) -> bool:
        """The null space is then that of the other side, and `special` adds which trajectories it moves."""
        most, started = self._sides.most, self._sides.started
        alike = all(special.hides(x) == most.hides(x) for x in special.variables if x not in started)
        if meets := alike and special.deficiency == most.deficiency:
            self._sides.least = replace(
                most if most.sample else special,
                variables={**most.variables, **{x: special.variables[x] for x in started}},
                hidden_functions=most.hidden_functions,
                error_bound=None,
            )
        return meets

    def _step_off(self) -> None:
        """A null space that two step lengths share does not depend on the length, so the real start has it too."""
        from .experiments.stepping import stepped

        run = None if self._sides.most.sample else self._exact(stepped(blended, 1))
        if run and run.matrix.space.deficiency > self._sides.most.deficiency:
            both = self._exact(stepped(blended, 2))
            if both and both.matrix.space.deficiency == run.matrix.space.deficiency:
                self._sides.most = run.evidence()
