"""A report's running text in LaTeX."""

from __future__ import annotations

import re
from functools import cache

from ..reports.document import Citation, Code, Formula, Mark, Name, Sign, Span, Strong, Text, spans
from .latex_math import Mathematics
from .latex_text import escape


class Typesetter:
    """Sets the text of one document. With `cite`, references go through BibTeX."""

    def __init__(self, cite: bool = False) -> None:
        self.cite, self._mathematics = cite, cache(Mathematics)
        self._labels: dict[str, int] = {}

    def __call__(self, text: Text) -> str:
        return "".join(map(self._span, spans(text)))

    def _span(self, span: Span) -> str:
        match span:
            case Name(name, 0, names):
                return self._mathematics(names, True).symbols.in_text(name)
            case Name() | Formula():
                return f"${self.formula(span, inline=True)}$"
            case Code(text):
                return f"\\texttt{{{escape(text)}}}"
            case Strong(text):
                return f"\\textbf{{{_quoted(text)}}}"
            case Mark(letter):
                return f"\\textsuperscript{{{letter}}}"
            case Citation(key, words):
                return f"\\cite{{{key}}}" if self.cite else escape(words)
            case Sign():
                return span.value[2]
        return _quoted(span)

    def formula(self, text: Text, inline: bool = False) -> str:
        """Return text for math mode."""
        pieces = []
        for span in spans(text):
            if isinstance(span, Name):
                pieces.append(self._mathematics(span.names, inline).name(span.name, span.derivative))
            elif isinstance(span, Formula):
                pieces.append(self._mathematics(span.names, inline)(span.expression))
            else:
                pieces.append(
                    r"\penalty300\ ".join(word and f"\\text{{{word}}}" for word in self._span(span).split(" "))
                )
        return "".join(pieces)

    def caption(self, text: Text, kind: str, label: str) -> str:
        """Return a caption with a label that no other has."""
        label = f"{kind}:{re.sub('[^A-Za-z0-9]+', '-', label).strip('-') or 'odescope'}"
        number = self._labels[label] = self._labels.get(label, 0) + 1
        return f"\\caption{{{self(text)}}}\\label{{{label}{f':{number}' * (number > 1)}}}"


def _quoted(text: str) -> str:
    text = text.replace(" - ", " – ")
    return escape(re.sub(r"(?<![^\s(])['\"](?=\w)", lambda quote: "‘" if quote[0] == "'" else "“", text))
