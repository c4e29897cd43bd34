"""A LaTeX name comes from a model's file, so it must be a symbol and nothing else."""

import random
from xml.etree import ElementTree

import pytest

from odescope.exporters import formatted, fragment
from odescope.exporters.reports.tex_names import checked

COMMANDS = "alpha hat mathrm text bar , _ max prime boldsymbol vec mathcal to widehat overline langle"
PIECES = [*"kx1__^{{}}',([]*-β ", *(f"\\{command}" for command in COMMANDS.split())]


@pytest.mark.parametrize("name", [r"k_{on}", r"\hat{\mu}^2_\max", r"V_\text{d, ss}", "β'", r"[\mathrm{Ca}^{2+}]_i"])
def test_symbols_are_let_through(name):
    assert checked(name)


@pytest.mark.parametrize(
    "name", [r"\input{x}", "a$b", "a%", "{a", "a_b_c", "a^^5c", r"a\\b", r"\hat", "a#1", "a&b", ""]
)
def test_commands_and_broken_mathematics_are_not(name):
    assert checked(name) is None


def test_whatever_is_let_through_can_be_typeset(made_up, pdflatex):
    generator = random.Random(1)
    tried = ("".join(generator.choices(PIECES, k=generator.randint(1, 7))) for _ in range(700))
    names = {f"p{i}": tex for i, tex in enumerate(sorted(set(filter(checked, tried))))}
    assert len(names) > 100
    result = made_up(list(names), {"latex_names": names})
    ElementTree.fromstring(fragment(result, parts=["verdicts"]))
    pdflatex(formatted(result, "latex", parts=["verdicts", "equations"]))
