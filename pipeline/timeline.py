"""The experiments as they were followed, in a few lines that a modeller can check."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy import Expr

from ..models import Experiment, Model
from ..models.dependencies import names_behind
from ..models.expressions import COMPARISONS, Switch
from ..models.notation import brief
from ..models.reasons import Unfollowed, listed
from .experiments.itinerary import Happening, Itinerary, Rest
from .scouting.survey import Survey

_MOST_HAPPENINGS, _MOST_EXPERIMENTS, _MOST_TIMES = 8, 4, 3


def timeline(survey: Survey, first_phase_is_enough: bool) -> Iterator[str]:
    """What holds for several experiments is said once."""
    surveyor, count = survey.surveyor, len(survey.itineraries)
    if surveyor.is_smooth:
        return
    model, owners = surveyor.influences.model, dict[str, list[int]]()
    for number, (experiment, itinerary) in enumerate(zip(surveyor.experiments, survey.itineraries, strict=True), 1):
        for line in dict.fromkeys(_lines(model, experiment, itinerary, survey)):
            owners.setdefault(line, []).append(number)
    told = list(dict.fromkeys(numbers[0] for numbers in owners.values()))[:_MOST_EXPERIMENTS]
    for line, numbers in owners.items():
        if len(numbers) == count:
            yield f"{line[0].upper()}{line[1:]}."
        elif numbers[0] in told:
            names = listed((surveyor.experiments[n - 1].name or str(n) for n in numbers), 4)
            yield f"In experiment{'s' * (len(numbers) > 1)} {names}: {line}."
    if untold := {n for numbers in owners.values() if numbers[0] not in told for n in numbers}:
        yield f"{len(untold)} further experiments differ in such details."
    if first_phase_is_enough:
        yield "The first phase shows all that can be shown, so later switches and events were not needed."
    if guessed := surveyor.guessed:
        values = listed((f"{name} = {survey.draw.nominal(name):g}" for name in guessed), 8)
        yield f"Where the model gives no nominal value, these decided what happens: {values}."


def _lines(model: Model, experiment: Experiment, itinerary: Itinerary, survey: Survey) -> Iterator[str]:
    if itinerary.rest:
        yield _rest(model, itinerary.rest)
    kinds: dict[str, list[Happening]] = {}
    for happening in itinerary.happenings:
        kinds.setdefault(happening.what, []).append(happening)
    for what, happenings in list(kinds.items())[:_MOST_HAPPENINGS]:
        yield f"at {_times(happenings, itinerary.repeats and happenings[-1].time > 0.7 * itinerary.end)}, {what}"
    if len(kinds) > _MOST_HAPPENINGS:
        last = itinerary.happenings[-1].time
        yield f"{len(kinds) - _MOST_HAPPENINGS} further switches and events follow, up to t = {last:.4g}"
    yield from _unused(model, experiment, itinerary, survey)
    if itinerary.unfinished:
        if not Unfollowed.NOT_NEEDED.is_in(itinerary.unfinished):
            yield str(itinerary.unfinished)
    elif experiment.duration is not None:
        once = experiment.duration <= experiment.start_time
        yield "the outputs are read once" if once else f"the experiment ends at t = {experiment.duration:g}"
    if experiment.final_outputs and not itinerary.unfinished:
        yield f"in the final steady state, {listed(experiment.final_outputs, 4)} is read"


def _rest(model: Model, rest: Rest) -> str:
    zeros = [state for state in model.rates if state in rest.zeros]
    line = "the system first comes to rest" + f", with {listed(zeros, 6)} at zero" * bool(zeros)
    if restless := [state for state in model.rates if state not in rest.values]:
        line += f"; {listed(restless, 4)} never would, but cannot reach an output, and is taken as unknown"
    return line


def _times(happenings: Sequence[Happening], repeats: bool) -> str:
    relation = "=" if all(happening.exact for happening in happenings) else "≈"
    times = [f"{x.time:.6g}" if x.exact else f"{x.time:.3g}" for x in happenings]
    if len(times) <= _MOST_TIMES:
        return f"t {relation} {listed(times)}"
    first = ", ".join(times[:_MOST_TIMES])
    return (
        f"t {relation} {first} and so on" if repeats else f"t {relation} {first}, ..., {times[-1]} ({len(times)} times)"
    )


def _unused(model: Model, experiment: Experiment, itinerary: Itinerary, survey: Survey) -> Iterator[str]:
    whole = not itinerary.unfinished
    lasting = [_standing(x, branch) for x, (branch, moves) in itinerary.unused.items() if moves and whole]
    if lasting:
        yield f"throughout, {listed(lasting, 4)}"
    if fixed := {x: branch for x, (branch, moves) in itinerary.unused.items() if not moves}:
        names = sorted(names_behind(fixed, model.definitions) - model.definitions.keys())
        values = [
            f"{x} = {brief(experiment.values[x]) if x in experiment.values else format(survey.draw.nominal(x), 'g')}"
            for x in names
        ]
        facts = listed((_standing(x, branch) for x, branch in fixed.items()), 4)
        yield f"with {listed(values, 6)}, {facts}" if values else facts


def _standing(switch: Switch, branch: Expr) -> str:
    if type(switch) in COMPARISONS:
        return f"{brief(switch)} is {'true' if branch else 'false'}"
    return f"{brief(switch)} is {brief(branch)}"
