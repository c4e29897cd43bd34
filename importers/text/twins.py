"""Undeclared names that are probably another name, mistyped or pasted."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator

from ...models.reasons import Doubt
from .guesses import Guesses, Summand

_SAME_SHAPE = str.maketrans(
    "АВЕКМНОРСТХУЅІЈаеорсухѕіјԁкΑΒΕΖΗΙΚΜΝΟΡΤΥΧοɑɡıϵ",
    "ABEKMHOPCTXYSIJaeopcyxsijdkABEZHIKMNOPTYXoαgiε",
)
_SIMILAR_SHAPE = str.maketrans("lOχ", "10x", "_")


def look_alikes(guesses: Guesses) -> Iterator[Doubt]:
    for name, twin in _twins(guesses, [*guesses.model.names, *guesses.model.outputs], _shape):
        cause = f"{name} and {twin} look alike but are different characters ({_difference(name, twin)})"
        yield guesses.doubt(name, f"{cause}, so they are different symbols; type {twin} in both places")


def misspellings(guesses: Guesses) -> Iterator[Doubt]:
    model = guesses.model
    for name, twin in _twins(guesses, model.names, _spelt_out):
        if _shape(name) != _shape(twin):
            yield guesses.doubt(
                name, f"{name} and {twin} are taken as different symbols; if they are one, spell it alike"
            )
    varying = [*model.rates, *model.inputs, *model.unknown_inputs, *guesses.unused, *guesses.outputs]
    for name, twin in _twins(guesses, varying, lambda name: _shape(name).translate(_SIMILAR_SHAPE).casefold()):
        if _shape(name) != _shape(twin) and not is_coefficient(guesses, name, twin):
            how = "only in case" if name.casefold() == twin.casefold() else "little"
            cause = f"{name} is taken as an unknown parameter, but differs {how} from {twin}"
            yield guesses.doubt(name, f"{cause}; write {twin} if that is meant, or else list the parameters")


def is_coefficient(guesses: Guesses, name: str, twin: str = "") -> bool:
    """Whether a name is used as rate constants are, such as r in `R' = g*I - r*R` or p in `P' = p*R`."""

    def fits(summand: Summand) -> bool:
        if twin in summand.above or (summand.owner == twin and twin not in guesses.model.rates):
            return True
        if len(name) > 1 or (summand.is_outermost and not guesses.varies(summand.whole)):
            return False
        if name not in summand.multipliers or not summand.is_outermost:
            return guesses.varies(summand.whole) or summand.owner != twin
        if summand.is_negative and (summand.owner == twin or guesses.varying.isdisjoint(summand.above)):
            return False
        return summand.multipliers - guesses.varying == {name}

    return any(map(fits, guesses.summands(name))) or not guesses.summands(name)


def _twins(guesses: Guesses, others: Iterable[str], form: Callable[[str], str]) -> Iterator[tuple[str, str]]:
    """Yield each guessed parameter that has the form of another name, and the first such name."""
    first: dict[str, str] = {}
    for other in sorted(others, key=lambda name: name in guesses.parameters):
        first.setdefault(form(other), other)
    yield from ((name, first[form(name)]) for name in guesses.parameters if first.get(form(name), name) != name)


def _shape(name: str) -> str:
    return name if name.isascii() else unicodedata.normalize("NFKC", name).translate(_SAME_SHAPE)


def _spelt_out(name: str) -> str:
    """Return beta1 for β1."""

    def word(letter: re.Match[str]) -> str:
        spelt = unicodedata.name(letter[0], "").rpartition(" ")[2].replace("LAMDA", "LAMBDA")
        return spelt.capitalize() if letter[0].isupper() else spelt.lower()

    return re.sub("[Α-Ωα-ω]", word, _shape(name))


def _difference(name: str, twin: str) -> str:
    ours, theirs = next((pair for pair in zip(name, twin, strict=False) if pair[0] != pair[1]), (name[-1], twin[-1]))
    return " against ".join(unicodedata.name(letter, "an unnamed character").lower() for letter in (ours, theirs))
