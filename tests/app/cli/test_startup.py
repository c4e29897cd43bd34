"""A small command loads only what it uses, and SymPy is still whole."""

import os
import subprocess
import sys

import pytest

UNUSED = {
    *("rich", "numpy", "numba", "scipy", "pandas", "matplotlib", "libsbml", "lxml", "yaml", "psutil", "tornado"),
    *("pygraphviz", "sympy.solvers", "sympy.geometry", "sympy.plotting", "sympy.integrals", "sympy.concrete"),
    *("sympy.printing.pretty", "sympy.functions.special.bessel", "sympy.combinatorics"),
    *(f"odescope.{name}" for name in ("pipeline.explain", "pipeline.solutions", "importers.matlab", "app.batch")),
}
COMMAND = """
import sys
from odescope.app.cli.app import run

assert run(sys.argv[1:]) == 0
print()
print(*sys.modules)
"""
ON_DEMAND = "from odescope.app.cli.startup import import_sympy; import_sympy()\n"
CONTENTS = """
import sys, sympy
from sympy.core.sympify import _sympy_converter

print(*(hasattr(sympy.S, name) for name in ("Reals", "EmptySet", "true", "IdentityFunction")))
print(*(kind in _sympy_converter for kind in (set, range, bool, dict)))
x = sympy.Symbol("x")
print(sympy.Sum(1 / x**2, (x, 1, sympy.oo)).evalf(), sympy.Integral(x**x, (x, 0, 1)).evalf(), sympy.gamma(x).evalf())
print(sympy.limit(sympy.sin(x) / x, x, 0), sympy.solveset(2 * x - 1), hasattr(sympy, "no_such_name"))
print(sympy.polys.polytools.Poly, sympy.functions.special.bessel.besselj)
for package in map(__import__("importlib").import_module, sys.argv[1:]):
    for name in package.__all__:
        value = getattr(package, name)
        home = "module" if isinstance(value, type(sys)) else (type(value), getattr(value, "__module__", None))
        print(name, home, getattr(value, "__name__", None))
"""
EACH_FIRST = """
import importlib, os, sys

for name in sys.argv[1:]:
    if name not in sys.modules and os.fork() == 0:
        try:
            importlib.import_module(name)
        except Exception as error:
            print(name, error, flush=True)
        os._exit(0)
    elif name not in sys.modules:
        os.wait()
"""


def printed(program, *arguments, **options):
    done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("command", "also_unused"),
    [
        ("analyze c2m", {"sympy.matrices", "sympy.simplify", "sympy.series", "sympy.printing.latex"}),
        ("analyze ts-unknown", {"sympy.matrices", "sympy.simplify"}),
        ("analyze jak-stat -o r.csv -o r.json -o r.tex", set()),
    ],
)
def test_what_is_not_used_is_not_loaded(tmp_path, command, also_unused):
    loaded = printed(COMMAND, *command.split(), cwd=tmp_path).splitlines()[-1].split()
    assert "sympy" in loaded
    assert (UNUSED | also_unused).intersection(loaded) == set()


def test_sympy_offers_and_computes_the_same():
    from odescope.app.cli.startup import _ON_DEMAND

    packages = sorted(_ON_DEMAND)
    assert printed(ON_DEMAND + CONTENTS, *packages).splitlines() == printed(CONTENTS, *packages).splitlines()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs a fresh process for each of hundreds of modules")
def test_any_module_of_sympy_can_be_the_first_that_is_needed():
    modules = printed("import sys, sympy; print(*(name for name in sys.modules if name.startswith('sympy.')))").split()
    assert len(modules) > 300
    assert printed(ON_DEMAND + EACH_FIRST, *modules) == ""


def test_a_release_of_sympy_that_was_not_tried_is_imported_as_usual():
    program = "from odescope.app.cli import startup; startup._RELEASES = ()\n" + ON_DEMAND
    assert printed(program + "import sys; print('sympy.solvers' in sys.modules)") == "True\n"
