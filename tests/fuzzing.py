"""Seeded damage to a text, for the readers' fuzz tests."""

import re


def damaged(rng, text, spare):
    """Return the text with one or two of its words and signs dropped, repeated elsewhere, or replaced by spare ones."""
    pieces = re.findall(r"\w+|.", text, re.S)
    for _ in range(rng.choice([1, 1, 2])):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randint(0, 2)] = rng.choices(rng.choice([pieces, spare]), k=rng.randint(0, 2))
    return "".join(pieces)
