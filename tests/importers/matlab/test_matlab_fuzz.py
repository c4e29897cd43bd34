"""Damaged scripts and MAT-files give a model or a ModelError, and nothing else. ODESCOPE_FUZZ multiplies the runs."""

import contextlib
import os
import random
import re
from pathlib import Path

import pytest
from mat_builder import MatFile, Symbolic, stream, wrapped
from test_mat_files import VARIABLES
from test_matlab_language import CASES

from odescope.importers.matlab import read_mat, read_script
from odescope.importers.matlab.library import FUNCTIONS
from odescope.models import ModelError, limits

RUNS = 600 * int(os.environ.get("ODESCOPE_FUZZ", 1))
PRELUDE = "syms x1 x2 k u g(t)\nx = [x1; x2]; p = k; v = k*x1; f = [u - v; v]; h = x2;\n"
VALUES = [
    *("0", "1", "2", "-1", "0.5", "1e400", "pi", "Inf", "NaN", "[]", "zeros(0, 3)", "[1 2]", "[1 2; 3 4]", "true"),
    *("x1", "v", "x", "f'", "g", "sym(0)", "x1 > k", "v == 1", "abs(k)", "diff(g)", "sqrt(-2)", "log(0)", "[x f]"),
    *("''", "'k'", "'%d'", "['a'; 'b']", '"x1"', '["a" "b"]', "{}", "{1, 'a'}", "{k}", "struct('a', 1)", "@sin", ":"),
]
OPERATORS = ["+", "-", "*", "/", "\\", "^", ".*", "./", ".^", ":", "==", "<", "&", "||", ",", ";"]
USES = ["h = {}", "f(1) = {}", "ics = {}; known_ics = [1 1]", "known_ics = {}", "p = {}", "odescope.values = {}"]
USES += ["z = {}; z(1, :) = z", "z = {}; z{{2}}.a = 1", "z = {}; h = z(end)", "h = x({})", "for z = {}, h = z; end"]
USES += ["switch {}, case 1, end", "if {}, end", "[z, h] = {}", "z = {}; z(1) = []", "z = [1 2]; z({}) = k"]


@pytest.fixture(autouse=True)
def few_steps(monkeypatch):
    monkeypatch.setattr(limits, "SCRIPT_STEPS", 30_000)


def survives(reader, folder, samples):
    """Return how many samples gave a model."""
    count = 0
    for sample in samples:
        try:
            with contextlib.suppress(ModelError):
                count += bool(reader(Path(folder, "fuzz"), sample))
        except Exception as error:
            raise AssertionError(sample) from error
    return count


def expression(rng, depth):
    if not depth or rng.random() < 0.25:
        return rng.choice(VALUES)
    if rng.random() < 0.25:
        return f"[({expression(rng, depth - 1)}) {rng.choice(OPERATORS)} ({expression(rng, depth - 1)})]"
    arguments = (expression(rng, depth - 1) for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3])))
    return f"{rng.choice(sorted(FUNCTIONS))}({', '.join(arguments)})"


def mutated_text(rng):
    pieces, others = (re.findall(r"\w+|.", rng.choice(list(CASES)), re.S) for _ in range(2))
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces) + 1)
        pieces[at : at + rng.randint(0, 2)] = rng.choices([*others, *VALUES, "...", "%{\n", "'"], k=rng.randint(0, 2))
    return "".join(pieces)


def mutated_bytes(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data))
        change = rng.choice([[rng.randrange(256)], [rng.randrange(40)], [data[at] ^ 1], [255] * 4, [0] * 4])
        data[at : at + len(change) * (rng.random() < 0.9)] = change
    return bytes(data)


def test_any_function_on_any_value(tmp_path):
    rng = random.Random(1)
    scripts = (PRELUDE + rng.choice(USES).format(expression(rng, rng.choice([1, 1, 2]))) for _ in range(2 * RUNS))
    assert 0 < survives(read_script, tmp_path, map(str.encode, scripts)) < 2 * RUNS


def test_damaged_scripts(tmp_path):
    rng = random.Random(2)
    assert 0 < survives(read_script, tmp_path, ((PRELUDE + mutated_text(rng)).encode() for _ in range(RUNS))) < RUNS


def test_damaged_containers(tmp_path):
    rng, data = random.Random(3), MatFile(compressed=False).build(**VARIABLES, odescope={"outputs": ("a",)})
    assert 0 < survives(read_mat, tmp_path, (mutated_bytes(rng, data) for _ in range(RUNS // 2))) < RUNS // 2


def test_damaged_symbolic_values(tmp_path):
    rng, data = random.Random(4), stream(VARIABLES["f"], old_layout=True)
    x = Symbolic(wrapped(stream(VARIABLES["x"])))
    files = (MatFile().build(x=x, f=Symbolic(wrapped(mutated_bytes(rng, data)))) for _ in range(RUNS))
    assert 0 < survives(read_mat, tmp_path, files) < RUNS
