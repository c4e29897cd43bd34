"""The commands, and how errors, warnings and interruptions become messages and exit statuses."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from contextvars import copy_context
from importlib import import_module

import click

from ... import __version__
from .messages import BAD_INPUT, INTERRUPTED, set_up_streams, tell
from .startup import import_sympy

_COMMANDS = {  # each in the module of its name, which loads SymPy and so is not imported for the list
    "analyze": "Say which parameters, states and unknown inputs can be determined.",
    "show": "Print a model as it was understood.",
    "convert": "Write a model in another format.",
    "batch": "Analyse many models, and make one table.",
    "report": "Make tables and figures from saved results.",
    "serve": "Open a page in the browser, where the verdicts follow your typing.",
}


class _Commands(click.Group):
    """Loads only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = "analyze" if cmd_name == "analyse" else cmd_name
        if name not in _COMMANDS:
            return None
        import_sympy()
        from ...models.arguments import COMMAND_LINE, interface

        interface.set(COMMAND_LINE)
        return getattr(import_module(f".{name}", __package__), name)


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
    set_up_streams()
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: _warn(message)
        try:
            return int(_odescope.main(list(arguments), "odescope", standalone_mode=False) or 0)
        except click.Abort:
            tell("interrupted before there was a result")
            return INTERRUPTED
        except click.ClickException as error:
            error.show()
        except Exception as error:
            tell(f"error: {_message(error)}")
    return BAD_INPUT


def _warn(warning: Warning | str) -> None:
    from ...models import ModelWarning

    tell(f"{'warning' if isinstance(warning, ModelWarning) else 'note'}: {warning}")


def _message(error: Exception) -> str:
    """Return what to tell the user, or raise the error again if it is a fault of odescope's."""
    from ...models import OdescopeError

    match error:
        case RecursionError():
            return "the model is nested too deeply. Split long expressions into definitions."
        case MemoryError():
            return "there is not enough memory. Try fewer experiments, more outputs or a part of the model."
        case OSError(filename=str() | bytes() as name):
            return f"{os.fsdecode(name)}: {error.strerror}."
        case OSError() | OdescopeError():
            return str(error)
    raise error
