"""The report on one result, for people."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ...models import Algorithm, Result, Role, Variable, Verdict
from ...models.expressions import walk
from .document import (
    Block,
    Bullets,
    Code,
    Column,
    Footnotes,
    Formula,
    Heading,
    Name,
    Paragraph,
    Strong,
    Table,
    Text,
    counted,
    joined,
    name_list,
    without_empty_columns,
)
from .explanation import explanation_blocks, saving_hint

MANY = 40  # variables; a report on more gives the problems first, and only the names of the rest
_NOUNS = {Role.PARAMETER: "parameter", Role.STATE: "state", Role.UNKNOWN_INPUT: "unknown input"}


def algorithm_name(algorithm: Algorithm) -> str:
    return algorithm.value.upper()


def verdict_word(role: Role, verdict: Verdict) -> str:
    """Return the verdict as modellers say it: a parameter is identifiable, all else is observable."""
    return verdict.value.replace("observable", "identifiable") if role == Role.PARAMETER else verdict.value


def duration(seconds: float) -> str:
    if seconds < 0.0005:
        return "<0.001"
    return f"{seconds:.3f}" if seconds < 1 else f"{seconds:.2f}" if seconds < 100 else f"{seconds:.0f}"


def assumptions(result: Result) -> list[str]:
    return list(dict.fromkeys((*result.assumptions, *result.equations.notes)))


def report(result: Result) -> Iterator[Block]:
    yield Heading((f"{result.model}: ", headline(result)))
    yield Paragraph(_facts(result))
    yield from (Paragraph(Strong(warning, "doubt")) for warning in cautions(result))
    if result.equations.outputs_assumed:
        yield Paragraph(
            ("Say what is really measured with ", Code("--measure"), "; ", Code("odescope show"), " lists the names.")
        )
    if len(result.variables) <= MANY:
        yield verdict_table({"": result})
        yield from _groups(result)
    else:
        yield from _long_report(result)
    if left_out := not_analysed(result):
        yield from (Heading("Not analysed"), Bullets(left_out))
    if result.explanation:
        yield from (*explanation_blocks(result), *saving_hint(result.explanation))
    yield Heading("Assumptions")
    yield Bullets(assumptions(result))


def headline(result: Result) -> Strong:
    totals = Counter(variable.role for variable in result)
    counts = Counter((variable.role, variable.verdict) for variable in result)
    problems = [
        f"{_share(counts[role, verdict], totals[role], noun)} {verdict_word(role, verdict)}"
        for verdict in (Verdict.UNOBSERVABLE, Verdict.UNDETERMINED)
        for role, noun in _NOUNS.items()
        if counts[role, verdict]
    ]
    if not problems:
        whole = "observable and identifiable" if totals[Role.PARAMETER] else "observable"
        return Strong(f"fully {whole}", "good")
    if totals[Role.PARAMETER] and counts[Role.PARAMETER, Verdict.OBSERVABLE] == totals[Role.PARAMETER]:
        problems.append("every parameter is identifiable")
    return Strong("; ".join(problems), "bad" if result.names(Verdict.UNOBSERVABLE) else "doubt")


def _share(count: int, total: int, noun: str) -> str:
    if count == total:
        return f"the {noun} is" if total == 1 else f"both {noun}s are" if total == 2 else f"all {total} {noun}s are"
    return f"{count} of {total} {noun}s {'is' if count == 1 else 'are'}"


def _facts(result: Result) -> Text:
    text: list[Text] = [algorithm_name(result.algorithm), " with ", measured(result)]
    if result.settings.experiments > 1:
        text.append(f" in {result.settings.experiments} experiments")
    if result.steps:
        text.append(f": rank {result.steps[-1].rank} at order {result.steps[-1].order}")
    text.append(f", deficiency {'at most ' * bool(result.names(Verdict.UNDETERMINED))}{result.deficiency}")
    return [*text, f" ({duration(result.seconds)} s)."]


def measured(result: Result) -> Text:
    """Say what was measured: the outputs themselves if they are few and short."""
    model = result.equations
    if model.outputs_assumed:
        return "every state measured"
    chosen = [model.outputs if e.outputs is None else e.outputs for e in model.experiments] or [model.outputs]
    outputs = {name: value for each in chosen for name, value in each.items()}
    if not 0 < len(outputs) <= 6:
        return counted(len(outputs), "output")
    simple = all(each == outputs for each in chosen) and all(len([*walk([value])]) < 8 for value in outputs.values())
    shown = [Formula(value) if simple else Name(name) for name, value in outputs.items()]
    return [joined(shown, " and "), " measured"]


def cautions(result: Result) -> Iterator[str]:
    """Yield what a reader must know before trusting the verdicts."""
    if result.stopped:
        yield f"Partial result: {result.stopped}. What had not been decided by then is undetermined."
    if result.equations.outputs_assumed:
        yield "The model names no outputs, so every state was taken as measured."


def verdict_table(runs: Mapping[str, Iterable[Variable]]) -> Table:
    """One row for each variable, with a verdict and an order under the label of each run."""
    footnotes, found = Footnotes(), [{variable.name: variable for variable in run} for run in runs.values()]
    variables = {name: variable for run in found for name, variable in run.items()}
    rows: list[list[Text]] = []
    for v in sorted(variables.values(), key=lambda variable: list(_NOUNS).index(variable.role)):
        rows.append([Name(v.name), None if v.label == v.name else v.label, _NOUNS[v.role]])
        for run in found:
            rows[-1] += [_verdict(run[v.name], footnotes), run[v.name].order] if v.name in run else [None, None]
    columns = [*map(Column, ("Variable", "Name", "Role"))]
    columns += [Column(title, title == "Order", label) for label in runs for title in ("Verdict", "Order")]
    sections = frozenset(i for i in range(1, len(rows)) if rows[i][2] != rows[i - 1][2])
    return without_empty_columns(Table(columns, rows, notes=footnotes.notes(), sections=sections))


def _verdict(variable: Variable, footnotes: Footnotes) -> Text:
    word = verdict_word(variable.role, variable.verdict)
    if variable.verdict == Verdict.OBSERVABLE:
        return word, footnotes.mark(variable.reason)
    return Strong(word, "bad" if variable.verdict == Verdict.UNOBSERVABLE else "doubt"), footnotes.mark(variable.reason)


def _long_report(result: Result) -> Iterator[Block]:
    yield _count_table(result)
    yield from _groups(result)
    if problems := [variable for variable in result if variable.verdict != Verdict.OBSERVABLE]:
        yield Heading("Not shown to be identifiable or observable")
        yield verdict_table({"": sorted(problems, key=lambda variable: variable.verdict == Verdict.UNDETERMINED)})
    for role, noun in _NOUNS.items():
        if good := [v for v in result if v.role == role and v.verdict == Verdict.OBSERVABLE]:
            yield Heading(f"{verdict_word(role, Verdict.OBSERVABLE).capitalize()} {noun}s ({len(good)})")
            yield from _listed(good)


def _count_table(result: Result) -> Table:
    counts = Counter((variable.role, variable.verdict) for variable in result)
    rows: list[list[Text]] = [
        [f"{noun}s", *(counts[role, verdict] for verdict in Verdict)] for role, noun in _NOUNS.items()
    ]
    titles = ("Identifiable or observable", "Not", "Undetermined")
    return Table([Column("Role"), *(Column(t, numeric=True) for t in titles)], [row for row in rows if any(row[1:])])


def _listed(variables: Sequence[Variable]) -> Iterator[Block]:
    footnotes = Footnotes()
    yield Paragraph(
        joined(
            (Name(v.name), f" ({v.label})" if v.label not in (None, v.name) else None, footnotes.mark(v.reason))
            for v in variables
        )
    )
    yield from map(Paragraph, footnotes.notes())


def _groups(result: Result) -> Iterator[Block]:
    if result.explanation is not None or not result.names(Verdict.UNOBSERVABLE):
        return
    if result.groups:
        yield Heading("Groups that can change together without changing the outputs")
        yield Bullets([name_list(group) for group in result.groups])
    yield Paragraph(("Add ", Code("--explain"), " for the identifiable combinations, and what to fix or measure."))


def not_analysed(result: Result) -> list[Text]:
    """Name the file's unknowns that have no verdict, by reason."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in result.equations.not_analysed.items():
        by_reason.setdefault(reason.removesuffix("."), []).append(name)
    return [(name_list(names), f" ({reason})") for reason, names in by_reason.items()]
