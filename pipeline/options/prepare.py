"""Options to the model and the settings that the engine takes."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any, TypedDict

from ...models import Algorithm, Experiment, Model, Settings, UsageError, limits
from ...models.arguments import option, pairs
from ...models.budget import Budget
from ...models.edit import with_notes, with_outputs, with_starts
from ...models.memory import memory_size
from . import values
from .additions import with_functions, with_latex, with_more_outputs
from .experiments import known_starts, steady_state, with_experiments
from .roles import change_roles, settled
from .values import Parse, about

ApplyFile = Callable[[Path, Model], tuple[Model, Settings]]


class Options(TypedDict, total=False):
    """The command line's options as keywords. A repeatable one takes one value, a list or a dict by name."""

    algorithm: str | None
    measure: Any
    also_measure: Any
    functions: Any
    latex_names: Any
    title: str | None
    known: Any
    unknown: Any
    inputs: Any
    unknown_inputs: Any
    input_derivatives: Any
    unknown_input_derivatives: Any
    experiments: Any
    starts: Any
    model_starts: bool | None
    steady_state: bool | Mapping[str, Any] | None
    options: str | os.PathLike[str] | None
    seed: int | None
    time_limit: float | None
    max_order: int | None


def apply_options(model: Model, given: Options, parse: Parse, apply_file: ApplyFile) -> tuple[Model, Settings]:
    """Check the options and apply them. Those that are given go over a STRIKE-GOLDD options file."""
    values.check_keys(given, list(Options.__annotations__))
    model, settings = _with_options_file(_with_roles(_with_model_starts(model, given), given), apply_file, given)
    model = _with_starts(_with_outputs(model, parse, given), parse, given)
    model, settings = _with_degrees(model, settings, given)
    model, settings = _with_experiments(model, parse, _with_limits(settings, given), given)
    for key, change in (
        ("also_measure", with_more_outputs),
        ("functions", with_functions),
        ("latex_names", with_latex),
    ):
        if pairs(given.get(key)):
            with about(option(key)):
                model = change(model, parse, given.get(key))
    return replace(model, title=str(title)) if (title := given.get("title")) else model, settings


def budget_for(time_limit: Any, memory_limit: Any, cancel: Event | None) -> Budget:
    """Check the limits and start the clock. A memory limit is a number of bytes, or a size such as 500MB."""
    with about(option("time_limit")):
        seconds = time_limit if time_limit == math.inf else values.seconds(time_limit)
    with about(option("memory_limit")):
        if memory_limit is not None:
            memory_limit = (
                memory_size(memory_limit) if isinstance(memory_limit, str) else values.whole(memory_limit, 2**20)
            )
    return Budget(seconds, cancel or Event(), memory_limit=memory_limit)


def _with_options_file(model: Model, apply_file: ApplyFile, given: Options) -> tuple[Model, Settings]:
    """The file's derivative limits apply to the inputs as the role options leave them."""
    if (path := given.get("options")) is None:
        return model, Settings()
    changed, settings = apply_file(Path(path), model)
    if changed.experiments != model.experiments and given.get("experiments") not in (None, len(changed.experiments)):
        note = "The derivative limits that the options file sets for each experiment are not used."
        changed = with_notes(replace(changed, experiments=model.experiments), note)
    return _with_roles(changed, given), settings  # again, to go over the file's identified parameters


def _with_model_starts(model: Model, given: Options) -> Model:
    with about(option("model_starts")):
        if not values.flag(given.get("model_starts")):
            return model
    if model.file_starts:
        return replace(model, starts={**model.file_starts, **model.starts})
    note = "The model's own initial values were asked for, but it has none to add."
    warnings.warn(note, stacklevel=2)
    return with_notes(model, note)


def _with_roles(model: Model, given: Options) -> Model:
    formulas = [given.get(key) for key in ("measure", "also_measure", "starts", "experiments", "steady_state")]
    return change_roles(model, given, values.mentioned(formulas))


