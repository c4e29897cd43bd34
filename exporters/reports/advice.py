"""What to fix, measure or vary, as advice."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...models import Algorithm, Explanation, Measurements, Repair, Result, Role, Threshold
from .document import Name, Strong, Text, counted, joined
from .lists import Lister

_SPELT_OUT = 15  # variables to fix that are named one by one
_DEGREES = ("constant", "a ramp")


def advice(result: Result, explanation: Explanation, listed: Lister) -> Iterator[Text]:
    repair = explanation.fixed
    if names := repair.known if repair else [name for group in explanation.groups for name in group.fix]:
        yield _fix(result, names, repair, listed)
    if explanation.measurements:
        yield _measure(explanation.measurements, listed)
    if explanation.experiments:
        yield _experiments(result, explanation.experiments, listed)
    if explanation.input_degree:
        yield _degree(result, explanation.input_degree, listed)


def _fix(result: Result, names: Sequence[str], repair: Repair | None, listed: Lister) -> Text:
    how = {Role.PARAMETER: None, Role.STATE: "(0)", Role.UNKNOWN_INPUT: "(t)"}
    model = repair.model if repair else result.equations
    roles = dict.fromkeys(model.states, Role.STATE) | {variable.name: variable.role for variable in result}
    if len(names) <= _SPELT_OUT:
        fixed = joined(((Name(name), how[roles.get(name, Role.PARAMETER)]) for name in names), " and ")
    else:
        fixed = [listed(names, " and "), " (for a state, its initial value)" * (Role.STATE in map(roles.get, names))]
    text: list[Text] = [Strong("Fix "), fixed, " at known values." if len(names) > 1 else " at a known value."]
    return [*text, " ", confirmation(repair, listed)] if repair else text


def confirmation(repair: Repair, listed: Lister) -> Text:
    if repair.remaining:
        return "Analysed again, that model does not show ", listed(repair.remaining, " and "), " to be observable."
    return "Analysed again, that model is fully observable (locally)."


def _measure(found: Measurements, listed: Lister) -> Text:
    if not found.measure:
        return Strong("Measuring "), "further states gains nothing."
    proof = "No smaller set does this." if found.smallest else "This set is not proven smallest."
    text: list[Text] = [Strong("Measure "), listed(found.measure, " and "), " as well"]
    if found.enough:
        return [*text, f" to make everything observable. {proof}"]
    return [*text, f" to gain all that measuring can. {proof} That leaves ", listed(found.remaining, " and "), "."]


def _experiments(result: Result, found: Threshold, listed: Lister) -> Text:
    lead = Strong("Experiments: ")
    repeats = found.useful > len(result.equations.experiments) > 0
    number = counted(found.useful, "experiment") + " (the listed ones, repeated)" * repeats
    if found.needed:
        return lead, f"{number} {'is' if found.needed == 1 else 'are'} enough."
    if found.observable:
        return lead, f"no number is enough, but {number} would reveal ", listed(found.observable, " and "), "."
    return lead, f"no number is enough; beyond {number}, nothing more is learnt about the parameters."


def _degree(result: Result, found: Threshold, listed: Lister) -> Text:
    lead = Strong("Known inputs: " if result.algorithm == Algorithm.FISPO else "Known inputs, if smooth (by FISPO): ")
    degree = f"degree {found.useful}" + (f" ({_DEGREES[found.useful]})" if found.useful < len(_DEGREES) else "")
    if found.needed is not None:
        return lead, f"{degree} is {'the lowest that is ' * (found.needed > 0)}enough."
    if found.observable:
        return lead, f"no degree is enough, but {degree} would reveal ", listed(found.observable, " and "), "."
    return lead, f"no degree is enough; {degree} shows as much as any."
