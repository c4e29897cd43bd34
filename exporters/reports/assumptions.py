"""What several results rest on: the sentences that hold for all, and the others with the runs that they hold for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...models.run import Run
from .document import Block, Bullets, Heading, Paragraph, Strong, Text
from .lists import with_names
from .names import IDS, ReadableNames
from .runs import model_name, of_each_model, run_label, variant
from .wording import algorithm_name, assumptions, followed, warnings

_FEW = 6  # models that are named beside an assumption; more are counted
_LISTED, _COMMONEST = 30, 10  # of more assumptions that hold for only some runs, only the commonest are listed


def sorted_assumptions(runs: Sequence[Run]) -> tuple[list[Text], list[Text]]:
    """Return the assumptions of every result, and the others, the commonest first if there are many."""
    analysed = [run for run in runs if run.result]
    holders: dict[str, list[Run]] = {}
    for run in runs:
        for sentence in (*assumptions(run.result), *followed(run.result)) if run.result else ():
            holders.setdefault(sentence, []).append(run)
    models = of_each_model(analysed)
    names = ReadableNames.of(analysed[0].result) if len(models) == 1 and analysed[0].result else IDS
    rest = [sentence for sentence, held in holders.items() if len(held) < len(analysed)]
    if len(rest) > _LISTED:
        rest.sort(key=lambda sentence: -len(holders[sentence]))
    return (
        [with_names(sentence, names) for sentence, held in holders.items() if len(held) == len(analysed)],
        [(_holders(holders[sentence], models), ": ", with_names(sentence, names)) for sentence in rest],
    )


def all_assumptions(runs: Sequence[Run]) -> Iterator[Block]:
    return assumption_list(runs, whole=True)


def assumption_list(runs: Sequence[Run], whole: bool = False) -> Iterator[Block]:
    shared, others = sorted_assumptions(runs)
    if len(others) > _LISTED and not whole:
        others = [*others[:_COMMONEST], _pointer(len(others) - _COMMONEST)]
    if shared or others:
        yield Heading("Assumptions")
        yield Bullets([*shared, *others])


def assumption_note(runs: Sequence[Run]) -> list[Text]:
    """Return the assumptions as one note of a table, or none."""
    shared, others = sorted_assumptions(runs)
    sentences = [*shared, *(others if len(others) <= _FEW else [_pointer(len(others))])]
    return [("Assumptions:", [(" ", sentence) for sentence in sentences])] if sentences else []


def _pointer(count: int) -> str:
    return f"Another {count} hold for only some analyses, and are listed in the JSON and CSV results."


def warning_list(runs: Sequence[Run], stated: set[str]) -> Iterator[Block]:
    """Repeat the readers' warnings, but those that the report has stated already."""
    found = {
        (model_name(run).title, text): None for run in runs if run.result for text in warnings(run.result.equations)
    }
    several = len(of_each_model(runs)) > 1
    lines = [f"{model}: " * several + text for model, text in found if text not in stated]
    more = [f"{len(lines) - _LISTED} more warnings are in the JSON and CSV results."] * (len(lines) > _LISTED)
    yield from (Paragraph(Strong(line, "doubt")) for line in (*lines[:_LISTED], *more))


def _holders(held: list[Run], models: dict[str, list[Run]]) -> str:
    """Name some runs in the fewest words."""
    some = of_each_model(held)
    if len(some) > _FEW:
        return f"{len(held)} of {sum(map(len, models.values()))} analyses"
    if len(models) == 1:
        return f"For {_which(held, *models.values())}"
    return ", ".join(
        model_name(own[0]).title + (f" ({_which(own, models[model])})" if len(own) < len(models[model]) else "")
        for model, own in some.items()
    )


def _which(some: list[Run], runs: list[Run]) -> str:
    for label in (lambda run: algorithm_name(run.algorithm), variant, run_label):
        labels = dict.fromkeys(map(label, some))
        if "" not in labels and sum(label(run) in labels for run in runs) == len(some):
            return "; ".join(labels)
    return f"{len(some)} of {len(runs)} analyses"
