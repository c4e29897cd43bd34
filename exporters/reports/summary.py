"""The report on one result that the terminal shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...models import Result, Verdict
from ...models.arguments import interface, option
from ...models.run import Run
from .document import Block, Bullets, Code, Footnotes, Heading, Hint, Paragraph, Strong, Text, named
from .lists import CSV_POINTER, Lister, with_names
from .names import ReadableNames, title
from .verdicts import kinds, not_analysed, verdict_table
from .wording import algorithm_name, assumptions, cautions, duration, headline, measured, tied_groups

MANY = 40  # variables; a report on more lists them by verdict, the problems first
_ROOM = 1800  # characters in a list
_GROUPS = 20


def summaries(runs: Sequence[Run]) -> Iterator[Block]:
    for run in runs:
        yield from summary(run.result) if run.result else (Heading(f"{run.model}: {run.status}"), Paragraph(run.reason))


def summary(result: Result) -> list[Block]:
    names = ReadableNames.of(result)
    return named(_blocks(result, Lister(names, _ROOM)), names)


def _blocks(result: Result, listed: Lister) -> Iterator[Block]:
    yield Heading((f"{title(result.equations)}: ", headline(result)))
    yield Paragraph(facts(result))
    yield from (Paragraph(Strong(warning, "doubt")) for warning in cautions(result))
    if result.equations.outputs_assumed:
        measure, lister = Code(option("measure")), Code(interface.get().lister)
        yield Hint(("Say what is really measured with ", measure, "; ", lister, " lists the names."))
    if len(result.variables) > MANY:
        yield from _by_verdict(result, listed)
    elif result.variables:
        yield verdict_table({"": result})
    if result.solutions or result.functions:
        from .solutions import solution_blocks

        yield from solution_blocks(result)
    yield from _groups(result, listed)
    if left_out := not_analysed(result, listed):
        yield from (Heading("Not analysed"), Bullets(left_out))
    if listed.shortened:
        yield Paragraph(CSV_POINTER)
    if result.explanation:
        from .explanation import explanation_blocks, saving_hint

        yield from (*explanation_blocks(result), *saving_hint(result.explanation))
    yield from _hints(result)
    if result.timeline:
        yield Heading("The experiment, as followed")
        yield Bullets([with_names(line, listed.names) for line in result.timeline])
    yield Heading("Assumptions")
    yield Bullets([with_names(sentence, listed.names) for sentence in assumptions(result)])


def facts(result: Result) -> Text:
    text: list[Text] = [algorithm_name(result.algorithm)]
    if title(result.equations) != result.model:
        text.append(f" on {result.model}")
    text += [" with ", measured(result)]
    if result.settings.experiments > 1:
        text.append(f" in {result.settings.experiments} experiments")
    if result.steps:
        text.append(f": rank {result.steps[-1].rank} at order {result.steps[-1].order}")
    text.append(f", deficiency {'at most ' * bool(result.names(Verdict.UNDETERMINED))}{result.deficiency}")
    return [*text, f" ({duration(result.seconds)} s)."]


def _by_verdict(result: Result, listed: Lister) -> Iterator[Block]:
    footnotes = Footnotes()
    for kind in sorted(kinds(result), key=lambda kind: kind.good):
        yield Heading((f"{kind.title} ({len(kind.names)})", footnotes.mark(kind.remark)))
        yield Paragraph(listed(kind.names))
    yield from map(Paragraph, footnotes.notes())


def _groups(result: Result, listed: Lister) -> Iterator[Block]:
    if result.explanation is not None:
        return
    if groups := tied_groups(result):
        yield Heading("Groups that can change together without changing the outputs")
        short = Lister(listed.names, _ROOM // min(len(groups), 6))
        more = [f"and {len(groups) - _GROUPS} more groups"] * (len(groups) > _GROUPS)
        yield Bullets([*map(short, groups[:_GROUPS]), *more])
        listed.shortened |= short.shortened or bool(more)
    if alone := [group[0] for group in result.groups if len(group) == 1]:
        yield Paragraph(("Tied to no other variable: ", listed(alone, " and "), "."))


def _hints(result: Result) -> Iterator[Block]:
    if result.explanation is None and result.names(Verdict.UNOBSERVABLE):
        explain = Code(option("explain", True))
        yield Hint(("Add ", explain, " for the identifiable combinations, and what to fix or measure."))
    if result.solutions is None and result.names(Verdict.OBSERVABLE):
        globally = Code(option("globally", True))
        yield Hint(("Verdicts are local: a few separate values may fit. Add ", globally, " to find out."))
