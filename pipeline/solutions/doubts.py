"""Why the uniqueness of something stays undetermined, and what the answers rest on."""

from __future__ import annotations

from ...models.reasons import Wording


class Obstacle(Wording):
    DEFAULT_BUDGET = "the global step's default budget of {:g} s ran out (a time limit replaces it)"
    TOO_LARGE = "its equations grew too large to solve"
    NO_POINT = "the model's roots or quotients could not be given values modulo a prime"
    OPEN_SIGN = "a factor under a root, power or logarithm could have either sign, as a has in sqrt(a^2)"
    EVENTS = "only the experiment before its events can prove one value, and no second solution was found"
    SWITCHES = "only the experiment before its first switch can prove one value, and no second solution was found"
    OPEN_SWITCH = "it depends on a switch that may take another branch in another solution"
    OPEN_EVENT = "it depends on the event {}, which may fire at the start in another solution"
    MOVED_AT_ONCE = "an event may change it at the start in another solution"
    LATER_COURSE = "its trajectory after a switch or event may depend on values that are not known to be unique"
    REST = "it depends on a steady state that has no rational formula, or is not the only one"
    FINAL_OUTPUTS = "outputs at a final steady state are not used to prove one value"
    INSTANT = "an experiment without duration is not used to prove one value"
    SINGULAR = "the model is not analytic at its initial condition"
    UNKNOWN_INPUT = "with an arbitrary unknown input, neither one value nor a second solution was shown"
    FUNCTIONS = "with exp, log and powers as further unknowns it is not unique, which proves no second solution"
    OF_FUNCTIONS = "it is not rational, and its arguments are not all unique"
    NOT_CONSTANT = "it is not a function of parameters and initial states alone"
