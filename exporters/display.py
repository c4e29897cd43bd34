"""How results and models appear in Jupyter and at Python's prompt."""

from __future__ import annotations

from ..models import Model, Result
from .render.html import write_html
from .render.latex_math import Mathematics
from .render.terminal import Terminal
from .reports.document import Name, counted
from .reports.verdicts import algorithm_name, headline, report

_EQUATIONS = 60  # shown of each kind; MathJax is slow


def result_line(result: Result) -> str:
    partial = ", partial" * bool(result.stopped)
    return f"<Result {result.model!r} ({algorithm_name(result.algorithm)}{partial}): {headline(result).text}>"


def result_text(result: Result) -> str:
    return Terminal().write(report(result)).rstrip()


def result_html(result: Result) -> str:
    return write_html(report(result))


def model_line(model: Model) -> str:
    parts = {"state": model.rates, "parameter": model.parameters, "input": model.inputs}
    parts |= {"unknown input": model.unknown_inputs, "output": model.outputs}
    return f"<Model {model.name!r}: {', '.join(counted(len(part), noun) for noun, part in parts.items() if part)}>"


def model_latex(model: Model) -> str:
    math = Mathematics((*model.names, *model.outputs), breakable=False)
    lines = []
    for part, derivative, suffix in (
        (model.rates, 1, ""),
        (model.definitions, 0, ""),
        (model.outputs, 0, ""),
        (model.starts, 0, "(0)"),
    ):
        shown = list(part.items())[:_EQUATIONS]
        lines += [f"{math.name(Name(name, derivative))}{suffix} &= {math(value)}" for name, value in shown]
        if len(part) > _EQUATIONS:
            lines.append(f"&\\text{{and {len(part) - _EQUATIONS} more}}")
    roles = {"parameters": model.parameters, "known": model.constants, "inputs": model.inputs}
    for title, names in (roles | {"unknown inputs": model.unknown_inputs}).items():
        if names:
            symbols = [math.name(Name(name)) for name in names[:_EQUATIONS]] + [r"\dots"] * (len(names) > _EQUATIONS)
            lines.append(f"\\text{{{title}}} &: " + r",\ ".join(symbols))
    return "$$\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$$"
