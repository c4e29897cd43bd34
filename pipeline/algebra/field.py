"""The prime fields, and roots in them."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from itertools import count

from flint import nmod

# Each prime is SMOOTH_ORDER * q + 1 with q prime, so that transforms of length up to 2^16 exist, and so do all
# roots of a degree prime to 6. Each is below 2^50, so that products can be reduced in double precision,
# and makes every prime below 50 a square, so that the square roots of everyday numbers exist.
SMOOTH_ORDER = 3 * 2**16
PRIMES = (1124790015295489, 1122113602387969, 1120432519446529, 1119886896857089, 1119869768368129)

Number = int | Fraction
Vector = dict[int, int]  # sparse, by column; no entry is zero


def residue(value: Number, prime: int) -> int:
    return value % prime if isinstance(value, int) else value.numerator * invert(value.denominator, prime) % prime


def invert(value: int, prime: int) -> int:
    if value % prime == 0:
        raise ZeroDivisionError
    return int(~nmod(value, prime)) if prime < 2**62 else pow(value, -1, prime)


def add_multiple(target: dict, source: dict, factor: int, prime: int) -> None:
    """target += factor * source, for sparse vectors."""
    for key, value in source.items():
        if total := (target.get(key, 0) + factor * value) % prime:
            target[key] = total
        else:
            target.pop(key, None)


@cache
def root_of_unity(order: int, prime: int) -> int:
    """Return a primitive root of unity whose order divides SMOOTH_ORDER. All are powers of one root."""
    base = next(b for b in count(2) if all(pow(b, (prime - 1) // factor, prime) != 1 for factor in (2, 3)))
    return pow(base, (prime - 1) // order, prime)


def deepest_root(value: int, degree: int, prime: int) -> tuple[int, int]:
    """Return (r, d) with r^d = value, for the largest divisor d of `degree` that is found to have a root."""
    found = 1
    while (degree // found) % 2 == 0 and pow(value, (prime - 1) // 2, prime) == 1:
        value, found = int(nmod(value, prime).sqrt()), 2 * found
    odd, group = degree // (degree & -degree), prime - 1
    if odd % 3 == 0 and pow(value, group // 3, prime) == 1:
        group //= 3
    else:
        while odd % 3 == 0:
            odd //= 3
    return pow(value, pow(odd, -1, group), prime), found * odd


def reconstruct(value: int, prime: int, bound: int) -> Fraction | None:
    """Return the fraction with this residue whose numerator and denominator are within the bound, if any."""
    previous, numerator, before, denominator = prime, value % prime, 0, 1
    while numerator > bound:
        quotient = previous // numerator
        previous, numerator = numerator, previous - quotient * numerator
        before, denominator = denominator, before - quotient * denominator
    return Fraction(numerator, denominator) if abs(denominator) <= bound else None
