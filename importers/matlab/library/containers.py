"""Cells, structs and function handles."""

from __future__ import annotations

from collections.abc import Sequence

from ....models import ModelError
from .. import operators
from ..arrays import (
    Array,
    Kind,
    above,
    beside,
    characters,
    double,
    logical,
    row,
    scalar,
)
from .matrices import reshape
from .registry import Call, provides


@provides("num2cell sym2cell")
def to_cells(call: Call, array: Array) -> Array:
    call.algebra.spend(len(array.items))
    return array.map(lambda item: scalar(array.kind, item), Kind.CELL)


@provides("cell2mat")
def from_cells(call: Call, cells: Array) -> Array:
    if cells.kind is not Kind.CELL:
        raise call.unsupported()
    return above([call.run.paid(beside(cells.items[at :: cells.rows])) for at in range(cells.rows)])


@provides("struct")
def structure(call: Call, *pairs: Array) -> Array:
    if len(pairs) % 2 or not all(name.text().isidentifier() for name in pairs[::2]):
        raise call.unsupported()
    values = [value.only() if value.kind is Kind.CELL else value for value in pairs[1::2]]
    return scalar(Kind.STRUCT, {name.text(): value for name, value in zip(pairs[::2], values, strict=True)})


@provides("fieldnames")
def field_names(call: Call, record: Array) -> Array:
    return row(Kind.CELL, map(characters, record.fields())).transposed()


@provides("isfield")
def has_field(call: Call, record: Array, name: Array) -> Array:
    return logical(record.kind is Kind.STRUCT and name.text() in record.fields())


@provides("deal")
def deal(call: Call, first: Array, *more: Array) -> Sequence[Array]:
    if call.wanted > 1 + len(more):
        call.run.needs(row(Kind.CELL, (first, *more)), call.wanted)
    if more and max(call.wanted, 1) != 1 + len(more):
        raise ModelError(f"'deal' is given {1 + len(more)} values for {call.wanted} variable(s)", "Give one for each")
    return (first, *more) if more else [first] * max(call.wanted, 1)


@provides("feval")
def call_function(call: Call, function: Array, *arguments: Array) -> Sequence[Array]:
    if function.kind is Kind.FUNCTION_HANDLE:
        return list(function.only()(arguments, call.wanted))
    return call.run.call(function.text(), arguments, call.wanted)


@provides("arrayfun cellfun")
def map_function(call: Call, function: Array, first: Array, *more: Array) -> Array | None:
    arrays, is_uniform = [first, *more], True
    if (
        len(more) > 1
        and more[-2].is_text
        and len(word := more[-2].text().lower()) > 1
        and "uniformoutput".startswith(word)
    ):
        arrays, is_uniform = arrays[:-2], operators.is_true(call.algebra, more[-1])
    if any(array.shape != first.shape or (call.name == "cellfun" and array.kind is not Kind.CELL) for array in arrays):
        raise call.unsupported()
    results: list[Array] = []
    for at in range(len(first.items)):
        parts = [array.items[at] if call.name == "cellfun" else scalar(array.kind, array.items[at]) for array in arrays]
        results += call_function(call._replace(wanted=min(call.wanted, 1)), function, *parts)[:1]
    if len(results) != len(first.items):
        return None
    if is_uniform and not all(result.is_scalar and result.kind is not Kind.CELL for result in results):
        raise ModelError(f"'{call.name}' gets a result that is not one value", "Add 'UniformOutput', false")
    gathered = beside(results) if is_uniform else row(Kind.CELL, results)
    return reshape(call, gathered, double(first.rows), double(first.columns))
