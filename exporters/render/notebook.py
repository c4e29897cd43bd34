"""Gives the records their display methods."""

from ...models import Model, Result
from .. import display


def attach() -> None:
    for kind, name, method in (
        (Result, "__repr__", display.result_line),
        (Result, "__str__", display.result_text),
        (Result, "_repr_html_", display.result_html),
        (Model, "__repr__", display.model_line),
        (Model, "_repr_latex_", display.model_latex),
    ):
        setattr(kind, name, method)
