"""The words that every report uses for a result: verdicts, the headline, what was measured, and cautions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Literal

from sympy import Expr

from ...models import Algorithm, Model, Result, Role, Variable, Verdict
from ...models.expressions import walk
from ...models.reasons import OUTPUTS_ASSUMED, Doubt, listed
from ...models.solutions import FunctionVerdict, Uniqueness
from .document import Formula, Name, Strong, Text, counted, joined, named, sentence
from .names import ReadableNames
from .tex_names import checked

NOUNS = {Role.PARAMETER: "parameter", Role.STATE: "state", Role.UNKNOWN_INPUT: "unknown input"}
TONES: dict[Verdict, Literal["good", "bad", "doubt"]] = {
    Verdict.OBSERVABLE: "good",
    Verdict.UNOBSERVABLE: "bad",
    Verdict.UNDETERMINED: "doubt",
}
_EXTENTS = {
    None: "{}",
    Uniqueness.GLOBAL: "globally {}",
    Uniqueness.LOCAL: "only locally {}",
    Uniqueness.UNDETERMINED: "at least locally {}",
}
_WORSE = (
    (Verdict.UNOBSERVABLE, None),
    (Verdict.UNDETERMINED, None),
    (Verdict.OBSERVABLE, Uniqueness.LOCAL),
    (Verdict.OBSERVABLE, Uniqueness.UNDETERMINED),
)

Judged = Variable | FunctionVerdict


def algorithm_name(algorithm: Algorithm) -> str:
    return algorithm.value.upper()


def verdict_word(role: Role, verdict: Verdict, uniqueness: Uniqueness | None = None) -> str:
    """Return the verdict as modellers say it: a parameter is identifiable, all else is observable."""
    word = verdict.value.replace("observable", "identifiable") if role == Role.PARAMETER else verdict.value
    return _EXTENTS[uniqueness].format(word)


def verdict_words(judged: Judged) -> str:
    role = judged.role if isinstance(judged, Variable) else Role.PARAMETER
    return verdict_word(role, judged.verdict, judged.uniqueness)


def marked_verdict(judged: Judged) -> Text:
    """Return the verdict, standing out unless it is as good as was asked."""
    if judged.verdict == Verdict.OBSERVABLE and judged.uniqueness in (None, Uniqueness.GLOBAL):
        return verdict_words(judged)
    return Strong(verdict_words(judged), "bad" if judged.verdict == Verdict.UNOBSERVABLE else "doubt")


def remark(result: Result, judged: Judged) -> str | None:
    """Return what a verdict rests on, and why its uniqueness is undetermined if it is."""
    why = result.solutions.reasons.get(judged.name) if result.solutions and isinstance(judged, Variable) else None
    return "; ".join(dict.fromkeys(filter(None, (judged.reason, why)))) or None


def duration(seconds: float) -> str:
    if seconds < 0.0005:
        return "<0.001"
    return f"{seconds:.3f}" if seconds < 1 else f"{seconds:.2f}" if seconds < 100 else f"{seconds:.0f}"


def overall(result: Result) -> Verdict:
    """Return the verdict on the model as a whole."""
    if result.stopped and not result.variables:
        return Verdict.UNDETERMINED
    return next((v for v in (Verdict.UNOBSERVABLE, Verdict.UNDETERMINED) if result.names(v)), Verdict.OBSERVABLE)


def tied_groups(result: Result) -> list[tuple[str, ...]]:
    """Return the groups of more than one variable, in the order in which all parts of a report number them."""
    groups = [group.variables for group in result.explanation.groups] if result.explanation else []
    return [group for group in groups or result.groups if len(group) > 1]


def headline(result: Result) -> Strong:
    """Return the finding in a line."""
    if not result.variables:
        return Strong("no verdict was reached" if result.stopped else "nothing is unknown", "doubt")
    if clauses := findings(result):
        return Strong("; ".join(clauses), "bad" if result.names(Verdict.UNOBSERVABLE) else "doubt")
    extent = "globally" if {variable.uniqueness for variable in result} == {Uniqueness.GLOBAL} else "locally"
    if any(variable.role == Role.PARAMETER for variable in result):
        return Strong(f"fully observable and {extent} identifiable", "good")
    return Strong(f"fully observable, {extent}", "good")


def findings(result: Result) -> list[str]:
    """Return what is amiss, as clauses, and then what is well with the parameters; or nothing if all is well."""
    clauses = list(_problems(result))
    parameters = {(v.verdict, v.uniqueness) for v in result if v.role == Role.PARAMETER}
    for uniqueness, extent in ((None, "locally"), (Uniqueness.GLOBAL, "globally")):
        if clauses and parameters == {(Verdict.OBSERVABLE, uniqueness)}:
            clauses.append(f"every parameter is {extent} identifiable")
    if clauses and result.solutions and (result.solutions.count or 0) > 1:
        clauses.append(f"{result.solutions.count} parameter sets fit")
    return clauses


def _problems(result: Result) -> Iterator[str]:
    """Yield a clause for each role in which some verdict is not as good as was asked."""
    totals = Counter(variable.role for variable in result)
    counts = Counter((variable.role, variable.verdict, variable.uniqueness) for variable in result)
    for role, noun in NOUNS.items():
        found = [(count, verdict_word(role, a, b)) for a, b in _WORSE if (count := counts[role, a, b])]
        shares = [
            f"{count if i else _share(count, totals[role], noun)} {words}" for i, (count, words) in enumerate(found)
        ]
        if shares:
            yield listed(shares)


def _share(count: int, total: int, noun: str) -> str:
    if count == total:
        return f"the {noun} is" if total == 1 else f"both {noun}s are" if total == 2 else f"all {total} {noun}s are"
    return f"{count} of {total} {noun}s {'is' if count == 1 else 'are'}"


def outputs_of(model: Model) -> list[tuple[str, Expr]]:
    """Return each distinct output of any experiment."""
    chosen = [model.outputs_in(experiment) for experiment in model.experiments] or [model.outputs]
    chosen += [experiment.final_outputs for experiment in model.experiments]
    return list(dict.fromkeys(output for each in chosen for output in each.items()))


def output_names(result: Result) -> Text:
    """Name the outputs: by their formulas if they are few and short."""
    model, outputs = result.equations, outputs_of(result.equations)
    labels = dict(outputs)
    states = set(model.rates)
    if model.outputs_assumed or (len(states) > 3 and {str(v) for v in labels.values() if v.is_Symbol} >= states):
        return "every state"
    if not 0 < len(labels) <= 6:
        return counted(len(labels), "output")
    simple = len(labels) == len(outputs) and all(len([*walk([value])]) < 8 for value in labels.values())
    shown = [Name(name) if not simple else Name(v.name) if v.is_Symbol else Formula(v) for name, v in labels.items()]
    return named(joined(shown, " and "), ReadableNames.of(model))


def measured(result: Result) -> Text:
    return output_names(result), " measured"


def cautions(result: Result) -> Iterator[str]:
    """Yield what a reader must know before trusting the verdicts."""
    yield from warnings(result.equations)
    if result.stopped:
        yield f"Partial result: {result.stopped}. What had not been decided by then is undetermined."
    if result.solutions and result.solutions.stopped:
        yield f"The global analysis is partial: {result.solutions.stopped}. What it had proven is kept."
    if result.equations.outputs_assumed:
        yield OUTPUTS_ASSUMED


def warnings(model: Model) -> Iterator[str]:
    """Yield the reader's doubts about the model's file."""
    for doubt in model.warnings:
        yield f"Warning{f' (line {doubt.line})' * bool(doubt.line)}: {doubt.message}"
    if refused := [name for name, tex in model.latex_names.items() if not checked(tex)]:
        remedy = "Use letters, indices, accents and fonts, as in \\hat{k}_\\mathrm{on}"
        yield f"Warning: the LaTeX name of {', '.join(refused)} is not used, as it is not a plain symbol. {remedy}."


def plain_notes(model: Model) -> list[str]:
    return [note for note in model.notes if not isinstance(note, Doubt)]


def followed(result: Result) -> list[str]:
    """Return the experiment as it was followed in one passage, or none."""
    lead = "The experiment was taken to run as follows."
    return [" ".join((lead, *map(sentence, result.timeline)))] if result.timeline else []


def assumptions(result: Result) -> list[str]:
    """Return the sentences that the verdicts rest on, without the warnings, which are cautions."""
    doubts = set(result.equations.warnings)
    stated = (*result.assumptions, *(result.solutions.notes if result.solutions else ()), *result.equations.notes)
    return [note for note in dict.fromkeys(stated) if note not in doubts]
