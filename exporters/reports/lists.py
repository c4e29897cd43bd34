"""Names in running text: long lists as ranges and counts, and the ids within a sentence as readable names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby

from sympy import Expr

from ...models import TIME
from ...models.notation import to_text
from .document import Formula, Name, Sign, Text, joined
from .names import ReadableNames
from .tex_names import GREEK

CSV_POINTER = "Long lists are cut short here; the results in CSV or JSON name every variable."
_PLAIN = 12  # names that are listed as they come
_RANGE = 4  # consecutive names that are worth writing as a range
_NUMBERED = (re.compile(r"(\D*)([1-9]\d{0,8}|0)(\D.*|)"), re.compile(r"(.*\D)([1-9]\d{0,8}|0)(\D*)"))


class Lister:
    """Lists the names of one model, each list within a number of characters."""

    def __init__(self, names: ReadableNames, room: int) -> None:
        self.names, self.room = names, room
        self.shortened = False  # some list has left names out

    def __call__(self, ids: Iterable[str], last: str = ", ") -> list[Text]:
        everywhere, rest = self._merged_copies(list(ids))
        if not everywhere:
            return self._listed(rest, last)
        first = [*self._listed(rest, ", "), "; "] if rest else []
        return [*first, *self._listed(everywhere, last), f" in all {self.names.experiments} experiments"]

    def _merged_copies(self, ids: Sequence[str]) -> tuple[list[str], list[str]]:
        """In a long list, take apart the variables of which it has every experiment's copy."""
        originals = self.names.originals if len(ids) > _PLAIN else {}
        counts = Counter(originals[name] for name in ids if name in originals)
        everywhere = dict.fromkeys(name for name, count in counts.items() if count == self.names.experiments)
        return list(everywhere), [name for name in ids if originals.get(name) not in everywhere]

    def _listed(self, ids: Sequence[str], last: str) -> list[Text]:
        runs = self._runs(ids)
        kept = runs[: self._fitting(runs)]
        items: list[Text] = [self._run(run) for run in kept]
        if len(kept) == len(runs):
            return joined(items, last)
        self.shortened = True
        return [*joined(items), f" and {sum(map(len, runs[len(kept) :]))} more"]

    def fits(self, ids: Sequence[str]) -> bool:
        return all(self._fitting(runs) == len(runs) for runs in map(self._runs, self._merged_copies(ids)))

    def _run(self, run: list[str]) -> Text:
        first, last = (Name(name, names=self.names) for name in (run[0], run[-1]))
        return first if len(run) == 1 else (first, Sign.RANGE, last)

    def _fitting(self, runs: list[list[str]]) -> int:
        lengths = [(len(self.names.shown(run[-1])) + 2) * min(len(run), 2) for run in runs]
        if sum(lengths) <= 1.15 * self.room:  # 'and 1 more' would save nothing
            return len(runs)
        return max(1, sum(total <= self.room for total in accumulate(lengths)))

    def _runs(self, ids: Sequence[str]) -> list[list[str]]:
        """Gather names that differ only in a consecutive number: their first or their last, as is shorter."""
        plain = [[name] for name in ids]
        if len(ids) <= _PLAIN:
            return plain
        return min(plain, *(list(self._consecutive(ids, pattern)) for pattern in _NUMBERED), key=len)

    def _consecutive(self, ids: Sequence[str], pattern: re.Pattern[str]) -> Iterator[list[str]]:
        families: dict[object, list[tuple[int, str]]] = {}
        for name in ids:
            match = None if name in self.names.latex else pattern.fullmatch(self.names.shown(name))
            families.setdefault(match.group(1, 3) if match else name, []).append((int(match[2]) if match else 0, name))
        for family in families.values():
            for _, members in groupby(enumerate(sorted(family)), lambda pair: pair[1][0] - pair[0]):
                run = [name for _, (_, name) in members]
                yield from [run] if len(run) >= _RANGE else ([name] for name in run)


def formulas(expressions: Sequence[Expr], room: int, longest: int) -> Text:
    """List as many of the shorter formulas as there is room for, and count the rest."""
    shown: list[Text] = []
    for expression in expressions:
        if (length := len(to_text(expression))) <= min(room, longest):
            shown.append(Formula(expression))
            room -= length
    rest = len(expressions) - len(shown)
    if not shown:
        return f"{rest}, too long to print here"
    return joined(shown), f" and {rest} more" * bool(rest)


def with_names(sentence: str, names: ReadableNames) -> list[Text]:
    """Return a sentence with its ids typeset. One that could be an English word is so only beside an operator."""
    pieces = re.split(r"((?<![\w'’.-])[^\W\d]\w*(?![\w'’-])|(?<=[\w)])\*(?=[\w(]))", sentence)
    text: list[Text] = [*pieces]
    for i in range(1, len(pieces), 2):
        word, before, after = pieces[i], "".join(pieces[max(0, i - 2) : i]), "".join(pieces[i + 1 : i + 3])
        in_formula = re.match(r"[*/^]|\(0\)| [-+=≈<>]=? ", after) or re.search(r"(?:[*/^]| [-+=<>]=? )$", before)
        english = re.fullmatch("[A-Za-z][a-z]+|[aA]", word) and word not in GREEK
        if word == "*":
            text[i] = Sign.TIMES
        elif word in names.readable and (in_formula or not english):
            text[i] = Name(word, names=names)
        elif word == TIME.name and in_formula:
            text[i] = Formula(TIME)
    return text
