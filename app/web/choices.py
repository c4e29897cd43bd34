"""The list of symbols with its ticks, and the keywords of `odescope.analyze` that a user's ticks amount to.

A row has a `kind`, and is `measured` or `known` or not. The page sends only where the user departs from the model,
and a departure for a name that the model no longer has lies dormant, so that editing the text never trips over it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from sympy import Expr, Symbol

from ...exporters.model_files.text_notation import spelt
from ...exporters.reports.wording import outputs_of
from ...models import Model, UsageError
from ...models.notation import to_text

Row = dict[str, Any]

NOTHING_MEASURED = "nothing is measured", "Tick a state or an output as measured"
_ROLE_KEYWORDS = {
    ("parameter", False): "unknown",
    ("parameter", True): "known",
    ("input", False): "unknown_inputs",
    ("input", True): "inputs",
}
_PASSED_ON = ("algorithm", "experiments", "model_starts", "steady_state", "functions", "time_limit")


def rows(model: Model) -> list[Row]:
    """Return a row for each output and symbol. Outputs that differ between experiments are `fixed`."""
    outputs, fixed = _measured(model)
    plain = {label for label, value in outputs.items() if not fixed and _is_symbol(model, label, value)}
    found = [
        _row(model, label, "output", measured=True, fixed=fixed, formula=to_text(value)[:200])
        for label, value in outputs.items()
        if label not in plain
    ]
    for name, kind, known in _symbols(model):
        varies = any(name in each.starts for each in model.experiments)
        start = to_text(model.starts[name]) if name in model.starts and not varies else ""
        found.append(_row(model, name, kind, measured=name in plain, known=known, start=start, varies=varies))
    return found


def _measured(model: Model) -> tuple[dict[str, Expr], bool]:
    """Return the outputs that the model states, and whether they are other than one set for all experiments."""
    outputs, experiments = {} if model.outputs_assumed else dict(outputs_of(model)), model.experiments
    alike = all(model.outputs_in(each) == outputs for each in experiments)
    return outputs, bool(outputs) and (not alike or any(each.final_outputs for each in experiments))


def _is_symbol(model: Model, label: str, value: Expr) -> bool:
    return value == Symbol(label) or value == model.definitions.get(label)


def _symbols(model: Model) -> Iterator[tuple[str, str, bool]]:
    starts = [{*model.starts, *each.starts} for each in model.experiments] or [set(model.starts)]
    yield from ((name, "state", all(name in each for each in starts)) for name in model.states)
    yield from ((name, "parameter", name in model.constants) for name in (*model.parameters, *model.constants))
    yield from ((name, "input", name in model.inputs) for name in (*model.inputs, *model.unknown_inputs))
    yield from ((name, "definition", False) for name in model.definitions)


def _row(model: Model, name: str, kind: str, **fields: Any) -> Row:
    label = model.labels.get(name, name)
    return {"key": key_of(name, kind), "name": name, "label": label, "kind": kind, **fields}


def key_of(name: str, kind: str = "symbol") -> str:
    """An output may be named like a symbol."""
    return f"output {name}" if kind == "output" else f"symbol {name}"


def keywords(model: Model, listed: list[Row], choices: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords, each with strings as the command line takes them."""
    pairs = [(row, row | choices.get("symbols", {}).get(row["key"], {})) for row in listed]
    found: dict[str, Any] = defaultdict(list)
    for before, now in pairs:
        for keyword, value in (*_role(before, now), *_degree(now)):
            found[keyword].append(value)
    found["unknown"] += choices.get("new_parameters", [])
    found |= _outputs(model, pairs, choices.get("outputs", []))
    found |= {key: choices.get(key) for key in _PASSED_ON}
    return {key: value for key, value in found.items() if value is not False and value not in (None, "", [])}


def _role(before: Row, now: Row) -> Iterator[tuple[str, str]]:
    name = now["name"]
    if now["kind"] == "state" and now["known"] and (not before["known"] or now["start"] != before["start"]):
        yield "starts", f"{spelt(name)}={now['start']}" if now["start"] else spelt(name)
    elif now["kind"] == "state" and before["known"] and not now["known"]:
        yield "unknown", name
    elif now["kind"] in ("parameter", "input") and (now["kind"], now["known"]) != (before["kind"], before["known"]):
        yield _ROLE_KEYWORDS[now["kind"], now["known"]], name


def _degree(now: Row) -> Iterator[tuple[str, str]]:
    if now["kind"] == "input" and now.get("degree"):
        keyword = "input_derivatives" if now["known"] else "unknown_input_derivatives"
        yield keyword, f"{spelt(now['name'])}={now['degree']}"


def _outputs(model: Model, pairs: list[tuple[Row, Row]], formulas: list[str]) -> dict[str, list[str]]:
    """Add to the model's outputs while all of them are kept, and else list what is measured."""
    added = [spelt(now["name"]) for before, now in pairs if now["measured"] and not before["measured"]] + formulas
    had = [now for before, now in pairs if before["measured"]]
    if had and all(now["measured"] or now.get("fixed") for now in had):
        return {"also_measure": added}
    outputs = _measured(model)[0]
    kept = [_output(model, now["name"], outputs[now["name"]]) for now in had if now["measured"]]
    if had and not kept + added:
        raise UsageError(*NOTHING_MEASURED)
    return {"measure": kept + added}


def _output(model: Model, label: str, value: Expr) -> str:
    """Name an output, with its formula unless the label alone says the same."""
    plain = _is_symbol(model, label, value) or (label not in model.names and model.outputs.get(label) == value)
    return spelt(label) if plain else f"{spelt(label)}={to_text(value)}"
