"""Frozen records from parsed JSON, with each field's type checked against the record's annotations."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Mapping
from enum import Enum
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from ..models import ModelError

R = TypeVar("R")
Readers = Mapping[type, Callable[[Any, str], Any]]
_KINDS = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}
_REMEDY = "Restore the file as odescope wrote it, or run the analysis again"
_hints: Callable[[Any], dict[str, Any]] = functools.cache(get_type_hints)


def record(kind: type[R], data: Any, where: str, readers: Readers, **ready: Any) -> R:
    """Build a dataclass from a JSON object and from fields that are `ready`. Keys of later releases are ignored.

    `readers` read the types that JSON does not hold field by field: formulas and models.
    """
    if not isinstance(data, dict):
        raise ModelError(f"{where} is not an object", _REMEDY)
    values = dict(ready)
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if field.name in ready:
            continue
        if field.name in data:
            values[field.name] = _value(_hints(kind)[field.name], data[field.name], f"{where}.{field.name}", readers)
        elif field.default is field.default_factory:  # both are MISSING
            raise ModelError(f"{where} lacks '{field.name}'", _REMEDY)
    return kind(**values)


def _value(kind: Any, data: Any, where: str, readers: Readers) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if kind in readers:
        return readers[kind](data, where)
    if origin is UnionType:
        return None if data is None and NoneType in arguments else _value(arguments[0], data, where, readers)
    if origin is tuple and isinstance(data, list):
        return tuple(_value(arguments[0], item, f"{where}[{i}]", readers) for i, item in enumerate(data))
    if origin is Mapping and isinstance(data, dict):
        keys = (_value(arguments[0], key, where, readers) for key in data)
        items = (_value(arguments[1], item, f"{where}.{key}", readers) for key, item in data.items())
        return dict(zip(keys, items, strict=True))
    if origin is not None:
        raise ModelError(f"{where} is not {'a list' if origin is tuple else 'an object'}", _REMEDY)
    if dataclasses.is_dataclass(kind):
        return record(kind, data, where, readers)  # type: ignore[arg-type]
    if issubclass(kind, Enum):
        if data not in list(kind):
            raise ModelError(f"{where} is not one of {', '.join(member.value for member in kind)}", _REMEDY)
        return kind(data)
    finite = type(data) in (int, float) and abs(data) < 1e300
    if finite if kind is float else type(data) is kind:
        return data
    raise ModelError(f"{where} is not {_KINDS[kind]}", _REMEDY)
