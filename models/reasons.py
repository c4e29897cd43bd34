"""Why a run stopped, what a verdict rests on, and what is doubtful in a file: each a typed value, worded here alone.

Calling a member fills in its words. The result is a `str`, as the public fields promise, that knows its kind.
"""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum

from .arguments import with_options

OUTPUTS_ASSUMED = "The file names no outputs, so every state is taken as measured."


class Clause(str):
    """Words for a report. Logic asks `Wording.is_in`, and never reads them."""

    kinds: frozenset[Wording] = frozenset()

    def after(self, earlier: str | None) -> Clause:
        """Return both clauses as one."""
        both = Clause(f"{earlier}; {self}" if earlier else self)
        both.kinds = self.kinds.union(getattr(earlier, "kinds", ()))
        return both


class Wording(Enum):
    def __call__(self, *facts: object) -> Clause:
        clause = Clause(with_options(self.value).format(*facts))
        clause.kinds = frozenset({self})
        return clause

    def is_in(self, clause: str | None) -> bool:
        return self in getattr(clause, "kinds", ())


class Stop(Wording):
    """What cut a run short."""

    TIME_LIMIT = "the time limit of {:g} s was reached"
    ORDER_LIMIT = "the order limit of {} was reached"
    INTERRUPTED = "the analysis was interrupted"
    SEARCH_INTERRUPTED = "it was interrupted"
    CANCELLED = "the analysis was cancelled"
    MEMORY_LIMIT = "the memory limit of {} MB was reached"
    OUT_OF_MEMORY = "the machine ran out of memory"
    UNREAD = "the model had not yet been read"
    LONG_DELAY = "an effect is delayed beyond order {}"
    LIE_TOO_LARGE = "ORC-DF's Lie derivatives grew too large after stage {}"
    STAGE_LIMIT = (
        "ORC-DF's stage limit of {} was reached (with both known and arbitrary unknown inputs it has no stopping rule; "
        "<max_order> moves the limit)"
    )


class Reason(Wording):
    """Why a variable is undetermined, or what its verdict rests on."""

    PLATEAU = "the rank stays the same from order {} to order {}; a later rise is not ruled out by proof"
    UNMOVED = "no undetermined unknown changes its trajectory up to order {}"
    VALUE_ONLY = "its value at one time is determined, but not its whole trajectory"
    SIGN_OF_ROOT = "it depends on the sign of a root that hides a square"
    FISPO_STOOD_IN = "ORC-DF cannot use these starts or switches, and FISPO does not show it observable"
    FIRST_PHASE_ONLY = "an arbitrary unknown input was followed only up to the first switch; limit its derivatives"
    NO_NOMINAL_VALUES = "it depends on values that the model does not give; give nominal ones for {}"
    TIE = "it depends on the side of {}, whose two sides are equal at the nominal values"
    INPUT_RANGE = "it depends on whether a known input, which is arbitrary, ever changes {}"
    SWITCHED_FUNCTION = "it has a switch in it, and not all of its variables are observable"


class Unfollowed(Wording):
    """Why an experiment was not followed to its end."""

    NOT_NEEDED = "the first phase shows everything"
    NO_REST = "the model does not come to rest at the nominal values: {}"
    REST_NOT_REACHED = "at the nominal values the solver did not reach a steady state"
    UNDEFINED = "{} has no value at the nominal values"
    DOMAIN = "at the nominal values the equations cease to have a value near t = {:.3g}"
    BLOW_UP = "at the nominal values the solution grows without bound near t = {:.3g}"
    SOLVER = "at the nominal values the equations could not be integrated past t = {:.3g}"
    EMPTIED = "{} runs out in a finite time, where the equations are singular; end the experiment before that"
    CHATTER = "{} switches back and forth without end near t = {:.3g}"
    TOO_LONG = "the experiment was followed up to t = {:.3g}, and more may happen later; give it a duration"
    STILL_TELLING = "each repetition that was followed showed more; give the experiment a duration"
    DELAY_AT_REST = "an event with a delay fires while the system comes to rest"
    FORCED = "the final steady state is that of equations that depend on time"
    ARBITRARY_INPUT = "an arbitrary unknown input cannot be followed through {}; limit its derivatives"
    TOO_COSTLY = "following {} in high precision takes more than the work allowed, which a time limit raises"
    UNCLEAR = "no precision gave clear ranks along the experiment; a formula may have no value there"
    ASTRAY = "the experiment goes another way in high precision than in the simulation that guided it"


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(dict.fromkeys(names))
    if len(names) > most:
        return f"{', '.join(names[: most - 2])} and {len(names) - most + 2} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


class Doubt(str):
    """A note of the higher severity: something in the file is probably a slip. Readers put it among a model's notes."""

    PREFIX = "Warning: "
    message: str  # a whole sentence
    line: int | None
    about: str | None  # a symbol or output whose role was guessed: an option that gives it one ends the doubt

    @classmethod
    def of(cls, message: str, line: int | None = None, about: str | None = None) -> Doubt:
        doubt = cls(cls.PREFIX + message)
        doubt.message, doubt.line, doubt.about = message, line, about
        return doubt


def stored_note(text: str) -> str:
    """Return a note as a model file holds it, with its severity restored."""
    return Doubt.of(text.removeprefix(Doubt.PREFIX)) if text.startswith(Doubt.PREFIX) else text
