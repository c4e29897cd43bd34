"""Statements to a Model."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import chain

from sympy import Expr

from ...models import TIME, Model, ModelError, limits
from ...models.edit import with_notes
from ...models.expressions import names_in, parts_of, walk
from ..expressions import TEXT, Dialect, shown
from .declarations import Declarations
from .doubts import doubts
from .equations import Defines
from .events import interventions
from .experiments import experiment_readers, infusion_inputs, start_time
from .formulas import TextFormulas
from .guesses import Guesses
from .names import NameKind, NameTable
from .outputs import Measured, check_observed, items, named_as_written, observations, outputs_of, windowed
from .reactions import rate_law, species_rates
from .statements import Statement, blocks


def read_statements(
    statements: list[Statement], name: str, dialect: Dialect = TEXT, parameters: Collection[str] = ()
) -> Model:
    """Return the model, with warnings on what is doubtful. `parameters` are such unless the statements declare them."""
    names = NameTable()
    try:
        return _Reader(statements, names, dialect, parameters).model(name)
    except ModelError as error:
        error.line = error.line or names.lines.get(error.subject or "")
        raise


class _Reader:
    """Takes the declarations first and the formulas after, since lines come in any order."""

    def __init__(
        self, statements: list[Statement], names: NameTable, dialect: Dialect, presumed: Collection[str]
    ) -> None:
        self._statements, self._names, self._is_script = statements, names, dialect is not TEXT
        block, experiments = blocks(statements)
        if len(experiments) > limits.EXPERIMENTS:
            raise ModelError(f"there are more than {limits.EXPERIMENTS} experiments", "Analyse some of them")
        self._declared = declared = Declarations(block, names, presumed)
        names.close(list(chain.from_iterable(statement.items for statement in statements)))
        self._formulas = formulas = TextFormulas(names, declared.equations(Defines.FUNCTION), dialect)
        self._rates, self._starts, self._definitions = self._right_sides()
        self._laws = [(reaction, rate_law(reaction, formulas)) for reaction in declared.reactions]
        self._rates |= species_rates(self._laws, names)
        found = interventions(block, formulas, None if experiments else start_time(block, formulas))
        self._events = tuple(found.events)
        self._file_starts = {key: value for key, value, _ in declared.assignments("model starts", formulas)}
        self._lists_outputs = bool(block.all("outputs", "assumed outputs"))
        self._listed = items(block.all("outputs") + block.all("assumed outputs"), formulas)
        self._windows = observations(block.all("observe"), formulas)
        self._experiments = experiment_readers(experiments, block, formulas)
        for added in (found.infusions, infusion_inputs(self._experiments, formulas)):
            self._rates |= {state: self._rates[state] + rate for state, rate in added.items()}
        names.guessing, guessing = False, names.guessing  # a function that is asked about brings no parameter
        self._asked = items(block.all("functions"), formulas)
        names.guessing = guessing

    def model(self, name: str) -> Model:
        names, declared = self._names, self._declared
        outputs, functions = self._outputs_and_functions()
        experiments = [reader.experiment(outputs, self._windows) for reader in self._experiments]
        check_observed(self._windows, [*outputs, *(key for each in experiments for key in each.outputs or ())])
        self._check_dynamic(outputs)
        nominal = declared.nominal(self._formulas)
        self._know_what_is_always_set()
        model = Model(
            rates=declared.in_order(self._rates),
            outputs=windowed(outputs, self._windows),
            parameters=names.of(NameKind.PARAMETER),
            constants=names.of(NameKind.CONSTANT),
            inputs=names.of(NameKind.INPUT),
            unknown_inputs=names.of(NameKind.UNKNOWN_INPUT),
            definitions=self._definitions | {reaction.name: law for reaction, law in self._laws if reaction.name},
            starts=self._starts,
            file_starts=self._file_starts,
            nominal=nominal,
            events=self._events,
            experiments=tuple(experiments),
            functions=functions,
            **declared.descriptions(name),
        )
        return with_notes(model, *doubts(self._guesses(model)))

    def _right_sides(self) -> tuple[dict[str, Expr], dict[str, Expr], dict[str, Expr]]:
        parts: dict[Defines, dict[str, Expr]] = {Defines.RATE: {}, Defines.START: {}, Defines.VALUE: {}}
        for equation in self._declared.equations(*parts):
            if is_start := equation.defines is Defines.START:
                self._names.check_state(equation.name, equation.line)
                if equation.name in parts[Defines.START]:
                    raise ModelError(f"{shown(equation.name)} has two starts", "Keep one of them", line=equation.line)
            parts[equation.defines][equation.name] = self._formulas.whole(equation.right, start=is_start)
        return parts[Defines.RATE], parts[Defines.START], parts[Defines.VALUE]

    def _outputs_and_functions(self) -> tuple[dict[str, Expr], dict[str, Expr]]:
        """Return both, taking out of the definitions those that are there only to be measured or asked about."""
        used = {x.name for x in parts_of(self._formulas_in_use()) if x.is_Symbol and (x.name != TIME.name or x != TIME)}
        asked = {item.name for item in self._asked if item.formula is None}
        listed, windows = self._listed, [*self._windows, *(each for its in self._experiments for each in its.windows)]
        if not self._lists_outputs:
            named = {name for window in windows for name in window.outputs}
            spare = [name for name in self._definitions if name in named or (name not in used and name not in asked)]
            listed = [Measured(name, None, self._names.lines[name]) for name in spare]
        used.update(names_in(*(window.condition for window in windows)))
        used.update(names_in(*(item.formula for item in self._asked if item.formula is not None)))
        taken = {}
        for name in (item.name for item in (*listed, *self._asked) if item.formula is None):
            if name in self._definitions and name not in used:
                taken[name], self._names.kinds[name] = self._definitions.pop(name), NameKind.OUTPUT
        outputs = outputs_of(listed, self._formulas, taken)
        return outputs, outputs_of(map(named_as_written, self._asked), self._formulas, taken)

    def _formulas_in_use(self) -> Iterator[Expr]:
        for part in (self._rates, self._starts, self._file_starts, self._definitions):
            yield from part.values()
        yield from (law for _, law in self._laws)
        yield from (formula for event in self._events for formula in event.expressions())
        yield from (formula for reader in self._experiments for formula in reader.formulas())
        yield from (item.formula for item in self._listed if item.formula is not None)

    def _check_dynamic(self, outputs: dict[str, Expr]) -> None:
        """A model without states must say what it measures, or measure something that varies."""
        if self._rates or self._lists_outputs or self._names.of(NameKind.INPUT, NameKind.UNKNOWN_INPUT):
            return
        if TIME not in walk([*outputs.values(), *self._definitions.values()]):
            remedy = "Write one line for each state, such as x' = -k*x; for a model without states, list its outputs"
            raise ModelError("there is no differential equation", remedy)

    def _know_what_is_always_set(self) -> None:
        """An undeclared name that every experiment sets, such as a dose, is no unknown."""
        experiments = [reader.unmeasured for reader in self._experiments]
        rests = [each.steady_state for each in experiments if each.steady_state]
        settings = [each.values for each in experiments] + [rest.values for rest in rests]
        kept = set(names_in(*(value for each in settings for value in each.values())))
        kept.update(name for each in experiments for name in each.own_parameters)
        for name in list(self._names.guessed) if experiments else ():
            if name not in kept and all(name in each.values for each in experiments):
                self._names.kinds[name] = NameKind.CONSTANT
                self._names.guessed.remove(name)

    def _guesses(self, model: Model) -> Guesses:
        plain = [each.name for each in self._declared.equations(Defines.VALUE) if not each.of_time]
        return Guesses(
            model=model,
            names=self._names,
            statements=self._statements,
            outputs=() if self._lists_outputs else dict.fromkeys(name for name in plain if name in model.outputs),
            laws=self._laws,
            unused_functions=self._formulas.unused_functions,
            is_explicit=self._lists_outputs and not self._names.guessing,
            is_script=self._is_script,
        )
