"""How runs are told apart and grouped in a report."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...models import Result
from ...models.run import Run
from .document import Block, Heading
from .names import title
from .plain import plain
from .wording import algorithm_name, measured, outputs_of

Labelled = dict[str, Result]


class ModelName(NamedTuple):
    name: str  # for labels and options
    title: str  # for the reader


def model_name(run: Run) -> ModelName:
    """A model goes by its title, unless a study has given it a name."""
    own = run.result and run.result.model == run.model and title(run.result.equations)
    return ModelName(run.model, own or run.model)


def variant(run: Run) -> str:
    """Return the run's own variant, or else the settings that differ from the defaults."""
    if run.variant or run.result is None:
        return run.variant
    settings, model = run.result.settings, run.result.equations
    words = [
        _degrees(settings.input_derivatives, model.inputs, "input"),
        _degrees(settings.unknown_input_derivatives, model.unknown_inputs, "unknown input"),
        f"{settings.experiments} experiments" * (settings.experiments > 1),
    ]
    return ", ".join(filter(None, words))


def _degrees(degrees: Mapping[str, int], inputs: Sequence[str], noun: str) -> str:
    if len(degrees) == len(inputs) and len(values := set(degrees.values())) == 1:
        return degree_words(noun + "s" * (len(inputs) > 1), values.pop())
    return ", ".join(degree_words(name, degree) for name, degree in degrees.items())


def degree_words(subject: str, degree: float | str) -> str:
    return {"0": f"constant {subject}", "inf": f"arbitrary {subject}"}.get(str(degree), f"{subject} of degree {degree}")


def run_label(run: Run) -> str:
    return ", ".join(filter(None, (algorithm_name(run.algorithm), variant(run))))


def differences(runs: Sequence[Run]) -> list[str]:
    """Say for each run of one model what sets it apart besides the algorithm: its variant, outputs and known values."""
    models = [run.result.equations for run in runs if run.result]
    outputs_differ = len({tuple(outputs_of(model)) for model in models}) > 1
    unknown = dict.fromkeys(name for model in models for name in model.parameters)
    starts = [set(model.starts) for model in models]
    always = set.intersection(*starts) if starts else set()

    def own(run: Run) -> Iterator[str]:
        if run.result and not run.variant:
            model = run.result.equations
            yield plain(measured(run.result)) * outputs_differ
            known = [name for name in model.constants if name in unknown]
            known += [f"{name}(0)" for name in model.starts if name not in always]
            yield f"{', '.join(known) if len(known) < 5 else f'{len(known)} more values'} known" * bool(known)
        yield variant(run)

    return [", ".join(filter(None, own(run))) for run in runs]


def of_each_model(runs: Sequence[Run]) -> dict[str, list[Run]]:
    models: dict[str, list[Run]] = {}
    for run in runs:
        models.setdefault(run.model, []).append(run)
    return models


def by_model(runs: Sequence[Run]) -> dict[ModelName, Labelled]:
    """Return each model's results, under labels that tell them apart."""
    models: dict[ModelName, Labelled] = {}
    for own in of_each_model([run for run in runs if run.result]).values():
        seen: Counter[str] = Counter()
        results = models[model_name(own[0])] = {}
        words = differences(own)
        algorithm_matters = len({run.algorithm for run in own}) > 1 or len(own) == 1 or not all(words)
        for run, difference in zip(own, words, strict=True):
            label = ", ".join(filter(None, (algorithm_name(run.algorithm) * algorithm_matters, difference)))
            seen[label] += 1
            if run.result:
                results[label if seen[label] == 1 else f"{label} ({seen[label]})"] = run.result
    return models


def sections(runs: Sequence[Run], build: Callable[[Result], list[Block]]) -> Iterator[Block]:
    """Yield these blocks for each result. If there are several, the headings say which is meant."""
    several = len(of_each_model(runs)) > 1
    for model, results in by_model(runs).items():
        for label, result in results.items():
            which = ", ".join([model.title] * several + [label] * (len(results) > 1))
            for number, block in enumerate(build(result)):
                if which and isinstance(block, Heading):
                    yield Heading((block.text, f" ({which})"), block.formal and f"{block.formal} ({which})")
                else:
                    yield from [*[Heading(which)] * bool(which and number == 0), block]


def in_chunks(results: Labelled) -> Iterator[Labelled]:
    """Yield as many results at a time as fit side by side."""
    items = list(results.items())
    size = 2 if len(items) % 2 == 0 else 3
    return (dict(items[first : first + size]) for first in range(0, len(items), size))
