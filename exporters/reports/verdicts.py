"""Verdicts variable by variable, and the variables gathered by verdict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...models import Result, Role, Variable, Verdict
from ...models.run import Run
from ...models.solutions import Uniqueness
from .document import Block, Column, Footnotes, Name, Sign, Strong, Table, Text, named, sentence, without_empty_columns
from .lists import Lister
from .names import ReadableNames
from .runs import by_model, in_chunks
from .tex_names import label_as_tex
from .wording import NOUNS, cautions, marked_verdict, measured, outputs_of, remark, verdict_words

_REMARKS = 4  # kept apart among variables of one verdict; more are not told apart
_VARIOUS = "for reasons that differ between variables, and are given with the results in CSV or JSON"


@dataclass(frozen=True, eq=False, repr=False)
class Category:
    """The variables that share their role, their verdict and what it rests on."""

    role: Role
    words: str
    remark: str | None
    names: list[str]
    good: bool  # nothing better was asked for

    @property
    def title(self) -> str:
        return f"{self.words.capitalize()} {NOUNS[self.role]}{'s' * (len(self.names) > 1)}"


def kinds(result: Result) -> list[Category]:
    """Gather the variables: by role, and within it from the best verdict to the worst."""
    found: dict[tuple[Role, str], list[Variable]] = {}
    for variable in sorted(result, key=_rank):
        found.setdefault((variable.role, verdict_words(variable)), []).append(variable)
    gathered = []
    for (role, words), variables in found.items():
        remarks: dict[str | None, list[str]] = {}
        for variable in variables:
            remarks.setdefault(remark(result, variable), []).append(variable.name)
        if len(remarks) > _REMARKS:
            remarks = {_VARIOUS: [variable.name for variable in variables]}
        good = isinstance(marked_verdict(variables[0]), str)
        gathered += [Category(role, words, why, names, good) for why, names in remarks.items()]
    return gathered


def _rank(variable: Variable) -> tuple[int, ...]:
    extents = [None, *Uniqueness]
    return list(NOUNS).index(variable.role), list(Verdict).index(variable.verdict), extents.index(variable.uniqueness)


def verdict_tables(runs: Sequence[Run], narrow: bool = False) -> Iterator[Block]:
    for model, results in by_model(runs).items():
        for chunk in in_chunks(results):
            (label, result), alone = next(iter(chunk.items())), len(chunk) == 1
            table = verdict_table({"": result} if alone else chunk, narrow)
            alike = all(outputs_of(other.equations) == outputs_of(result.equations) for other in chunk.values())
            caption = (
                f"Structural identifiability and observability of {model.title}",
                (" with ", measured(result)) if alike else None,
                f" ({label})." if alone else ".",
                " The order is the step that first shows a variable to be identifiable or observable.",
            )
            notes = [*table.notes, *table_notes(list(chunk.values()))]
            yield replace(table, caption=caption, notes=notes, label=f"{model.name}-verdicts")


def verdict_table(results: Mapping[str, Result], narrow: bool = False) -> Table:
    """One row for each variable, with a verdict and an order under the label of each run. `narrow` suits a page."""
    footnotes, names = Footnotes(), ReadableNames.of(next(iter(results.values())))
    variables = {variable.name: variable for result in results.values() for variable in result}
    common = _common_remarks(list(results.values()))
    found = [(result, {variable.name: variable for variable in result}) for result in results.values()]
    rows: list[list[Text]] = []
    for v in sorted(variables.values(), key=lambda variable: list(NOUNS).index(variable.role)):
        renamed = names.shown(v.name) != v.name
        rows.append([Name(v.name), v.name * renamed, None if renamed else _description(v), NOUNS[v.role]])
        for result, own in found:
            if (variable := own.get(v.name)) is None:
                rows[-1] += [Sign.DASH, None]
                continue
            why = remark(result, variable)
            rows[-1] += [(marked_verdict(variable), None if why in common else footnotes.mark(why)), variable.order]
    columns = [*map(Column, ("Variable", "Id", "Name", "Role"))]
    columns += [Column(title, title == "Order", label) for label in results for title in ("Verdict", "Order")]
    sections = frozenset(i for i in range(1, len(rows)) if rows[i][3] != rows[i - 1][3])
    notes = [*(f"For each variable that is {words}: {sentence(why)}" for why, words in common.items() if why)]
    table = Table(columns, rows, notes=[*notes, *footnotes.notes()], sections=sections)
    return named(without_empty_columns(_narrowed(table) if narrow else table), names)


def _description(variable: Variable) -> str | None:
    return None if variable.label == variable.name or label_as_tex(variable.label or "") else variable.label


def _narrowed(table: Table) -> Table:
    """Leave the ids to the CSV, make each role a heading, and put a dash where there is no order."""
    rows: list[list[Text]] = []
    sections = set()
    for i, (name, _, label, role, *cells) in enumerate(table.rows):
        if i == 0 or i in table.sections:
            sections.add(len(rows))
            rows.append([Strong(f"{role}s".capitalize()), *[None] * (len(cells) + 1)])
        rows.append([name, label, *(Sign.DASH if cell is None else cell for cell in cells)])
    columns = [table.columns[0], Column("Description"), *table.columns[4:]]
    return replace(table, columns=columns, rows=rows, sections=frozenset(sections))


def _common_remarks(results: Sequence[Result]) -> dict[str | None, str]:
    """Return the remarks that go with a verdict wherever it stands, and so need no mark, with those verdicts."""
    pairs = Counter((verdict_words(v), remark(result, v)) for result in results for v in result)
    varied = Counter(words for words, _ in pairs)
    verdicts: dict[str | None, list[str]] = {}
    for words, why in pairs:
        verdicts.setdefault(why, []).append(words)
    return {
        why: " or ".join(held)
        for why, held in verdicts.items()
        if all(varied[words] == 1 for words in held) and sum(pairs[words, why] for words in held) > 3
    }


def table_notes(results: Sequence[Result]) -> list[Text]:
    """Return what a table of these results must say to stand alone."""
    left_out = not_analysed(results[0], Lister(ReadableNames.of(results[0]), 200))
    stated = dict.fromkeys(text for result in results for text in cautions(result))
    return [*stated, *(("Not analysed: ", item, ".") for item in left_out)]


def not_analysed(result: Result, listed: Lister) -> list[Text]:
    """Name the file's unknowns that have no verdict, by reason."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in result.equations.not_analysed.items():
        by_reason.setdefault(reason.removesuffix("."), []).append(name)
    return [(listed(names), f" ({reason})") for reason, names in by_reason.items()]
