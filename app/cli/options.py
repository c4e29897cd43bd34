"""The options that several commands share. Each is named like the keyword of `odescope.analyze` that it feeds."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, cast

import click

from ...models import OdescopeError
from ...pipeline.options import Options
from .signature import Option

_Several = list[str] | None

ModelName = Annotated[
    str | None,
    Option(
        metavar="[MODEL]",
        help="A text, MATLAB, SBML, PEtab or JSON file, or an example: c2m, bolie, 2dof, hiv-known, hiv-unknown, "
        "ts-known, ts-unknown, jak-stat.",
    ),
]
Select = Annotated[str | None, Option("--select", metavar="NAME", help="Which model, in a script that saves several.")]
OptionsFile = Annotated[
    Path | None, Option("--options", metavar="FILE", help="A STRIKE-GOLDD options.m. Other options go over it.")
]
Measure = Annotated[
    _Several, Option("--measure", metavar="[NAME=]EXPR", help="An output, in place of the model's. Repeatable.")
]
Known = Annotated[_Several, Option("--known", metavar="NAME", help="Make a known constant. Repeatable; takes globs.")]
Unknown = Annotated[_Several, Option("--unknown", metavar="NAME", help="Make an unknown parameter, likewise.")]
Inputs = Annotated[_Several, Option("--input", metavar="NAME", help="Make a known input, likewise.")]
UnknownInputs = Annotated[_Several, Option("--unknown-input", metavar="NAME", help="Make an unknown input, likewise.")]
Starts = Annotated[_Several, Option("--start", metavar="NAME[=EXPR]", help="A known initial value. Repeatable.")]
ModelStarts = Annotated[bool, Option("--model-starts", help="Take the file's initial values as known.")]
SteadyState = Annotated[bool, Option("--steady-state", help="Start at a steady state.")]

Algorithm = Annotated[str | None, Option("--algorithm", metavar="fispo|orc-df", help="The default is fispo.")]
InputDerivatives = Annotated[
    _Several,
    Option(
        "--input-derivatives",
        metavar="[NAME=]K",
        help="The highest non-zero derivative of known inputs: 0 for constant ones; the default is inf. Repeatable.",
    ),
]
UnknownInputDerivatives = Annotated[
    _Several, Option("--unknown-input-derivatives", metavar="[NAME=]K", help="The same for unknown inputs.")
]
Experiments = Annotated[
    int | None, Option("--experiments", metavar="N", help="How many experiments share the parameters.")
]
Explain = Annotated[bool, Option("--explain", help="Say what is tied together, and what to fix or measure.")]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Of the random point. The default is 0.")]
TimeLimit = Annotated[
    float | None, Option("--time-limit", metavar="S", help="Stop after S seconds with a partial result.")
]
MaxOrder = Annotated[int | None, Option("--max-order", metavar="K", help="Stop after step K with a partial result.")]

Outputs = Annotated[
    list[Path] | None,
    Option("-o", "--output", metavar="FILE", help="Write a file in the format of its extension. Repeatable."),
]
Format = Annotated[
    str, Option("--format", metavar="NAME", help="For standard output: text, json, csv, latex, markdown or html.")
]
ModelFormat = Annotated[
    str | None,
    Option("--format", metavar="NAME", help="For standard output: text, json, matlab, sbml, latex, markdown or html."),
]
Parts = Annotated[
    _Several,
    Option(
        "--part",
        metavar="NAME",
        help="Only this part: summary, verdicts, steps, models, methods or equations; of a figure, rank or orders. "
        "Repeatable.",
    ),
]
Standalone = Annotated[bool, Option("--standalone", help="Make LaTeX a whole document.")]

_CHANGES = {
    "measure": Measure,
    "known": Known,
    "unknown": Unknown,
    "inputs": Inputs,
    "unknown_inputs": UnknownInputs,
    "starts": Starts,
    "model_starts": ModelStarts,
    "steady_state": SteadyState,
}
_METHOD = {
    "algorithm": Algorithm,
    "input_derivatives": InputDerivatives,
    "unknown_input_derivatives": UnknownInputDerivatives,
}
_RUN = {"experiments": Experiments, "seed": Seed, "max_order": MaxOrder}

# A command's context brings these options with it, and `keywords` collects them.
ModelContext = Annotated[click.Context, _CHANGES]
MethodContext = Annotated[click.Context, _CHANGES, _METHOD]
AnalysisContext = Annotated[click.Context, _CHANGES, _METHOD, _RUN]


def keywords(context: click.Context) -> Options:
    """Return the options that were given to a command, as plain keywords for `odescope.analyze`."""
    given = {key: value for key, value in context.params.items() if key in Options.__annotations__}
    return cast(
        Options, {key: value for key, value in given.items() if value is not False and value not in (None, (), [])}
    )


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Name the model's file in an error that names none."""
    try:
        yield
    except OdescopeError as error:
        error.path = error.path or path.name
        raise
