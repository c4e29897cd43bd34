"""The table that papers print: what is identifiable, and what is not. It fits one column of a journal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...models import Result, Verdict
from ...models.run import Run
from ...models.solutions import Uniqueness
from .contents import MODELS
from .document import Block, Column, Footnotes, Name, Sign, Table, Text, counted, joined, named
from .document import without_empty_columns as trimmed
from .lists import CSV_POINTER, Lister, formulas
from .matrix import matrix
from .names import ReadableNames
from .runs import ModelName, by_model
from .solutions import by_uniqueness, function_text, in_brief
from .verdicts import Category, kinds, table_notes
from .wording import NOUNS, measured, verdict_words

_ROOM = 450  # characters in a list, about a dozen lines
_FORMULA = 100  # characters in a combination that is printed
_DESCRIBED = 12  # symbols whose descriptions are given in a note


def compact_tables(runs: Sequence[Run]) -> Iterator[Block]:
    models = by_model(runs)
    if len(models) > MODELS:
        yield _many_models(runs)
        return
    for model, results in models.items():
        yield matrix(model, results) if len(results) > 1 else _one_result(model, *results.values())


def _one_result(model: ModelName, result: Result) -> Table:
    names, footnotes = ReadableNames.of(result), Footnotes()
    gathered, half = kinds(result), Lister(names, _ROOM // 2)
    listed = Lister(names, 2 * _ROOM // max(2, sum(not half.fits(kind.names) for kind in gathered)))
    parts = [[_row(kind, gathered, listed, footnotes) for kind in gathered if kind.role == role] for role in NOUNS]
    parts += [list(_combinations(result)), list(_functions(result, footnotes))]
    sections = frozenset(sum(map(len, parts[:i])) for i in range(1, len(parts))) - {0}
    scope = "Structural" if result.solutions else "Local structural"
    repeats = f" in {result.settings.experiments} experiments" * (result.settings.experiments > 1)
    caption = f"{scope} identifiability and observability of {model.title}, with ", measured(result), repeats, "."
    notes = [*footnotes.notes(), *_solutions(result), *_descriptions(result, names), *table_notes([result])]
    rows = [row for part in parts for row in part]
    columns, notes = [Column("Verdict"), Column("Variables")], notes + [CSV_POINTER] * listed.shortened
    return named(Table(columns, rows, caption, notes, f"{model.name}-compact", sections), names)


def _row(kind: Category, gathered: list[Category], listed: Lister, footnotes: Footnotes) -> list[Text]:
    """List the variables of a kind. One list that is too long can be 'all others' without any loss."""
    others = [other for other in gathered if other.role == kind.role and other is not kind]
    title = kind.title, footnotes.mark(kind.remark)
    if listed.fits(kind.names) or not all(listed.fits(other.names) for other in others):
        return [title, listed(kind.names)]
    return [title, f"all {len(kind.names)}{' others' * bool(others)}"]


def _combinations(result: Result) -> Iterator[list[Text]]:
    for words, combinations in by_uniqueness(result, result.explanation.groups if result.explanation else ()).items():
        yield [f"{words} combination{'s' * (len(combinations) > 1)}", formulas(combinations, _ROOM, _FORMULA)]


def _functions(result: Result, footnotes: Footnotes) -> Iterator[list[Text]]:
    """A note's mark goes on the verdict, as on a formula it would look like an exponent."""
    found: dict[tuple[str, str | None], list[Text]] = {}
    for function in result.functions:
        text = function_text(function.name, function.expression)
        found.setdefault((verdict_words(function), function.reason), []).append(text)
    for (words, why), functions in found.items():
        yield [(f"{words.capitalize()} function{'s' * (len(functions) > 1)}", footnotes.mark(why)), joined(functions)]


def _solutions(result: Result) -> Iterator[Text]:
    if (solutions := result.solutions) and (solutions.maps or (solutions.count or 0) > 1):
        yield in_brief(result, solutions)


def _descriptions(result: Result, names: ReadableNames) -> Iterator[Text]:
    described = [(Name(v.name), f": {names.descriptions[v.name]}") for v in result if v.name in names.descriptions]
    if 0 < len(described) <= _DESCRIBED:
        yield [part for item in described for part in ("; ", item)][1:], "."


def _many_models(runs: Sequence[Run]) -> Table:
    """One row for each analysis, naming what is not identifiable or observable."""
    rows: list[list[Text]] = []
    shortened, footnotes = False, Footnotes()
    for model, results in by_model(runs).items():
        for label, result in results.items():
            listed = Lister(ReadableNames.of(result), 90)
            local = [v.name for v in result if v.uniqueness == Uniqueness.LOCAL]
            mark = footnotes.mark(result.stopped and f"Partial result: {result.stopped}")
            lists = listed(result.names(Verdict.UNOBSERVABLE)) or "none", listed(local)
            undetermined = listed(result.names(Verdict.UNDETERMINED))
            rows.append([(model.title, f" ({label})" * (len(results) > 1), mark), *lists, undetermined])
            shortened |= listed.shortened
    titles = ("Model", "Unidentifiable or unobservable", "Only locally", "Undetermined")
    table = trimmed(Table([*map(Column, titles)], rows))
    failed = sum(run.result is None for run in runs)
    notes = footnotes.notes() + [CSV_POINTER] * shortened
    notes += [f"{counted(failed, 'run')} without a result {'is' if failed == 1 else 'are'} left out."] * bool(failed)
    caption = "The variables of each model that are not shown to be structurally identifiable or observable."
    return Table(table.columns, [[cell or Sign.DASH for cell in row] for row in table.rows], caption, notes, "compact")
