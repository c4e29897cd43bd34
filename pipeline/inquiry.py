"""Closing in on the null space of the real experiments, from both sides and with the cheapest means first.

    shows at most as much     the first phase;  each switch from both sides;  the phases in a hurry;  whole exponents;
                              a part, followed
    shows at least as much    all that can reach an output;  the phases blended freely;  a few Euler steps on;
                              the whole, followed

It ends as soon as the two sides agree. For a smooth experiment the first phase is the whole.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ..models import Algorithm
from ..models.budget import StoppedError
from ..models.reasons import Clause, Reason, Unfollowed
from .experiments.plan import NotExactError, Plan
from .experiments.planning import Flows, LocalQuestion, first_phase, make_plan, offset_starts
from .local import assumptions
from .local.evidence import Enclosure, Evidence, undetermined
from .local.exact import ExactRun
from .local.matrix import Context
from .local.reach import Reach
from .scouting.scenario import Draw
from .scouting.survey import Survey, Surveyor

_CHEAP_COLUMNS = 150  # up to here a second, generic analysis is worth its time for proving a plateau final
_FEWEST_REPEATS, _MOST_REPEATS = 4, 40


class LocalInquiry:
    """`first` and `enclosure` hold what is known so far, also when a limit ends the run."""

    def __init__(self, question: LocalQuestion, context: Context, draw: Draw | None = None) -> None:
        self._question, self._context, self._draw = question, context, draw
        self.survey: Survey | None = None
        self.first: ExactRun | None = None
        self.enclosure: Enclosure | None = None
        self.orders: dict[str, int | None] = {}  # of what the first phase shows
        self.why_open: Clause | None = None
        self.has_generic_timing = False

    def run(self) -> None:
        self._close_in()
        assert self.survey and self.enclosure
        if self.survey.rival:
            draw, why = self.survey.rival
            rival = LocalInquiry(self._question, replace(self._context, progress=None), draw)
            rival.run()
            self.enclosure.rival, self.enclosure.why_rival = rival.enclosure, why

    def _close_in(self) -> None:
        question = self._question
        surveyor = Surveyor(question.model, question.settings, question.unknowns, self._context.budget)
        self.survey = surveyor.survey(None, self._draw)
        if question.settings.algorithm is Algorithm.ORC_DF:
            from .experiments.affinity import require_affine

            require_affine(question, self.survey.itineraries)
        enclosure = self._first_phase()
        if enclosure.is_decided and not enclosure.unseen:
            return
        repeats = min(_MOST_REPEATS, _FEWEST_REPEATS + enclosure.least.deficiency)
        before, self.survey = self.survey, surveyor.survey(repeats, self._draw)
        if before.draw != self.survey.draw:
            self.first = self.enclosure = None
        enclosure = self._first_phase()
        if not enclosure.is_decided:
            self._go_on(enclosure)

    @property
    def is_first_phase_enough(self) -> bool:
        itineraries = self.survey.itineraries if self.survey else ()
        left = any(Unfollowed.NOT_NEEDED.is_in(itinerary.unfinished) for itinerary in itineraries)
        return left and self.enclosure is not None and self.enclosure.is_decided

    def _plan(self, flows: Flows) -> Plan:
        assert self.survey is not None
        surveyor, check = self.survey.surveyor, self._context.budget.check
        itineraries, workspace = self.survey.itineraries, surveyor.exact_workspace
        return make_plan(self._question, itineraries, flows, surveyor.is_smooth, check, workspace)

    def _first_phase(self) -> Enclosure:
        """Enclose the present survey's experiments between their first phases and what can reach an output."""
        assert self.survey is not None
        reach = Reach(self._question, self.survey.surveyor.influences, self.survey.itineraries)
        least = self.enclosure.least if self.enclosure else self._run_first() or reach.nothing()
        self.orders = {name: variable.order for name, variable in least.variables.items()}
        whole = self.first and all(itinerary.is_one_phase for itinerary in self.survey.itineraries)
        most, unseen = (least, set()) if whole else (reach.most(), reach.after_arbitrary_inputs())
        self.enclosure = Enclosure(least, most, reach.started, reach.is_certain, unseen=unseen)
        return self.enclosure

    def _run_first(self) -> Evidence | None:
        assert self.survey is not None
        model, orc_df = self._question.model, self._question.settings.algorithm is Algorithm.ORC_DF
        try:
            if (plan := self._plan(first_phase)).singular:
                return None
            self.first = first = ExactRun(self._question, plan, self._context, orc_df)
            first.run()
        except NotExactError:
            self.first = None
            return None
        size = len(model.rates) * len(first.plan.blocks) + len(model.parameters)
        if first.findings.searched is not None and self.survey.surveyor.is_smooth and size <= _CHEAP_COLUMNS:
            with suppress(StoppedError, NotExactError):
                first.prove_plateau(self._plan(offset_starts))
        evidence = first.evidence()
        if orc_df and model.inputs and not first.plan.generic and first.plan.has_arbitrary_input:
            why = Reason.FISPO_STOOD_IN()
            evidence.variables = {
                x: undetermined(v, why) if evidence.hides(x) else v for x, v in evidence.variables.items()
            }
        return evidence

    def _go_on(self, enclosure: Enclosure) -> None:
        """Look at the rest of the experiments: exactly as far as that goes, and then in high precision."""
        from .bounds import Bounds

        assert self.survey is not None
        bounds = Bounds(self._question, self.survey, self._plan, self._context, enclosure, self.first)
        bounds.tighten()
        slowed = not self._question.functions  # a scaling of the parameters would change those
        if not enclosure.is_decided:
            self._follow(enclosure, slowed and bounds.may_slow)
        if Unfollowed.TOO_COSTLY.is_in(self.why_open) and bounds.is_timed and not bounds.may_slow:
            before = enclosure.least
            bounds.hurry()
            if not enclosure.is_decided and slowed:
                self._follow(enclosure, slowed)
            self.has_generic_timing = enclosure.least is not before

    def _follow(self, enclosure: Enclosure, slowed: bool) -> None:
        from .following.following import follow

        assert self.survey is not None
        if any(scenario.has_arbitrary_input for scenario in self.survey.scenarios):
            self.why_open = Unfollowed.ARBITRARY_INPUT("switches and events" if self.first else "this start")
            return
        itineraries = self.survey.itineraries
        if self.first and not any(x.has_more_phases for x in itineraries) and any(x.unfinished for x in itineraries):
            self.why_open = next(x.unfinished for x in itineraries if x.unfinished)
            return
        shown = [name for name in enclosure.least.variables if enclosure.least.shows(name)]

        def suffices(evidence: Evidence) -> bool:
            return replace(enclosure, least=evidence).is_decided

        found = follow(
            self._question, self.survey, shown, suffices, enclosure.most.deficiency, slowed, self._context.budget
        )
        self.why_open = found.unfinished
        if found.evidence and (found.evidence.deficiency < enclosure.least.deficiency or not found.unfinished):
            found.evidence.assumptions = [assumptions.of_following(found.effort.accuracy, self._question.settings.seed)]
            enclosure.least = found.evidence
            if not found.unfinished and not enclosure.is_decided:
                enclosure.most = found.evidence
