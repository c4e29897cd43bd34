"""Several analyses of one model as a matrix of marks: a row for each variable, a column for each analysis."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...models import Result, Verdict
from ...models.solutions import Uniqueness
from .document import Column, Footnotes, Sign, Table, Text, named
from .lists import CSV_POINTER, Lister, formulas, with_names
from .names import ReadableNames
from .plain import plain
from .runs import Labelled, ModelName
from .solutions import by_uniqueness, function_text, in_brief
from .verdicts import table_notes
from .wording import NOUNS, Judged, measured, output_names, outputs_of, remark

_SEPARATE = 14  # variables that get a row each; of more, those with the same marks share one
_ROOM = 1000  # characters in all lists of names
_HEADS = 26  # characters in the titles of all columns; if they need more, the columns are numbered
_MEANINGS: dict[Sign | str, str] = {
    "G": "globally identifiable or observable",
    "L": "locally but not globally",
    Sign.YES: "identifiable or observable, at least locally",
    Sign.NO: "unidentifiable or unobservable",
    "?": "undetermined",
    Sign.DASH: "not an unknown of this analysis",
}

Cell = tuple[Sign | str, str | None]  # a mark, and what it rests on


def matrix(model: ModelName, results: Labelled) -> Table:
    analyses, footnotes = list(results.values()), Footnotes()
    names = ReadableNames.of(max(analyses, key=lambda result: len(result.variables)))
    alike = list(_variables(analyses))
    listed = Lister(names, max(_ROOM // 8, _ROOM // max(3, sum(len(ids) > 4 for part in alike for ids, _ in part))))
    parts: list[list[tuple[Text, tuple[Cell, ...]]]] = [[(listed(ids), cells) for ids, cells in each] for each in alike]
    parts.append(_functions(analyses))
    lines = [line for part in parts for line in part]
    rows = [[title, *((mark, footnotes.mark(why)) for mark, why in cells)] for title, cells in lines]
    sections = frozenset(sum(map(len, parts[:i])) for i in range(1, len(parts))) - {0}
    titles, key = _titles(results, names)
    marks = {mark for _, cells in lines for mark, _ in cells}
    legend = [("; ", mark, f": {meaning}") for mark, meaning in _MEANINGS.items() if mark in marks]
    notes = [*key, ([part for item in legend for part in item][1:], "."), *footnotes.notes()]
    notes += [*_combinations(analyses, titles), *table_notes(analyses), *[CSV_POINTER] * listed.shortened]
    same = all(outputs_of(other.equations) == outputs_of(analyses[0].equations) for other in analyses)
    scope = "Structural" if any(result.solutions for result in analyses) else "Local structural"
    caption = (
        f"{scope} identifiability and observability of {model.title}",
        (", with ", measured(analyses[0]), ".") if same else ", by what is measured.",
    )
    columns = [Column("Variable"), *(Column(title, centred=True) for title in titles)]
    return named(Table(columns, rows, caption, notes, f"{model.name}-compact", sections), names)


def _cell(result: Result, judged: Judged | None) -> Cell:
    if judged is None:
        return Sign.DASH, None
    marks: dict[object, Sign | str] = {Verdict.UNOBSERVABLE: Sign.NO, Verdict.UNDETERMINED: "?"}
    extents: dict[object, Sign | str] = {Uniqueness.GLOBAL: "G", Uniqueness.LOCAL: "L"}
    return marks.get(judged.verdict) or extents.get(judged.uniqueness, Sign.YES), remark(result, judged)


def _variables(results: Sequence[Result]) -> Iterator[list[tuple[list[str], tuple[Cell, ...]]]]:
    """Yield the rows of each role."""
    found = [{variable.name: variable for variable in result} for result in results]
    roles = {name: variable.role for own in found for name, variable in own.items()}
    for role in NOUNS:
        own = [name for name in roles if roles[name] == role]
        marks = {name: tuple(_cell(r, each.get(name)) for r, each in zip(results, found, strict=True)) for name in own}
        separate = len(roles) <= _SEPARATE and len(set(marks.values())) > 1
        alike: dict[tuple[str, tuple[Cell, ...]], list[str]] = {}
        for name, cells in marks.items():
            alike.setdefault((name * separate, cells), []).append(name)
        yield [(names, cells) for (_, cells), names in alike.items()]


def _functions(results: Sequence[Result]) -> list[tuple[Text, tuple[Cell, ...]]]:
    found = [{(f.name, f.expression): f for f in result.functions} for result in results]
    return [
        (function_text(*key), tuple(_cell(r, own.get(key)) for r, own in zip(results, found, strict=True)))
        for key in dict.fromkeys(key for own in found for key in own)
    ]


def _titles(results: Labelled, names: ReadableNames) -> tuple[list[Text], list[Text]]:
    """Return the titles of the columns, and the note that says what they stand for if they are numbers."""
    outputs = [output_names(result) for result in results.values()]
    suffix = len(" measured")
    only_outputs = all(label == plain(measured(result)) for label, result in results.items())
    if sum(len(label) - suffix * only_outputs + 2 for label in results) <= _HEADS:
        return outputs if only_outputs else list(results), []
    numbers: list[Text] = [f"({number})" for number in range(1, len(results) + 1)]
    labels = [(output, " measured") for output in outputs] if only_outputs else [with_names(x, names) for x in results]
    key = [part for number, label in zip(numbers, labels, strict=True) for part in ("; ", number, " ", label)]
    return numbers, [(key[1:], ".")]


def _combinations(results: Sequence[Result], titles: Sequence[Text]) -> Iterator[Text]:
    for result, title in zip(results, titles, strict=True):
        for words, found in by_uniqueness(result, result.explanation.groups if result.explanation else ()).items():
            yield f"{words} combination{'s' * (len(found) > 1)} for ", title, ": ", formulas(found, 200, 60), "."
        if result.solutions and (result.solutions.maps or (result.solutions.count or 0) > 1):
            yield title, ": ", in_brief(result, result.solutions)
