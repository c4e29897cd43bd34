"""What the toolbox's variables cannot hold. A written script keeps it in the struct `odescope`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...models import Event, ModelError
from .arrays import Array, Kind, real


@dataclass(frozen=True, kw_only=True)
class Extras:
    name: str = ""
    title: str = ""
    source: str = ""
    time: str = ""  # the state that stands for time, and is measured
    outputs: list[str] = field(default_factory=list)
    constants: list[str] = field(default_factory=list)
    definitions: list[str] = field(default_factory=list)
    starts: list[str] = field(default_factory=list)  # the states whose flagged `ics` are always used
    values: dict[str, float] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    latex_names: dict[str, str] = field(default_factory=dict)
    not_analysed: dict[str, str] = field(default_factory=dict)
    outputs_assumed: bool = False
    notes: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)  # only from other tools' files


def _table(convert: Callable[[Array], Any]) -> Callable[[Array], dict[str, Any]]:
    def read(cells: Array) -> dict[str, Any]:
        if cells.kind is not Kind.CELL or (cells.items and cells.columns != 2):
            raise ModelError(f"{cells} is not a table of names and values", "Write {'name', value; ...}")
        return {
            name.text(): convert(value) for name, value in zip(*(cells.column(j).items for j in (0, 1)), strict=True)
        }

    return read


def _number(array: Array) -> float:
    return float(real(array.numeric().only()))


_READERS: dict[str, Callable[[Array], Any]] = {
    **dict.fromkeys(("name", "title", "source", "time"), Array.text),
    **dict.fromkeys(("outputs", "constants", "definitions", "starts", "notes"), Array.texts),
    **dict.fromkeys(("labels", "latex_names", "not_analysed"), _table(Array.text)),
    "values": _table(_number),
    "outputs_assumed": lambda flag: bool(_number(flag)),
}


def read_extras(record: Array) -> Extras:
    fields = record.fields()
    for name in fields.keys() - _READERS.keys():
        raise ModelError(f"odescope.{name} has no meaning", f"Use only {', '.join(_READERS)}")
    return Extras(**{name: _READERS[name](value) for name, value in fields.items()})