def _with_outputs(model: Model, parse: Parse, given: Options) -> Model:
    with about(option("measure")):
        outputs = values.outputs(model, parse, given.get("measure"))
        return with_outputs(settled(model, model.outputs), outputs) if outputs else model


def _with_starts(model: Model, parse: Parse, given: Options) -> Model:
    with about(option("starts")):
        model, starts = known_starts(model, parse, given.get("starts"), "_0")
        return with_starts(model, starts) if starts else model


def _with_degrees(model: Model, settings: Settings, given: Options) -> tuple[Model, Settings]:
    with about(option("input_derivatives")):
        known = values.degrees(model, given.get("input_derivatives"), known=True)
    with about(option("unknown_input_derivatives")):
        unknown = values.degrees(model, given.get("unknown_input_derivatives"), known=False)
    if not known and not unknown and (model.inputs or model.unknown_inputs):
        for key, kind in (("input_derivatives", "known"), ("unknown_input_derivatives", "unknown")):
            if values.assignments(given.get(key)):
                warnings.warn(f"{option(key)} has no effect: no input is {kind}.", stacklevel=2)
    if model.experiments and (explicit := known | unknown):
        kept = [{name: k for name, k in each.degrees.items() if name not in explicit} for each in model.experiments]
        experiments = (replace(each, degrees=degrees) for each, degrees in zip(model.experiments, kept, strict=True))
        model = replace(model, experiments=tuple(experiments))
    return model, replace(
        settings,
        input_derivatives=_finite({**settings.input_derivatives, **known}, model.inputs),
        unknown_input_derivatives=_finite({**settings.unknown_input_derivatives, **unknown}, model.unknown_inputs),
    )


def _finite(degrees: Mapping[str, float], inputs: tuple[str, ...]) -> dict[str, int]:
    return {name: int(degrees[name]) for name in inputs if degrees.get(name, math.inf) < math.inf}


def general_settings(given: Options) -> Settings:
    """Return the settings that do not depend on the model."""
    return _with_limits(Settings(), given)


def _with_limits(settings: Settings, given: Options) -> Settings:
    readers = {
        "algorithm": _algorithm,
        "seed": lambda value: values.whole(value, 0),
        "max_order": lambda value: values.whole(value, 0),
        "time_limit": values.seconds,
    }
    changes: dict[str, Any] = {}
    for key, read in readers.items():
        if (value := given.get(key)) is not None:
            with about(option(key)):
                changes[key] = read(value)
    return replace(settings, **changes)


def _algorithm(name: Any) -> Algorithm:
    for algorithm in Algorithm:
        if re.sub("[-_ ]", "", str(name).lower()) == algorithm.replace("-", ""):
            return algorithm
    raise UsageError(f"{name!r} is not an algorithm", f"Choose {' or '.join(Algorithm)}")


def _with_experiments(model: Model, parse: Parse, settings: Settings, given: Options) -> tuple[Model, Settings]:
    wanted, count = given.get("experiments"), len(model.experiments) or settings.experiments
    if isinstance(wanted, list | tuple | Mapping):
        model = with_experiments(model, parse, wanted)
        count = len(model.experiments)
    elif wanted is not None:
        with about(option("experiments")):
            count = values.whole(wanted, 1, limits.EXPERIMENTS)
            if len(model.experiments) not in (0, 1, count):
                cause = f"the model lists {len(model.experiments)} experiments of its own"
                raise UsageError(cause, "Leave the option out, or list the experiments in Python or a study file")
    with about(option("steady_state")):
        model, rest = steady_state(model, parse, given.get("steady_state"), "_rest")
    if rest is not None or len(model.experiments) not in (0, count):
        listed = model.experiments or (Experiment(),)
        listed = tuple(replace(each, steady_state=each.steady_state or rest) for each in listed)
        model = replace(model, experiments=listed * (count // len(listed)))
    return model, replace(settings, experiments=count)
