"""A model and a result as the page shows them. The wording and the HTML come from the reports, which escape text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ... import exporters
from ...exporters.render.html import name_html, text_html, write_html
from ...exporters.reports import wording
from ...exporters.reports.document import Block, Bullets, Heading, named
from ...exporters.reports.equations import equation_blocks, note_blocks
from ...exporters.reports.explanation import explanation_blocks
from ...exporters.reports.lists import Lister, with_names
from ...exporters.reports.names import ReadableNames, copies
from ...exporters.reports.solutions import solution_blocks
from ...exporters.reports.summary import facts
from ...exporters.reports.verdicts import Category, kinds, not_analysed
from ...models import Model, Result, Variable
from ...models.explanation import Repair
from .advice import buttons

_ROOM = 400  # characters in a list of names


def equations(model: Model) -> str:
    names = ReadableNames.of(model)
    return _html(named([*equation_blocks(model, names=names), *note_blocks(model)], names))


def diagram(result: Result) -> str:
    return exporters.fragment(result, parts=["graph"], hints=False, alone=False)


def outcome(result: Result) -> dict[str, Any]:
    """Return all but the diagram. `json` is the result itself, which the page sends back to have a report written."""
    names, headline, warned = (
        ReadableNames.of(result),
        wording.headline(result),
        set(wording.warnings(result.equations)),
    )
    variables = {variable.name: variable for variable in result}
    lists = [_list(kind, variables, names) for kind in sorted(kinds(result), key=lambda kind: kind.good)]
    left_out = not_analysed(result, Lister(names, _ROOM))
    return {
        "headline": headline.text,
        "tone": headline.tone,
        "facts": text_html(named(facts(result), names)),
        "cautions": [caution for caution in wording.cautions(result) if caution not in warned],
        "lists": lists,
        "marks": _marks(result, lists),
        "omitted": _html([Bullets(left_out, "Not analysed:")] if left_out else []),
        "explanation": _html(explanation_blocks(result)),
        "solutions": _html(solution_blocks(result)),
        "assumptions": _html(_premises(result, names)),
        "advice": buttons(result),
        "repairs": list(repairs(result)),
        "seconds": result.seconds,
        "partial": bool(result.incomplete),
        "json": exporters.formatted(result, "json"),
    }


def repairs(result: Result) -> dict[str, Repair]:
    found = {kind: getattr(result.explanation, kind, None) for kind in ("fixed", "reparameterised")}
    return {kind: repair for kind, repair in found.items() if repair}


def _list(kind: Category, variables: dict[str, Variable], names: ReadableNames) -> dict[str, Any]:
    verdict = variables[kind.names[0]].verdict
    return {
        "title": kind.title,
        "verdict": verdict,
        "tone": "good" if kind.good else "doubt" if wording.TONES[verdict] == "good" else wording.TONES[verdict],
        "variables": [{"name": name, "html": name_html(name, names)} for name in kind.names],
        "remark": kind.remark,
    }


def _marks(result: Result, lists: list[dict[str, Any]]) -> dict[str, dict[str, str]]:
    """Return the verdict to show beside each symbol. Of its copies in several experiments, the worst counts."""
    symbols = {copy: name for copy, name, _ in copies(result)}
    return {
        symbols.get(variable["name"], variable["name"]): {"verdict": each["verdict"], "tone": each["tone"]}
        for each in sorted(lists, key=lambda each: (each["tone"] == "bad", each["verdict"], each["tone"] != "good"))
        for variable in each["variables"]
    }


def _premises(result: Result, names: ReadableNames) -> Iterator[Block]:
    for title, lines in ("The experiment, as followed", result.timeline), ("Assumptions", wording.assumptions(result)):
        if lines:
            yield from (Heading(title), Bullets([with_names(line, names) for line in lines]))


def _html(blocks: Iterable[Block]) -> str:
    return write_html(found) if (found := list(blocks)) else ""
