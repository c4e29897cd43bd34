"""The paragraph of a manuscript that says how results were obtained, and what they rest on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...models import Algorithm, Result, Verdict
from ...models.run import Run
from .comparison import overall, run_label, variant
from .document import Block, Bullets, Heading, Paragraph, Text, counted, joined
from .verdicts import algorithm_name, assumptions, headline, measured

_FEW = 6  # runs that are named beside an assumption; more are counted
_LISTED = 30  # assumptions that hold for only some runs; of more, only the commonest are listed
_NOTED = 6  # the same, under a table
_ALGORITHMS = {
    Algorithm.FISPO: "the FISPO algorithm (Villaverde et al., 2019)",
    Algorithm.ORC_DF: "the ORC-DF algorithm (Maes et al., 2019)",
}
_REFERENCES = {
    Algorithm.ORC_DF: "Maes K, Chatzis MN, Lombaert G (2019). Observability of nonlinear systems with unmeasured "
    "inputs. Mechanical Systems and Signal Processing 130:378–394.",
    "comparison": "Martínez N, Villaverde AF (2020). Nonlinear observability algorithms with known and unknown inputs: "
    "analysis and implementation. Mathematics 8(11):1876. doi:10.3390/math8111876",
    "modular": "Sedoglavic A (2002). A probabilistic algorithm to test local algebraic observability in polynomial "
    "time. Journal of Symbolic Computation 33(5):735–755. doi:10.1006/jsco.2002.0532",
    Algorithm.FISPO: "Villaverde AF, Tsiantis N, Banga JR (2019). Full observability and estimation of unknown inputs, "
    "states and parameters of nonlinear biological models. Journal of the Royal Society Interface 16(156):20190043. "
    "doi:10.1098/rsif.2019.0043",
}


def methods(runs: Sequence[Run]) -> Iterator[Block]:
    results = [run.result for run in runs if run.result]
    used = [algorithm for algorithm in Algorithm if any(run.algorithm == algorithm for run in runs)]
    models = list(dict.fromkeys(run.model for run in runs))
    shared, others = _sorted_assumptions(runs)
    yield Heading("Methods")
    yield Paragraph(
        (
            "The local structural identifiability and observability of ",
            f"the model {models[0]}" if len(models) == 1 else counted(len(models), "model"),
            " were analysed with odescope, using ",
            joined((_ALGORITHMS[algorithm] for algorithm in used), " and "),
            " as formulated by Martínez and Villaverde (2020), with ranks computed over a finite field "
            "(Sedoglavic, 2002).",
            [f" {sentence}" for sentence in shared],
            _finding(results[0]) if len(runs) == len(results) == 1 else None,
            " Further assumptions apply to some of the analyses:" * bool(others),
        )
    )
    if others:
        yield Bullets(others)
    yield Heading("References")
    unused = set(Algorithm) - set(used)
    yield from (Paragraph(reference) for key, reference in _REFERENCES.items() if key not in unused)
    credits = {result.model: result.equations.source for result in results if result.equations.source}
    if len(credits) <= _LISTED:
        yield from (Paragraph(f"Model {name}: {source.removesuffix('.')}.") for name, source in credits.items())


def _finding(result: Result) -> Text:
    finding = "the model is " * (overall(result) == Verdict.OBSERVABLE) + headline(result).text
    partial = f" The result is partial: {result.stopped}." if result.stopped else None
    return " With ", measured(result), f", {finding}.", partial


def assumption_list(runs: Sequence[Run]) -> Iterator[Block]:
    shared, others = _sorted_assumptions(runs)
    if shared or others:
        yield Heading("Assumptions")
        yield Bullets([*shared, *others])


def assumption_note(runs: Sequence[Run]) -> list[Text]:
    """Return the assumptions as one note of a table, or none."""
    shared, others = _sorted_assumptions(runs, _NOTED, commonest=0)
    return [" ".join(("Assumptions:", *shared, *others))] if shared or others else []


def _sorted_assumptions(runs: Sequence[Run], most: int = _LISTED, commonest: int = 10) -> tuple[list[str], list[str]]:
    """Return the assumptions of every result, and the others, each with the runs that it holds for."""
    analysed = [run for run in runs if run.result]
    holders: dict[str, list[Run]] = {}
    for run in runs:
        for sentence in assumptions(run.result) if run.result else ():
            holders.setdefault(sentence, []).append(run)
    shared = [sentence for sentence, held in holders.items() if len(held) == len(analysed)]
    rest = [sentence for sentence, held in holders.items() if len(held) < len(analysed)]
    listed = rest if len(rest) <= most else sorted(rest, key=lambda sentence: -len(holders[sentence]))[:commonest]
    others = [f"{_holders(holders[sentence], analysed)}: {sentence}" for sentence in listed]
    if unlisted := len(rest) - len(listed):
        others.append(f"Another {unlisted} hold for only some analyses, and are listed in the JSON and CSV results.")
    return shared, others


def _holders(held: list[Run], analysed: list[Run]) -> str:
    """Name some runs in the fewest words."""
    models = dict.fromkeys(run.model for run in held)
    if len(models) > _FEW:
        return f"{len(held)} of {len(analysed)} analyses"
    return ", ".join(
        model + _which([run for run in held if run.model == model], [run for run in analysed if run.model == model])
        for model in models
    )


def _which(some: list[Run], runs: list[Run]) -> str:
    if len(some) == len(runs):
        return ""
    for label in (lambda run: algorithm_name(run.algorithm), variant, run_label):
        labels = dict.fromkeys(map(label, some))
        if "" not in labels and sum(label(run) in labels for run in runs) == len(some):
            return f" ({'; '.join(labels)})"
    return f" ({len(some)} of {len(runs)} analyses)"
