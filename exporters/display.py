"""How results and models appear in Jupyter and at Python's prompt."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..models import Explanation, Model, Result, UsageError
from . import check_format, formatted, fragment
from .formats import Request
from .reports.document import counted
from .reports.wording import algorithm_name, headline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EQUATIONS = 60  # shown of each kind; MathJax is slow


@dataclass(frozen=True, repr=False)
class ReportView:
    """Parts of the report on one result or several, which a notebook displays and `print` prints."""

    results: Result | Sequence[Result]
    parts: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "parts", (self.parts,) if isinstance(self.parts, str) else tuple(self.parts))
        if isinstance(self.results, Model):
            raise UsageError("a report is on results, not on a model", "Pass what odescope.analyze returns")
        if not isinstance(self.results, Result):
            object.__setattr__(self, "results", [run.result or run for run in Request(self.results, "text").runs])
        check_format("text", self.parts)

    def __repr__(self) -> str:
        return formatted(self.results, parts=self.parts).rstrip()

    def _repr_html_(self) -> str:
        return _styled(fragment(self.results, parts=self.parts))

    def plot(self, *parts: str) -> Figure:
        """Return a Matplotlib figure of 'rank' and 'orders', or of the one named, or of the diagrams ('graph')."""
        return _plot(self.results, parts)


def _styled(html: str) -> str:
    from .render.html import STYLE

    return f"<div><style>{STYLE}</style>{html}</div>"


def _plot(subject: Model | Result | Sequence[Result], parts: Sequence[str]) -> Figure:
    from .render.pictures import picture
    from .reports.contents import PANELS

    if unknown := [part for part in parts if part not in ("graph", *PANELS)]:
        raise UsageError(f"{unknown[0]!r} is not a figure", f"Choose from graph, {', '.join(PANELS)}")
    return picture(subject if isinstance(subject, Model) else Request(subject, "png").runs, parts)


def result_line(result: Result) -> str:
    partial = ", partial" * bool(result.stopped)
    return f"<Result {result.model!r} ({algorithm_name(result.algorithm)}{partial}): {headline(result).text}>"


def result_text(result: Result) -> str:
    return repr(ReportView(result))


def result_html(result: Result) -> str:
    return _styled(fragment(result, parts=["summary"]))


def result_plot(result: Result, part: str = "graph") -> Figure:
    return _plot(result, [part])


def explanation_line(explanation: Explanation) -> str:
    groups = explanation.groups
    combinations = counted(sum(len(group.combinations) for group in groups), "identifiable combination")
    fix = f"fix {counted(sum(group.deficiency for group in groups), 'variable')}"
    found = f"{counted(len(groups), 'group')}, {combinations}; {fix}" if groups else "nothing to fix"
    return f"<Explanation{' (partial)' * bool(explanation.stopped)}: {found}>"


def explanation_text(explanation: Explanation) -> str:
    from .render.terminal import Terminal
    from .reports.explanation import lone_blocks

    return Terminal().write(lone_blocks(explanation)).rstrip()


def explanation_html(explanation: Explanation) -> str:
    from .render.html import write_html
    from .reports.explanation import lone_blocks

    return _styled(write_html(lone_blocks(explanation)))


def model_line(model: Model) -> str:
    parts = {"state": model.rates, "parameter": model.parameters, "input": model.inputs}
    parts |= {"unknown input": model.unknown_inputs, "output": model.outputs}
    return f"<Model {model.name!r}: {', '.join(counted(len(part), noun) for noun, part in parts.items() if part)}>"


def model_plot(model: Model) -> Figure:
    return _plot(model, ["graph"])


def model_latex(model: Model) -> str:
    from .render.latex_math import Mathematics
    from .reports.names import ReadableNames

    math = Mathematics(ReadableNames.of(model), breakable=False)
    lines = []
    for part, derivative, suffix in (
        (model.rates, 1, ""),
        (model.definitions, 0, ""),
        (model.outputs, 0, ""),
        (model.starts, 0, "(0)"),
    ):
        shown = list(part.items())[:_EQUATIONS]
        lines += [f"{math.name(name, derivative)}{suffix} &= {math(value)}" for name, value in shown]
        if len(part) > _EQUATIONS:
            lines.append(f"&\\text{{and {len(part) - _EQUATIONS} more}}")
    roles = {"parameters": model.parameters, "known": model.constants, "inputs": model.inputs}
    for title, names in (roles | {"unknown inputs": model.unknown_inputs}).items():
        if names:
            symbols = [*map(math.name, names[:_EQUATIONS]), *[r"\dots"] * (len(names) > _EQUATIONS)]
            lines.append(f"\\text{{{title}}} &: " + r",\ ".join(symbols))
    return "$$\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$$"
