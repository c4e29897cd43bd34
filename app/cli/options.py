"""The options that several commands share. Each is named like the keyword of `odescope.analyze` that it feeds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import click

from ...api import Options
from ...models import OdescopeError

FILE = click.Path(path_type=Path, readable=False)


def one(names: str, metavar: str, help: str, **more: Any) -> click.Option:
    """`names` holds the flags and, if it is not the flag's, the name of the command's parameter."""
    return click.Option(names.split(), metavar=metavar, help=help, **more)


def repeatable(names: str, metavar: str, help: str, **more: Any) -> click.Option:
    return one(names, metavar, f"{help} Repeatable.", multiple=True, **more)


def switch(names: str, help: str) -> click.Option:
    return click.Option(names.split(), is_flag=True, help=help)


def command(*parameters: click.Parameter) -> Callable[[Callable[..., Any]], click.Command]:
    return click.command(params=list(parameters))


MODEL = (
    click.Argument(["model"], required=False),
    one("--select", "NAME", "Which model, in a file that holds several."),
    one("--options", "FILE", "A STRIKE-GOLDD options.m. Other options override it.", type=FILE),
)
CHANGES = (
    repeatable("--measure", "[NAME=]EXPR", "An output, in place of the model's."),
    repeatable("--also-measure", "[NAME=]EXPR", "An output, besides the model's."),
    repeatable("--function functions", "[NAME=]EXPR", "A function of parameters and initial states to judge."),
    repeatable("--known", "NAME", "Make a known constant; takes globs."),
    repeatable("--unknown", "NAME", "Make an unknown parameter, likewise."),
    repeatable("--input inputs", "NAME", "Make a known input, likewise."),
    repeatable("--unknown-input unknown_inputs", "NAME", "Make an unknown input, likewise."),
    repeatable("--start starts", "NAME[=EXPR]", "A known initial value."),
    switch("--model-starts", "Take the file's initial values as known."),
    switch("--steady-state", "Start at a steady state."),
    repeatable("--latex-name latex_names", "NAME=LATEX", "How to typeset a name, as in k1=k_{on}."),
    one("--title", "TEXT", "The model's name in headings and captions."),
)
METHOD = (
    one("--algorithm", "fispo|orc-df", "The default is fispo."),
    repeatable("--input-derivatives", "[NAME=]K", "The highest non-zero derivative of known inputs; inf by default."),
    repeatable("--unknown-input-derivatives", "[NAME=]K", "The same for unknown inputs."),
)
RUN = (
    one("--experiments", "N", "How many experiments share the parameters.", type=int),
    one("--seed", "N", "Of the random point. The default is 0.", type=int),
    one("--max-order", "K", "Stop after step K with a partial result.", type=int),
    switch("--global globally", "Also say whether one value fits or several, and what the others are."),
    switch("--explain", "Say what is tied together, and what to fix or measure."),
)
FILES = (
    repeatable("-o --output", "FILE", "Write a file in the format of its extension.", type=FILE),
    switch("--standalone", "Make LaTeX a whole document."),
)
_PARTS = (
    "compact (for a paper), summary, verdicts, steps, models, solutions, explanation, equations, methods, assumptions "
    "or bibtex; of a figure, graph, rank or orders"
)
REPORT = (
    one("--format", "NAME", "For standard output: text, json, csv, latex, markdown, html or bibtex."),
    repeatable("--part parts", "NAME", f"Only this part: {_PARTS}."),
    *FILES,
)
MODEL_FILE = (
    one("--format", "NAME", "For standard output: text, json, matlab, sbml, latex, markdown or html."),
    *FILES,
)


def keywords(given: Mapping[str, Any]) -> Options:
    """Return the options that were given, as keywords for `odescope.analyze`."""
    return cast(Options, {key: value for key, value in given.items() if value is not False and value not in (None, ())})


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Name the model's file in an error that names none."""
    try:
        yield
    except OdescopeError as error:
        error.path = error.path or path.name
        raise
