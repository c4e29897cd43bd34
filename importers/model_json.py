"""The model JSON: see docs/python.md."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sympy import Expr

from ..models import Event, Experiment, Model, ModelError, SteadyState, limits
from ..models.errors import suggest
from ..models.reasons import Doubt, listed, stored_note
from .expressions import Parser, resolver
from .source import decode

_KINDS = {str: "a string", list: "a list", dict: "an object", bool: "true or false"}
_KINDS |= {float: "a finite number", int: "a whole number"}
_REQUIRED: Any = object()


def read_model_json(path: Path, data: bytes) -> Model:
    """Return the model in a model JSON file."""
    try:
        content = json.loads(decode(data, path), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        remedy = "Check that the file is complete, and has no comment or trailing comma"
        raise ModelError(f"the file is not valid JSON ({error.msg.lower()})", remedy, path, error.lineno) from None
    except ModelError:
        raise
    except ValueError:
        raise ModelError("a number in the file is too long", "Shorten it", path) from None
    if isinstance(content, dict) and content.get("format") == "odescope-result":
        raise ModelError("the file is a result, not a model", "Pass it to odescope report", path)
    return model_from_dict(content, path)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ModelError(f"{key!r} is given twice", "Keep one of them")
        content[key] = value
    return content


def model_from_dict(data: Any, path: Path | str | None = None) -> Model:
    """Return the model that `model_to_dict` made this from. `path` is for errors."""
    try:
        if not isinstance(data, dict) or data.get("format") != "odescope-model":
            raise ModelError("the JSON is not a model", 'A model has "format": "odescope-model"')
        if data.get("version") != 1:
            raise ModelError(
                f"version {data.get('version')!r} of the model JSON is not known",
                "Use the number 1, or upgrade odescope",
            )
        return _model(_JsonObject(data, "the model"), Path(path).stem if path else "model")
    except ModelError as error:
        raise error.at(path) from None


class _JsonObject:
    """A JSON object whose fields are checked as they are read."""

    def __init__(self, fields: Any, place: str) -> None:
        self._fields, self.place = _checked(fields, dict, place), place
        self._asked = {"format", "version"}

    def get(self, key: str, kind: type, default: Any = _REQUIRED) -> Any:
        self._asked.add(key)
        if self._fields.get(key) is not None:
            return _checked(self._fields[key], kind, f"{key!r} of {self.place}")
        if default is _REQUIRED:
            raise ModelError(f"{self.place} has no {key!r}", "Add it")
        return default

    def strings(self, key: str) -> tuple[str, ...]:
        return tuple(_checked(item, str, f"an item of {key!r}") for item in self.get(key, list, []))

    def mapping(self, key: str, kind: type) -> dict[str, Any]:
        items = self.get(key, dict, {}).items()
        return {_checked(name, str, "a name"): _checked(value, kind, f"{name!r} in {key!r}") for name, value in items}

    def records(self, key: str) -> list[_JsonObject]:
        return [_JsonObject(item, f"item {index} of {key!r}") for index, item in enumerate(self.get(key, list, []), 1)]

    def named(self, key: str) -> dict[str, _JsonObject]:
        return _without_repeats([(record.get("name", str), record) for record in self.records(key)])

    def refuse_others(self) -> None:
        for key in self.others():
            raise ModelError(f"{self.place} has an unknown field {key!r}", suggest(key, self._asked, "Remove it"))

    def others(self) -> list[str]:
        return [key for key in self._fields if key not in self._asked]


def _checked(value: Any, kind: type, place: str) -> Any:
    if kind is float and type(value) in (int, float):
        if abs(value) <= sys.float_info.max:
            return float(value)
    elif isinstance(value, kind) and (kind is not str or _is_unicode(value)):
        return value
    raise ModelError(f"{place} is not {_KINDS[kind]}", "Correct it")


def _is_unicode(text: Any) -> bool:
    return bool(text.isascii() or not any("\ud800" <= character <= "\udfff" for character in text))


class _FormulaReader:
    def __init__(self, parser: Parser) -> None:
        self._parser = parser

    def one(self, text: str, name: str) -> Expr:
        try:
            return self._parser.parse(text)
        except ModelError as error:
            raise type(error)(f"in the expression for {name!r}, {error.cause}", error.remedy) from None

    def of(self, record: _JsonObject, key: str) -> dict[str, Expr]:
        return {name: self.one(text, name) for name, text in record.mapping(key, str).items()}

    def each(self, records: Mapping[str, _JsonObject], key: str = "expression") -> dict[str, Expr]:
        return {name: self.one(record.get(key, str), name) for name, record in records.items()}


def _model(top: _JsonObject, name: str) -> Model:
    states, parameters, constants, definitions = map(top.named, ("states", "parameters", "constants", "definitions"))
    inputs, unknown_inputs, time = top.strings("inputs"), top.strings("unknown_inputs"), top.get("time", str, "t")
    varying = [*states, *inputs, *unknown_inputs, *definitions]
    read = _FormulaReader(Parser(resolver([*varying, *parameters, *constants], time), varying=set(varying), time=time))
    values = {key: record.get("nominal", float, None) for key, record in (states | parameters | constants).items()}
    outputs, functions = top.named("outputs"), top.named("functions")
    fields: dict[str, Any] = {
        "name": top.get("name", str, name),
        "rates": read.each(states, "rate"),
        "outputs": read.each(outputs),
        "definitions": read.each(definitions),
        "starts": read.of(top, "starts"),
        "file_starts": read.of(top, "file_starts"),
        "nominal": {key: value for key, value in values.items() if value is not None} | top.mapping("nominal", float),
        "labels": top.mapping("labels", str),
        "events": [_event(record, read) for record in top.records("events")],
        "experiments": [_experiment(record, read) for record in top.records("experiments")],
        "not_analysed": top.mapping("not_analysed", str),
        "outputs_assumed": top.get("outputs_assumed", bool, False),
        "source": top.get("source", str, ""),
        "notes": _notes(top),
        "title": top.get("title", str, ""),
        "latex_names": top.mapping("latex_names", str),
        "aliases": top.mapping("aliases", str),
        "functions": read.each(functions),
    }
    for record in (top, *states.values()):
        record.refuse_others()
    fields["notes"] += _unread(parameters, constants, definitions, outputs, functions)
    return Model(
        parameters=tuple(parameters), constants=tuple(constants), inputs=inputs, unknown_inputs=unknown_inputs, **fields
    )


def _unread(*lists: Mapping[str, _JsonObject]) -> tuple[Doubt, ...]:
    """Warn of a field such as "known" or "value" in a named item: it looks as if it had an effect."""
    holders: dict[str, list[str]] = {}
    for name, record in (item for records in lists for item in records.items()):
        for key in record.others():
            holders.setdefault(key, []).append(name)
    return tuple(Doubt.of(f"The field {key!r} of {listed(names)} was not read.") for key, names in holders.items())


def _notes(top: _JsonObject) -> tuple[str, ...]:
    """The warnings are among the notes, and are listed again with their lines."""
    doubts = [Doubt.of(each.get("message", str), each.get("line", int, None)) for each in top.records("warnings")]
    notes = {note: stored_note(note) for note in top.strings("notes")} | {doubt: doubt for doubt in doubts}
    return tuple(notes.values())


def _event(record: _JsonObject, read: _FormulaReader) -> Event:
    name, delay, priority = record.get("name", str), record.get("delay", str, None), record.get("priority", str, None)
    event = Event(
        name=name,
        trigger=read.one(record.get("trigger", str), name),
        assignments=read.of(record, "assignments"),
        delay=None if delay is None else read.one(delay, name),
        priority=None if priority is None else read.one(priority, name),
        persistent=record.get("persistent", bool, True),
        initial_value=record.get("initial_value", bool, False),
        values_from_trigger_time=record.get("values_from_trigger_time", bool, True),
    )
    record.refuse_others()
    return event


def _experiment(record: _JsonObject, read: _FormulaReader) -> Experiment:
    rest = record.get("steady_state", dict, None)
    experiment = Experiment(
        name=record.get("name", str, ""),
        outputs=None if record.get("outputs", list, None) is None else read.each(record.named("outputs")),
        starts=read.of(record, "starts"),
        values=read.of(record, "values"),
        own_parameters=record.strings("own_parameters"),
        degrees={name: _degree(name, degree) for name, degree in record.get("degrees", dict, {}).items()},
        steady_state=None if rest is None else _steady_state(_JsonObject(rest, "a steady state"), read),
        duration=record.get("duration", float, None),
        events=tuple(_event(event, read) for event in record.records("events")),
        start_time=read.one(record.get("start_time", str, "0"), "start_time"),
        final_outputs=read.each(record.named("final_outputs")),
    )
    record.refuse_others()
    return experiment


def _steady_state(record: _JsonObject, read: _FormulaReader) -> SteadyState:
    events = record.get("events", bool, False)
    rest = SteadyState(values=read.of(record, "values"), starts=read.of(record, "starts"), events=events)
    record.refuse_others()
    return rest


def _degree(name: str, degree: Any) -> float:
    if degree is None:
        return math.inf
    if isinstance(degree, bool) or degree not in range(limits.INPUT_DEGREE + 1):
        raise ModelError(
            f"the degree of {name!r} is {degree!r}", f"Give 0 to {limits.INPUT_DEGREE}, or null for no limit"
        )
    return int(degree)
