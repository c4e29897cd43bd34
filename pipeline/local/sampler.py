"""The null space of an analysis at further random points, for explanations."""

from __future__ import annotations

from sympy import Expr

from ...models import TIME, Model, Settings
from ...models.budget import Budget
from ..experiments.plan import Reading
from ..experiments.translation import Translator
from ..experiments.unknowns import unknowns_of
from .engine import Engine, arithmetic_faults_as_errors
from .matrix import Context, ObservabilityMatrix, choose_prime


class Sample:
    """One point. A function of the variables is identifiable exactly when its gradient annihilates `kernel`.

    A state with a known start has a value, but no entry in the kernel: it stands for its start.
    """

    def __init__(
        self, engine: Engine, matrix: ObservabilityMatrix, nodes: dict[str, int], translate: Translator
    ) -> None:
        self._engine, self._point, self._translate = engine, matrix.point, translate
        self._names = {column: name for name, column in engine.plan.columns.items()}
        self.values = {name: matrix.point[node] for name, node in nodes.items()}
        self.kernel = [named for vector in matrix.space.null_space() if (named := self._named(vector))]

    def _named(self, vector: dict[int, int]) -> dict[str, int]:
        return {self._names[column]: value for column, value in vector.items() if column in self._names}

    def _node(self, expression: Expr) -> int:
        node = self._translate(expression)
        self._engine.relations.include([node])
        return node

    def value(self, expression: Expr) -> int:
        """Raises ArithmeticError if the expression is undefined here, or needs a root that the point lacks."""
        return self._point[self._node(expression)]

    def gradient(self, expression: Expr) -> dict[str, int]:
        return self._named(self._point.gradient(self._node(expression), self._names))


class Sampler:
    """Compiles once. `sample(0)` is at the point of the plain analysis."""

    def __init__(self, model: Model, settings: Settings, budget: Budget) -> None:
        self.variables = unknowns_of(model, settings)
        with arithmetic_faults_as_errors():
            self._engine = Engine(model, self.variables, Context(settings, budget), Reading.ALL_PHASES)
        plan = self._engine.plan
        self.prime = choose_prime(plan.tape, settings.seed)
        nodes, first = plan.workspace.nodes, plan.blocks[0].flows[0]
        self._nodes = {name: first.start.get(nodes[name], nodes[name]) for name in (*model.constants, *model.inputs)}
        for n, block in enumerate(plan.blocks, 1):
            self._nodes |= {
                f"{name}_exp{n}": block.flows[0].start[nodes[name]] for name in model.inputs if len(plan.blocks) > 1
            }
        for x in self.variables:
            start = plan.blocks[x.experiment or 0].flows[0].start
            self._nodes[x.name] = plan.columns[x.name] if x.name in plan.columns else start[nodes[x.symbol]]
        time = first.start[plan.workspace.time]

        def symbol(node: Expr) -> Expr | int:
            return time if node == TIME else self._nodes.get(node.name, model.definitions.get(node.name))

        def switch(node: Expr) -> int:
            raise ArithmeticError("a switch has no value modulo a prime")

        self._translate = Translator(plan.tape, symbol, switch)

    def sample(self, index: int) -> Sample:
        outcome = self._engine.run(self._engine.new_matrix(index))
        return Sample(self._engine, outcome.matrix, self._nodes, self._translate)
