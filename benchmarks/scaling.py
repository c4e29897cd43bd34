"""How time and memory grow with ten times the experiments, doses, phases or states.

    python benchmarks/scaling.py [--release PYTHON] [--only WORD]

Time is the best of three analyses in a warm process, with the reading of the text. Memory is the peak of what one
analysis allocates, so the interpreter and the libraries do not flatter the ratio.
"""

from __future__ import annotations

import tracemalloc
from typing import Any

from harness import header, in_process, parser_for, row, timed
from sympy.core.cache import clear_cache

import odescope

ABSORPTION = "G' = -ka*G\nA' = ka*G - Vm*A/(Km + A){}\ny = A/V\nG(0) = 0\nA(0) = 0\nconstants: D\n"


def chain(states: int) -> str:
    lines = ["x0' = -k0*x0", *(f"x{n}' = k{n - 1}*x{n - 1} - k{n}*x{n}" for n in range(1, states))]
    return "\n".join([*lines, *(f"y{n} = x{n}" for n in range(states))])


def doses(count: int) -> str:
    """The bioavailability cannot be told from the volume, so that no dose ends the analysis early."""
    return ABSORPTION.format("") + f"dose: F*D into G every 12, {count} times"


def infusions(count: int) -> str:
    return doses(count) + " over 1"


def phases(count: int) -> str:
    windows = ", ".join(f"{n % 3 + 1}*D, t < {n + 1}" for n in range(count))
    return ABSORPTION.format(f" + F*piecewise({windows}, 0)")


TEXTS = {"chain": chain, "doses": doses, "infusions": infusions, "phases": phases}
CASES = [  # title, a text's maker or an example, the smaller size, and whether 0.1.0 can do it
    ("Experiments of bolie", "bolie", 100, True),
    ("Experiments of jak-stat", "jak-stat", 3, True),
    ("Doses", "doses", 10, False),
    ("Infusions, each two phases", "infusions", 10, False),
    ("Phases, as branches of one `piecewise`", "phases", 10, False),
    ("States of a chain, all measured", "chain", 100, True),
    ("States of a chain, all measured", "chain", 1000, True),
]


def cost(kind: str, size: int) -> tuple[float, float]:
    def work() -> Any:
        clear_cache()
        if kind in TEXTS:
            return odescope.analyze(odescope.parse(TEXTS[kind](size)))
        return odescope.analyze(kind, experiments=size)

    work()
    seconds = min(timed(work)[0] for _ in range(3))
    tracemalloc.start()
    work()
    return seconds, tracemalloc.get_traced_memory()[1] / 2**20


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--only", default="", help="the rows whose title has this in it")
    options = parser.parse_args()
    titles = "What grows", "From", "Seconds", "MB", "Ten times: seconds", "MB", "Time ratio", "Memory ratio"
    header(*titles, *(["Release at ten times, s"] if options.release else []))
    for title, kind, size, old in (case for case in CASES if options.only in case[0]):
        small, big = (in_process(cost, kind, count) for count in (size, 10 * size))
        release = (
            [in_process(cost, kind, 10 * size, python=options.release)[0] if old else ""] if options.release else []
        )
        row(title, size, *small, *big, big[0] / small[0], big[1] / small[1], *release)


if __name__ == "__main__":
    main()
