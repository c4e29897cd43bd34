"""Commands from annotated functions, so that an option is declared once for all commands that take it.

Typer does much the same, but loading it takes a third as long as the whole command on a small model.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin

import click


class Option:
    """Marks a parameter, in `Annotated`, as an option with these flags or, without flags, as an argument."""

    def __init__(self, *flags: str, metavar: str | None = None, help: str, min: int | None = None) -> None:
        self.flags, self.metavar, self.help, self.min = flags, metavar, help, min


def command(function: Callable[..., None]) -> click.Command:
    """Return the command that calls a function.

    A parameter named `context` gets click's. Its `Annotated` may hold dicts of further options, found in its `params`.
    """
    own = inspect.signature(function, eval_str=True).parameters
    groups = get_args(own["context"].annotation)[1:] if "context" in own else ()
    declared = [(name, annotation, None) for group in groups for name, annotation in group.items()]
    declared += [(name, each.annotation, each.default) for name, each in own.items() if name != "context"]

    def callback(**values: Any) -> None:
        values["context"] = click.get_current_context()
        function(**{name: values[name] for name in own})

    markers = [get_args(annotation)[1] for _, annotation, _ in declared]
    arguments = [f"{marker.metavar.strip('[]')}: {marker.help}" for marker in markers if not marker.flags]
    text = "\n\n".join([inspect.getdoc(function) or "", *arguments])
    return click.Command(function.__name__, callback=callback, params=[_click(*each) for each in declared], help=text)


def _click(name: str, annotation: Any, default: Any) -> click.Parameter:
    kind, marker = get_args(annotation)
    kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind  # without its `| None`
    several = get_origin(kind) is list
    kind = get_args(kind)[0] if several else kind
    if not marker.flags:
        required = default is inspect.Parameter.empty
        return click.Argument([name], required, nargs=-1 if several else 1, metavar=marker.metavar)
    names = [*marker.flags, name]
    if kind is bool:
        return click.Option(names, is_flag=True, help=marker.help)
    kind = click.Path(path_type=Path, readable=False) if kind is Path else kind
    kind = kind if marker.min is None else click.IntRange(marker.min)
    default = () if several else default
    return click.Option(names, type=kind, multiple=several, default=default, metavar=marker.metavar, help=marker.help)
