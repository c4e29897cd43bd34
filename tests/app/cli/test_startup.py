"""A small command loads only what it uses."""

import subprocess
import sys

PROGRAM = """
import sys
from odescope.app.cli.app import run

assert run(["analyze", "jak-stat", "-o", "r.csv", "-o", "r.json", "-o", "r.tex"]) == 0
print(*sys.modules, file=sys.stderr)

import sympy
x = sympy.Symbol("x")
assert sympy.limit(sympy.sin(x) / x, x, 0) == 1 and sympy.solveset(2 * x - 1) == {sympy.S.Half}
assert all(getattr(sympy, name) is not None for name in sympy.__all__)
assert not hasattr(sympy, "no_such_name")
"""
UNUSED = {
    *("rich", "numpy", "numba", "scipy", "pandas", "matplotlib", "libsbml", "lxml", "yaml", "psutil", "tornado"),
    *("pygraphviz", "sympy.solvers", "sympy.geometry", "sympy.plotting"),
    *(f"odescope.{name}" for name in ("pipeline.explain", "pipeline.solutions", "importers.matlab", "app.batch")),
}


def test_what_is_not_used_is_not_loaded_and_sympy_is_still_whole(tmp_path):
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "sympy" in done.stderr.split()
    assert UNUSED.intersection(done.stderr.split()) == set()
