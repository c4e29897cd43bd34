"""A model in the text format. Every name is kept: one that is not an ordinary word is written in double quotes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import starmap

from sympy import Expr, Symbol

from ...models import Experiment, Model
from ...models.expressions import names_in, number
from ...models.schedules import window_of
from .text_events import event_lines, observe_line
from .text_notation import ModelNotation, quoted, spelt

_WIDTH = 100
_INDENT = "    "


def write_text(model: Model) -> str:
    """Return text that reads back to the same model."""
    notation = ModelNotation(model)
    sections = [
        _heading(model),
        _declarations(model, notation.time),
        _equations({spelt(name): value for name, value in model.definitions.items()}, notation),
        _equations({f"{spelt(name)}'": rate for name, rate in model.rates.items()}, notation),
        _outputs(model, notation),
        _equations(_starts(model.starts), notation),
        event_lines(model.events, model, notation, None if model.experiments else number(0)),
        [_listed("functions", _assigned(model.functions, notation))] if model.functions else [],
        *(_experiment(experiment, model, notation) for experiment in model.experiments),
        _values(model, notation),
        (f"label {spelt(name)}: {_free(label)}" for name, label in model.labels.items()),
        (f"latex {spelt(name)}: {_free(latex)}" for name, latex in model.latex_names.items()),
        (f"not analysed {spelt(name)}: {_free(reason)}" for name, reason in model.not_analysed.items()),
    ]
    return "\n\n".join(filter(None, map("\n".join, sections))) + "\n"


def _heading(model: Model) -> Iterator[str]:
    yield f"name: {_free(model.name)}"
    if model.title:
        yield f"title: {_free(model.title)}"
    if model.source:
        yield f"source: {_free(model.source)}"
    yield from (f"note: {_free(note)}" for note in model.notes)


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


def _starts(starts: Mapping[str, Expr]) -> dict[str, Expr]:
    return {f"{spelt(name)}(0)": start for name, start in starts.items()}


def _assigned(formulas: Mapping[str, Expr], notation: ModelNotation) -> list[str]:
    return [f"{spelt(name)} = {notation(formula)}" for name, formula in formulas.items()]


def _outputs(model: Model, notation: ModelNotation) -> Iterator[str]:
    """An output gets a line of its own if its name is free, and is otherwise written in the list."""
    names, items = {*model.names, notation.time, "pi"}, []
    outputs, windows = (model.outputs, []) if _has_own_outputs(model) else _unwindowed(model.outputs, notation)
    others = [*(value for name, value in model.expressions() if value != Symbol(name)), *model.functions.values()]
    used = set(names_in(*others))
    for name, value in outputs.items():
        if name not in names:
            yield from _equations({spelt(name): value}, notation)
        is_bare = value == model.outputs[name] == Symbol(name) and (name in used or name not in model.definitions)
        items.append(spelt(name) if is_bare or name not in names else f"{spelt(name)} = {notation(value)}")
    yield _listed("assumed outputs" if model.outputs_assumed else "outputs", items)
    yield from windows


def _has_own_outputs(model: Model) -> bool:
    """Whether an experiment lists outputs, to which the model's windows would apply too."""
    return any(experiment.outputs or experiment.final_outputs for experiment in model.experiments)


def _unwindowed(outputs: Mapping[str, Expr], notation: ModelNotation) -> tuple[dict[str, Expr], list[str]]:
    """Return the outputs without their windows, and the lines that give those."""
    found = {name: parts for name, output in outputs.items() if (parts := window_of(output))}
    lines = [observe_line(name, window, notation) for name, (_, window) in found.items()]
    return {**outputs, **{name: formula for name, (formula, _) in found.items()}}, lines


def _experiment(experiment: Experiment, model: Model, notation: ModelNotation) -> Iterator[str]:
    yield f"experiment {spelt(experiment.name)}:" if experiment.name else "experiment:"
    for lines in (_conditions(experiment, model, notation), _measurements(experiment, model, notation)):
        yield from (_INDENT + line.replace("\n", "\n" + _INDENT) for line in lines)


def _conditions(experiment: Experiment, model: Model, notation: ModelNotation) -> Iterator[str]:
    values, rest = experiment.values, experiment.steady_state
    if experiment.own_parameters:
        yield _listed("own parameters", map(spelt, experiment.own_parameters))
    if experiment.degrees:
        yield _listed("input derivatives", (f"{spelt(name)} = {n:g}" for name, n in experiment.degrees.items()))
    if rest:
        starts = (f"{left} = {notation(start)}" for left, start in _starts(rest.starts).items())
        yield _listed("rest with events" if rest.events else "rest", [*_assigned(rest.values, notation), *starts])
    if experiment.start_time:
        yield f"start time: {notation(experiment.start_time)}"
    if any(other in values and other != name for name, value in values.items() for other in names_in(value)):
        yield _listed("at once", _assigned(values, notation))
    else:
        yield from _equations({spelt(name): value for name, value in values.items()}, notation)
    yield from _equations(_starts(experiment.starts), notation)
    yield from event_lines(experiment.events, model, notation, experiment.start_time)


def _measurements(experiment: Experiment, model: Model, notation: ModelNotation) -> Iterator[str]:
    def item(name: str, formula: Expr) -> str:
        is_bare = formula == model.outputs.get(name, Symbol(name))
        return spelt(name) if is_bare else f"{spelt(name)} = {notation(formula)}"

    if experiment.outputs is not None:
        outputs, windows = _unwindowed(experiment.outputs, notation)
        yield _listed("outputs", starmap(item, outputs.items()))
        yield from windows
    if experiment.final_outputs:
        yield _listed("final outputs", starmap(item, experiment.final_outputs.items()))
    if (end := experiment.duration) is not None:
        yield f"{'end time' if experiment.start_time or end < 0 else 'duration'}: {_decimal(end)}"


def _decimal(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _values(model: Model, notation: ModelNotation) -> Iterator[str]:
    if valued := [name for name in model.names if name in model.nominal]:
        yield _listed("values", (f"{spelt(x)} = {_decimal(model.nominal[x])}" for x in valued))
    if model.file_starts:
        yield _listed("model starts", _assigned(model.file_starts, notation))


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
