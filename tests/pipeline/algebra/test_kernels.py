"""One suite for both kernels and both echelon forms."""

import math
import sys
import time
import tracemalloc
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from random import Random

import psutil
import pytest
from flint import nmod_mat

import odescope
from odescope.models import Settings
from odescope.models.budget import Budget
from odescope.pipeline.algebra import compiled, short
from odescope.pipeline.algebra.calculus import Derivation, Differentiator
from odescope.pipeline.algebra.echelon import SparseEchelon
from odescope.pipeline.algebra.field import PRIMES, residue
from odescope.pipeline.algebra.jacobian import Jacobian
from odescope.pipeline.algebra.kernels import Chooser
from odescope.pipeline.algebra.series import Problem
from odescope.pipeline.algebra.tape import ONE, Tape
from odescope.pipeline.algebra.values import Unrelated, Values
from odescope.pipeline.analyze import analyze

PRIME = PRIMES[0]
kernels = pytest.mark.parametrize("kernel", [short, compiled], ids=["short", "long"])
echelons = pytest.mark.parametrize(
    "make", [SparseEchelon, lambda *arguments: compiled.DenseEchelon(*arguments, [])], ids=["sparse", "dense"]
)


def random_system(seed, size=6):
    random, tape = Random(seed), Tape()
    states = [tape.variable(n, varies=True) for n in range(size)]
    parameters = [tape.variable(-n - 1) for n in range(size)]

    def term():
        factors = [random.choice(parameters), *random.choices(states, k=random.randint(0, 2))]
        shifted = tape.add(random.choice(states), random.choice(parameters))
        factors.append(random.choice([ONE, ONE, tape.inverse(shifted), tape.exp(shifted), tape.log(shifted)]))
        return tape.product(factors), random.choice([1, -1, 3, Fraction(-2, 7)])

    def reaction(n):
        own = [tape.variable((n, k)) for k in range([3, 11, 0, 1][n % 4])]
        parameters.extend(own)
        return tape.times(term()[0], tape.add(ONE, *(tape.times(x, random.choice(states)) for x in own)))

    def rate():
        flows = [(node, random.choice([1, -1, 2])) for node in random.sample(reactions, 2)]
        return tape.sum([term(), (tape.times(tape.sum(flows), random.choice([ONE, tape.inverse(parameters[0])])), 1)])

    reactions = [reaction(n) for n in range(size // 2 + 1)]
    rates = {state: rate() for state in states}
    problem = Problem(start=Unrelated(tape, PRIMES[seed % len(PRIMES)], random), rates=rates, signals={})
    gradient = Differentiator(tape, {*states, *parameters})
    outputs = [tape.sum([term(), (state, 1)]) for state in states[:2]]
    outputs[1] = tape.add(outputs[1], reactions[0])
    matrix = Jacobian({x: gradient(rate) for x, rate in rates.items()}, rates, gradient)
    return problem, matrix, dict(enumerate(map(gradient, outputs))), outputs


def all_rows(kernel, problem, matrix, first, length):
    rows = kernel.rows(problem, matrix, first, length)
    found = [rows.current()]
    for _ in range(length - 1):
        rows.advance(first, ())
        found.append(rows.current())
    return found


@kernels
def test_series_are_the_known_ones(kernel):
    tape = Tape()
    x, t, u = (tape.variable(name, varies=True) for name in "xtu")
    growth, logarithm = tape.exp(t), tape.log(tape.add(ONE, t))
    start = Values(tape, PRIME, {x: 1, t: 0, u: 5, growth: 1, logarithm: 0})
    problem = Problem(start=start, rates={x: tape.times(x, x), t: ONE}, signals={u: [5, 7]})
    found = kernel.coefficients(problem, [x, growth, logarithm, tape.inverse(x), tape.times(u, u)], 70)
    assert found[0] == [1] * 70
    assert found[1] == [residue(Fraction(1, math.factorial(n)), PRIME) for n in range(70)]
    assert found[2] == [0, *(residue(Fraction((-1) ** (n + 1), n), PRIME) for n in range(1, 70))]
    assert found[3] == [1, PRIME - 1] + [0] * 68
    assert found[4] == [25, 70, 49] + [0] * 67


@kernels
@pytest.mark.parametrize("seed", range(3))
def test_rows_are_the_gradients_of_the_lie_derivatives(kernel, seed):
    problem, matrix, first, functions = random_system(seed)
    tape = problem.start.tape
    along, variables = Derivation(tape, problem.rates), set(tape.variables(range(4, len(tape))))
    for rows in all_rows(kernel, problem, matrix, first, 7):
        assert list(rows.values()) == [problem.start.gradient(function, variables) for function in functions]
        functions = [along(function) for function in functions]


@pytest.mark.parametrize(("seed", "length"), list(enumerate([1, 2, 8, 9, 10, 17, 33, 34, 70, 131, 260])))
def test_kernels_agree(seed, length):
    problem, matrix, first, _ = random_system(seed, size=5 if length > 100 else 9)
    assert all_rows(compiled, problem, matrix, first, length) == all_rows(short, problem, matrix, first, length)


@pytest.mark.parametrize("sizes", [[1], [1, 8], [1, 16], [1, 8, 16, 32], [1, 8, 64], [1, 32, 128]], ids=str)
def test_the_sizes_of_blocks_change_nothing(sizes, monkeypatch):
    monkeypatch.setattr(compiled.levels, "block_sizes", lambda *_: sizes)
    problem, matrix, first, _ = random_system(len(sizes), size=4)
    assert all_rows(compiled, problem, matrix, first, 150) == all_rows(short, problem, matrix, first, 150)


@pytest.mark.parametrize("seed", range(3))
def test_rows_may_be_skipped_and_outputs_dropped(seed):
    problem, matrix, _, _ = random_system(seed, size=7)
    first = {3 * n: gradient for n, gradient in enumerate([*matrix.rows.values()] * 6)}
    both, random = [kernel.rows(problem, matrix, first, 30) for kernel in (short, compiled)], Random(seed)
    for _ in range(29):
        first = [output for n, output in enumerate(first) if n == 0 or random.random() < 0.85]
        for rows in both:
            rows.advance(first, ())
        if random.random() < 0.7:
            assert both[0].current() == both[1].current()


@pytest.mark.parametrize("length", [3, 8, 9, 40])
def test_a_jacobian_may_be_constant(length):
    tape = Tape()
    x, z = (tape.variable(name, varies=True) for name in "xz")
    rates, gradient = {x: tape.sum([(z, 2), (x, -1)]), z: tape.scaled(x, 5)}, Differentiator(tape, {x, z})
    problem = Problem(start=Unrelated(tape, PRIME, Random(0)), rates=rates, signals={})
    matrix = Jacobian({state: gradient(rate) for state, rate in rates.items()}, rates, gradient)
    first = {0: gradient(tape.times(x, z)), 1: {}}
    assert all_rows(compiled, problem, matrix, first, length) == all_rows(short, problem, matrix, first, length)


def test_rows_are_the_same_when_the_budget_is_checked_after_every_step(monkeypatch):
    monkeypatch.setattr(compiled.jit, "_WORK_PER_CALL", 0)
    problem, matrix, first, _ = random_system(2, size=4)
    assert all_rows(compiled, problem, matrix, first, 60) == all_rows(short, problem, matrix, first, 60)


@pytest.mark.parametrize("seed", range(3))
def test_the_fluxes_add_up_to_the_jacobian(seed):
    problem, matrix, _, _ = random_system(seed, size=9)
    start, total = problem.start, Counter()
    for shares, gradient in matrix.fluxes():
        assert not any(start.tape.varies[node] for node in shares.values())
        total.update({(x, y): start[a] * start[b] for x, a in shares.items() for y, b in gradient.items()})
    expected = {(x, y): start[node] for x, row in matrix.rows.items() for y, node in row.items()}
    assert {key: value % start.prime for key, value in total.items() if value % start.prime} == expected
    assert any(len(flux.shares) > 1 for flux in matrix.fluxes())


def test_sums_of_products_are_exact_at_the_largest_residues():
    tape, half = Tape(), PRIME // 2
    u, v = (tape.variable(name, varies=True) for name in "uv")
    for other in (half, half + 1):
        start = Values(tape, PRIME, {u: half, v: other})
        problem = Problem(start=start, rates={}, signals={u: [half] * 800, v: [other] * 800})
        nodes = [tape.times(u, v), tape.inverse(tape.add(ONE, tape.times(u, v)))]
        assert compiled.coefficients(problem, nodes, 800) == short.coefficients(problem, nodes, 800)


class Counting:
    def __init__(self, checks=math.inf):
        self.checks, self.reserved = checks, 0

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise TimeoutError

    def reserve(self, size):
        self.reserved += size


@kernels
def test_a_kernel_stops_when_its_budget_is_spent(kernel):
    problem, matrix, first, _ = random_system(0)
    with pytest.raises(TimeoutError):
        kernel.rows(replace(problem, budget=Counting(1)), matrix, first, 40)
    rows = kernel.rows(replace(problem, budget=(budget := Counting())), matrix, first, 40)
    budget.checks = 0
    with pytest.raises(TimeoutError):
        rows.advance(first, ())
        rows.current()


def test_long_series_reserve_the_memory_that_they_take():
    problem, matrix, first, _ = random_system(0, size=12)

    def run(budget):
        rows = compiled.rows(replace(problem, budget=budget), matrix, first, 600)
        rows.advance(first, ())
        rows.current()

    run(Counting())
    tracemalloc.start()
    run(budget := Counting())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert budget.reserved > 0.9 * peak


def test_a_network_that_cannot_fit_ends_with_a_partial_result():
    rates = [f"x{n}' = (a{n} + b{n}*x{(n + 1) % 400})/(c{n} + x{n})" for n in range(400)]
    model = odescope.parse("\n".join([*rates, "y = x0"]))
    limit = psutil.Process().memory_info().rss + 2**27
    result = analyze(model, Settings(), Budget(memory_limit=limit), chooser=Chooser("long"))
    assert "memory" in result.stopped
    assert result["x0"].verdict == "observable"
    assert result["a399"].verdict == "undetermined"


def test_a_rank_that_ends_early_needs_no_long_series(monkeypatch):
    lengths, rows = [], compiled.rows
    monkeypatch.setattr(compiled, "rows", lambda *arguments: lengths.append(arguments[-1]) or rows(*arguments))
    factors = "*".join(f"k{n}" for n in range(40))
    rates = [f"x{n}' = {factors.replace('k', f'k{n}_')}*x{(n + 1) % 30}^2 - x{n}" for n in range(30)]
    result = analyze(odescope.parse("\n".join([*rates, "y = x0"])), Settings(), chooser=Chooser("long"))
    assert lengths == [128]
    assert result.names("observable") == ("x0",)


def test_the_compiled_kernel_is_not_loaded_when_time_is_nearly_up(monkeypatch):
    monkeypatch.delitem(sys.modules, compiled.__name__)
    assert Chooser(deadline=time.perf_counter()).kernel(100.0, 1.0) is short
    assert Chooser().kernel(100.0, 1.0) is compiled


def test_threads_change_nothing(monkeypatch):
    problem, matrix, first, _ = random_system(1, size=11)
    monkeypatch.setattr(compiled.threads, "THREADS", 1)
    alone = all_rows(compiled, problem, matrix, first, 70)
    monkeypatch.setattr(compiled.threads, "THREADS", 3)
    monkeypatch.setattr(compiled.threads, "_LEAST_SHARED", 0)
    assert all_rows(compiled, problem, matrix, first, 70) == alone


@pytest.mark.parametrize("name", ["c2m", "bolie", "2dof", "hiv-unknown", "ts-known", "ts-unknown", "jak-stat"])
@pytest.mark.parametrize("starts", [False, True])
def test_analyses_agree_on_both_kernels(name, starts):
    model = odescope.example(name)
    model = odescope.edit(model, starts={model.states[0]: "3"}) if starts and name != "jak-stat" else model
    first, second = (analyze(model, Settings(experiments=2), chooser=Chooser(x)) for x in ("short", "long"))
    assert first.variables == second.variables
    assert first.groups == second.groups
    assert [replace(step, seconds=0) for step in first.steps] == [replace(step, seconds=0) for step in second.steps]


@echelons
@pytest.mark.parametrize("seed", range(4))
def test_echelon_has_the_rank_and_null_space_of_the_matrix(make, seed):
    random, width = Random(seed), 45
    basis = [[random.randrange(PRIME) * (random.random() < 0.1 + 0.3 * seed) for _ in range(width)] for _ in range(30)]
    mixing = nmod_mat([[random.randrange(3) * (random.random() < 0.2) for _ in basis] for _ in range(40)], PRIME)
    rows = [list(map(int, row)) for row in (mixing * nmod_mat(basis, PRIME)).tolist()]
    echelon = make(range(width), PRIME)
    for n, row in enumerate(rows, 1):
        echelon.insert({column: value for column, value in enumerate(row) if value})
        assert echelon.rank == nmod_mat(rows[:n], PRIME).rank()
    vector = {column: random.randrange(PRIME) for column in range(width)}
    echelon.complete(vector)
    assert any(vector.values())
    assert all(sum(value * vector[column] for column, value in enumerate(row)) % PRIME == 0 for row in rows)


@echelons
def test_echelon_passes_on_what_is_left_in_other_columns(make):
    echelon = make({0, 1}, PRIME)
    assert echelon.insert({0: 2, 5: 4}) is None
    assert echelon.insert({0: 1, 5: 9, 6: 1}) == {5: 7, 6: 1}
    assert dict(echelon.rows()) == {0: {5: 2}}
