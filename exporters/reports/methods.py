"""The paragraph of a manuscript that says how results were obtained, and what they rest on."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...models import Algorithm, Result
from ...models.run import Run
from . import references
from .assumptions import sorted_assumptions
from .document import (
    Bibliography,
    Block,
    Bullets,
    Citation,
    Code,
    Heading,
    Paragraph,
    Text,
    counted,
    joined,
    named,
    sentence,
    spans,
)
from .names import ReadableNames, source, the_model
from .runs import model_name, of_each_model
from .solutions import which_one
from .wording import algorithm_name, findings, headline, measured

_INLINE = 4  # assumptions of only some runs that the paragraph states one by one
_IN_PROSE, _CREDITS = 3, 30  # sources that are credited in a paragraph, and in a list
_ARTICLES = {Algorithm.FISPO: references.FISPO, Algorithm.ORC_DF: references.ORC_DF}
_KNOWN_INPUTS = {Algorithm.FISPO: "generic smooth functions of time", Algorithm.ORC_DF: "piecewise constant"}


def methods(runs: Sequence[Run], bibtex: bool = False) -> Iterator[Block]:
    """Yield the paragraph, and its references unless BibTeX is to list them."""
    results = [run.result for run in runs if run.result]
    shared, others = sorted_assumptions(runs)
    sentences = [*shared, *(others if len(others) <= _INLINE else _particulars(results))]
    if len(runs) == len(results) == 1:
        sentences += _finding(results[0])
    yield Heading("Methods")
    yield Paragraph((_procedure(runs), [(" ", text) for text in sentences]))
    yield from _credits(runs)
    if not bibtex:
        yield Heading("References")
        yield from (Paragraph(article.line()) for article in _cited(runs))


def _credits(runs: Sequence[Run]) -> Iterator[Block]:
    """Say where the models are from. Those of one source share a sentence."""
    models: dict[str, dict[str, None]] = {}
    for run in runs:
        if run.result and (origin := source(run.result.equations)):
            models.setdefault(origin, {})[model_name(run).title] = None
    alone = len(of_each_model(runs)) == 1
    credits = [
        ("The model" if alone else joined(own, " and "), " is" if len(own) == 1 else " are", " from ", sentence(origin))
        for origin, own in models.items()
    ]
    if 0 < len(credits) <= _IN_PROSE:
        yield Paragraph([part for credit in credits for part in (" ", credit)][1:])
    elif 0 < len(credits) <= _CREDITS:
        yield Bullets(credits)


def bibliography(runs: Sequence[Run], whole: bool = False) -> list[Block]:
    """Return the entries that Methods cites, or all: a manuscript's fragments write to one file."""
    return [Bibliography("\n".join(article.bibtex() for article in (references.ARTICLES if whole else _cited(runs))))]


def _cited(runs: Sequence[Run]) -> list[references.Article]:
    keys = {span.key for span in spans(_procedure(runs)) if isinstance(span, Citation)}
    return [article for article in references.ARTICLES if article.key in keys]


def _procedure(runs: Sequence[Run]) -> Text:
    """Say what was done. How ranks were computed is claimed only where every result has a proven bound."""
    results, models = [run.result for run in runs if run.result], of_each_model(runs)
    used = [algorithm for algorithm in Algorithm if any(run.algorithm == algorithm for run in runs)]
    versions = joined(dict.fromkeys([result.version for result in results] or [Result.version]), " and ")
    modular = results and all(result.error_bound is not None for result in results)
    asked = sum(result.solutions is not None for result in results)
    return (
        "The local structural identifiability and observability of ",
        the_model(model_name(runs[0]).title) if len(models) == 1 else counted(len(models), "model"),
        (" were analysed with ", Code("odescope"), " ", versions, ", using the "),
        joined(((algorithm_name(each), " algorithm ", _ARTICLES[each].cited()) for each in used), " and the "),
        (" as formulated in ", references.COMPARISON.cited(in_sentence=True)),
        (", with ranks computed over a finite field ", references.MODULAR.cited()) if modular else None,
        ".",
        (" Global identifiability, in the sense of ", references.GLOBAL.cited(in_sentence=True)) if asked else None,
        f", was then assessed{f' in {asked} of the analyses' * (asked < len(results))}." if asked else None,
    )


def _particulars(results: Sequence[Result]) -> Iterator[Text]:
    """Sum up what differs between many analyses, from their settings."""
    driven = [a for a in Algorithm if any(result.algorithm == a and result.equations.inputs for result in results)]
    shapes = [_KNOWN_INPUTS[algorithm] + f" in {algorithm_name(algorithm)}" * (len(driven) > 1) for algorithm in driven]
    inputs = [("known inputs were taken as ", joined(shapes, " and as "))] * bool(driven)
    inputs += [("unknown inputs were arbitrary smooth functions", [])] * any(
        r.equations.unknown_inputs for r in results
    )
    if inputs:
        yield "Unless an analysis specifies them, ", joined(inputs, ", and "), "."
    if any(result.settings.input_derivatives or result.settings.unknown_input_derivatives for result in results):
        yield "An input of a given degree is a polynomial in time with generic coefficients."
    if any(result.timeline and result.error_bound is None for result in results):
        yield "Where its first phase left a verdict open, an experiment was followed numerically, in high precision."
    if bounds := [result.error_bound for result in results if result.error_bound is not None]:
        digits = min(6, math.floor(-math.log10(max(*bounds, 1e-9))))
        which = (
            "each analysis" if len(bounds) == len(results) else f"each of {len(bounds)} of the {len(results)} analyses"
        )
        rest = "; for the others no bound is proven" * (len(bounds) < len(results))
        chance = "a million" if digits == 6 else 10**digits
        risk = "the chance that a random evaluation point gives a wrong local verdict"
        yield f"In {which}, {risk} is at most one in {chance}{rest}."
    yield "The assumptions particular to each analysis are recorded with its result."


def _finding(result: Result) -> list[Text]:
    clauses = findings(result) or [f"the model is {headline(result).text}"]
    sentences: list[Text] = [("With ", measured(result), ", ", joined(clauses, ", and "), ".")]
    sentences += which_one(result.solutions) if result.solutions else ()
    for step, stopped in (("result", result.stopped), ("global result", result.solutions and result.solutions.stopped)):
        sentences += [f"The {step} is partial: {stopped}."] * bool(stopped)
    return named(sentences, ReadableNames.of(result))
