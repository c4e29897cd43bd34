"""How results and models appear in Jupyter and at Python's prompt."""

from __future__ import annotations

from ...models import Model, Result

_EQUATIONS = 60  # shown of each kind; MathJax is slow


def attach() -> None:
    """Give the records their display methods, which `models` cannot define without importing this package."""
    for kind, name, method in (
        (Result, "__repr__", _result_line),
        (Result, "__str__", _result_text),
        (Result, "_repr_html_", _result_html),
        (Model, "__repr__", _model_line),
        (Model, "_repr_latex_", _model_latex),
    ):
        setattr(kind, name, method)


def _result_line(result: Result) -> str:
    from ..reports.verdicts import algorithm_name, headline

    partial = ", partial" * bool(result.stopped)
    return f"<Result {result.model!r} ({algorithm_name(result.algorithm)}{partial}): {headline(result).text}>"


def _result_text(result: Result) -> str:
    from .. import formatted

    return formatted(result).rstrip()


def _result_html(result: Result) -> str:
    from ..reports.verdicts import report
    from .html import write_html

    return write_html(report(result))


def _model_line(model: Model) -> str:
    from ..reports.document import counted

    parts = {"state": model.rates, "parameter": model.parameters, "input": model.inputs}
    parts |= {"unknown input": model.unknown_inputs, "output": model.outputs}
    return f"<Model {model.name!r}: {', '.join(counted(len(part), noun) for noun, part in parts.items() if part)}>"


def _model_latex(model: Model) -> str:
    from ..reports.document import Name
    from .latex_math import Mathematics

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
