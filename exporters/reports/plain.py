"""Text without any typesetting."""

from __future__ import annotations

from ...models.expressions import names_in
from ...models.notation import Notation
from .document import Citation, Code, Formula, Mark, Name, Sign, Span, Strong, Text, printable, spans


def plain(text: Text) -> str:
    return "".join(printable(_words(span)) for span in spans(text))


def _words(span: Span) -> str:
    match span:
        case Name(name, 0, names):
            return names.shown(name)
        case Name(name, derivative, names):
            return names.in_formula(name) + ("'" * derivative if derivative < 4 else f"^({derivative})")
        case Formula(expression, names):
            used = names_in(expression) if names.readable else ()
            return Notation({name: names.in_formula(name) for name in used})(expression)
        case Mark(letter):
            return f"[{letter}]"
        case Code(text) | Strong(text) | Citation(_, text):
            return text
        case Sign():
            return span.value[0]
    return span
