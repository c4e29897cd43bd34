"""The names that a reader sees: a model's title, and display names or LaTeX names in place of ids."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ...models import Model, Result
from ...models.model import copy_name
from .tex_names import checked, label_as_tex

_LONGEST = 48  # characters in a display name that stands in for an id; a longer one is a description
_SYMBOL = 6  # characters in an id that its author chose as a symbol


@dataclass(frozen=True, eq=False, repr=False)
class ReadableNames:
    """What each id of one model is called. No two ids are called the same."""

    readable: Mapping[str, str] = field(default_factory=dict)  # by id, for every id
    latex: Mapping[str, str] = field(default_factory=dict)  # the user's, where it is safe to typeset
    verbatim: frozenset[str] = frozenset()  # states under their display names: p53 has no subscript
    constants: frozenset[str] = frozenset()  # known or not: kon is a rate constant only among these
    descriptions: Mapping[str, str] = field(default_factory=dict)  # the display names that stand in for no id
    originals: Mapping[str, str] = field(default_factory=dict)  # of the copies that several experiments have
    experiments: int = 1

    @classmethod
    def of(cls, subject: Model | Result) -> ReadableNames:
        model = subject if isinstance(subject, Model) else subject.equations
        outputs = [name for each in model.experiments for name in (*(each.outputs or ()), *each.final_outputs)]
        ids = dict.fromkeys((*model.names, *model.outputs, *outputs, *model.not_analysed))
        labels = {name: label for name in ids if (label := " ".join(model.labels.get(name, "").split()))}
        typeset = {name: tex for name, label in labels.items() if (tex := label_as_tex(label))}
        labels = {name: label for name, label in labels.items() if name not in typeset}
        readable = _distinct({name: _preferred(name, labels.get(name), name in model.rates) for name in ids})
        latex = _unique(typeset) | {name: tex for name, given in model.latex_names.items() if (tex := checked(given))}
        verbatim = {name for name in model.rates if readable[name] != name}
        descriptions = {name: label for name, label in labels.items() if readable[name] == name != label}
        copied = list(copies(subject)) if isinstance(subject, Result) else []
        for copy, name, number in copied:
            readable[copy] = copy_name(readable[name], number)
            if name in latex:
                latex[copy] = f"({latex[name]})_{{\\mathrm{{exp{number}}}}}"
        constants, originals = frozenset((*model.parameters, *model.constants)), {c: name for c, name, _ in copied}
        experiments = max((number for *_, number in copied), default=1)
        return cls(readable, latex, frozenset(verbatim), constants, descriptions, originals, experiments)

    def shown(self, name: str) -> str:
        return self.readable.get(name, name)

    def in_formula(self, name: str) -> str:
        """Put a display name such as ERK-PP in a chemist's brackets, so that it is not read as a difference."""
        shown = self.shown(name)
        return shown if shown == name or shown.isidentifier() else f"[{shown}]"


IDS = ReadableNames()  # leaves every id as it is


def _preferred(name: str, label: str | None, is_state: bool) -> str:
    """Choose the display name, unless it describes a symbol, as 'elimination rate' does k."""
    if not label or len(label) > _LONGEST:
        return name
    numbered = is_state and re.search(r"\d", name)
    return name if " " in label and len(name) <= _SYMBOL and not numbered else label


def _unique(symbols: dict[str, str]) -> dict[str, str]:
    uses = Counter(symbols.values())
    return {name: tex for name, tex in symbols.items() if uses[tex] == 1}


def _distinct(chosen: dict[str, str]) -> dict[str, str]:
    uses = Counter(chosen.values())
    return {
        name: shown if shown == name or (uses[shown] == 1 and shown not in chosen) else f"{shown} ({name})"
        for name, shown in chosen.items()
    }


def copies(result: Result) -> Iterator[tuple[str, str, int]]:
    """Yield the name that a variable would have in each of several experiments, with its own and that number."""
    model = result.equations
    count, taken = max(result.settings.experiments, len(model.experiments)), set(model.names)
    for number in range(1, count + 1) if count > 1 else ():
        own = model.experiments[number - 1].own_parameters if number <= len(model.experiments) else ()
        for name in (*model.rates, *model.inputs, *model.unknown_inputs, *own):
            if (copy := copy_name(name, number)) not in taken:
                yield copy, name, number


def the_model(title: str) -> str:
    """Return 'the model JAK-STAT', but not 'the model model'."""
    return "the model" + f" {title}" * (title != "model")


def source(model: Model) -> str:
    """Return the publication or database entry, without the title that it may begin with."""
    return model.source.removeprefix(f"{model.title}; ")


def title(model: Model) -> str:
    """A title that is written as an id, such as Vilar2002_Oscillator, gets its spaces back."""
    return (model.title if " " in model.title else model.title.replace("_", " ").strip()) or model.name
