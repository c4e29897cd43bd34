"""A model in the text format. Every name is kept: one that is not an ordinary word is written in double quotes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from sympy import Expr, Symbol

from ...models import Event, Model
from ...models.expressions import names_in
from .renaming import announce
from .text_notation import ModelNotation, quoted, spelt

_WIDTH = 100
_INDENT = "    "


def write_text(model: Model) -> str:
    """Return text that reads back to the same model, but for its experiments, which the format cannot hold."""
    notation = ModelNotation(model)
    starts = {f"{spelt(name)}(0)": start for name, start in model.starts.items()}
    sections = [
        _heading(model),
        _declarations(model, notation.time),
        _equations({spelt(name): value for name, value in model.definitions.items()}, notation),
        _equations({f"{spelt(name)}'": rate for name, rate in model.rates.items()}, notation),
        _outputs(model, notation),
        _equations(starts, notation),
        (_event(event, notation) for event in model.events),
        _values(model, notation),
        (f"label {spelt(name)}: {_free(label)}" for name, label in model.labels.items()),
        (f"not analysed {spelt(name)}: {_free(reason)}" for name, reason in model.not_analysed.items()),
    ]
    return "\n\n".join(filter(None, map("\n".join, sections))) + "\n"


def _heading(model: Model) -> Iterator[str]:
    yield f"name: {_free(model.name)}"
    if model.source:
        yield f"source: {_free(model.source)}"
    yield from (f"note: {_free(note)}" for note in model.notes)
    if model.experiments:
        yield "# " + announce(
            f"The text format cannot hold the model's {len(model.experiments)} experiment(s), with their own "
            "outputs, values, starts and steady states, so they are left out. Model JSON (.json) keeps them."
        )


def _declarations(model: Model, time: str) -> Iterator[str]:
    if time != "t":
        yield f"time: {time}"
    yield _listed("parameters", map(spelt, model.parameters))
    for keyword, names in (
        ("known", model.constants),
        ("inputs", model.inputs),
        ("unknown inputs", model.unknown_inputs),
    ):
        if names:
            yield _listed(keyword, map(spelt, names))


def _equations(equations: Mapping[str, Expr], notation: ModelNotation) -> Iterator[str]:
    for left, right in equations.items():
        yield _filled(f"{left} =", _terms(notation(right)))


def _terms(text: str) -> list[str]:
    """Split an expression before the signs that are outside all parentheses."""
    if len(text) < _WIDTH // 2 or '"' in text:
        return [text]
    terms: list[list[str]] = [[]]
    depth = 0
    for word in text.split(" "):
        if depth == 0 and word in ("+", "-"):
            terms.append([])
        terms[-1].append(word)
        depth += word.count("(") - word.count(")")
    return [" ".join(term) for term in terms]


def _outputs(model: Model, notation: ModelNotation) -> Iterator[str]:
    """An output gets a line of its own if its name is free, and is otherwise written in the list."""
    names, items = {*model.names, notation.time, "pi"}, []
    measured_as_is = {name for name, value in model.outputs.items() if value == Symbol(name)}
    used = set(names_in(*(value for name, value in model.expressions() if value != Symbol(name))))
    for name, value in model.outputs.items():
        if name not in names:
            yield from _equations({spelt(name): value}, notation)
        bare = name not in names or (name in measured_as_is and (name in used or name not in model.definitions))
        items.append(spelt(name) if bare else f"{spelt(name)} = {notation(value)}")
    yield _listed("assumed outputs" if model.outputs_assumed else "outputs", items)


def _event(event: Event, notation: ModelNotation) -> str:
    delay = "" if event.delay is None else f" after {notation(event.delay)}"
    jumps = ", ".join(f"{spelt(name)} = {notation(value)}" for name, value in event.assignments.items())
    heading = f"event {spelt(event.name)}" if event.name else "event"
    return f"{heading}: when {notation(event.trigger)}{delay}" + (jumps and f" then {jumps}")


def _values(model: Model, notation: ModelNotation) -> Iterator[str]:
    if valued := [name for name in model.names if name in model.nominal]:
        yield _listed("values", (f"{spelt(x)} = {repr(float(model.nominal[x])).removesuffix('.0')}" for x in valued))
    if model.file_starts:
        yield _listed("model starts", (f"{spelt(x)} = {notation(start)}" for x, start in model.file_starts.items()))


def _listed(keyword: str, items: Iterable[str]) -> str:
    return _filled(f"{keyword}:", [f"{item}," for item in items]).removesuffix(",")


def _filled(start: str, pieces: list[str]) -> str:
    lines = [" ".join([start, *pieces[:1]])]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(_INDENT + piece)
    return "\n".join(lines)


def _free(text: str) -> str:
    plain = text and text == text.strip() and text.isprintable() and not text.startswith('"') and "#" not in text
    return text if plain else quoted(text)
