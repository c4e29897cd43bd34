"""The commands, and how errors, warnings and interruptions become messages and exit statuses."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextvars import copy_context
from importlib import import_module

import click

from ... import __version__
from ...models import OdescopeError
from ...models.arguments import on_command_line
from .messages import BAD_INPUT, INTERRUPTED, tell

_COMMANDS = ("analyze", "show", "convert", "batch", "report")  # each in the module of its name


class _Commands(click.Group):
    """Loads only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = "analyze" if cmd_name == "analyse" else cmd_name
        return getattr(import_module(f".{name}", __package__), name) if name in _COMMANDS else None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="odescope %(version)s")
def _odescope() -> None:
    """Which parameters, states and unknown inputs of an ODE model can be determined from what is measured?

    Try: odescope analyze c2m
    """


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status."""
    return copy_context().run(_run, arguments)


def _run(arguments: Sequence[str]) -> int:
    on_command_line.set(True)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: tell(f"note: {message}")
        try:
            return int(_odescope.main(list(arguments), "odescope", standalone_mode=False) or 0)
        except click.Abort:
            tell("interrupted before there was a result")
            return INTERRUPTED
        except click.ClickException as error:
            error.show()
        except (OdescopeError, RecursionError, MemoryError, OSError) as error:
            tell(f"error: {_message(error)}")
    return BAD_INPUT


def _message(error: Exception) -> str:
    match error:
        case RecursionError():
            return "the model is nested too deeply. Split long expressions into definitions."
        case MemoryError():
            return "there is not enough memory. Try fewer experiments, more outputs or a part of the model."
        case OSError(filename=str() | bytes() as name):
            return f"{os.fsdecode(name)}: {error.strerror}."
    return str(error)
