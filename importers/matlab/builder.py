"""The toolbox's variables as a model."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from ...models import TIME, Event, Model, ModelError, UnsupportedError
from ...models.arguments import option
from ...models.edit import unused_name
from ...models.expressions import COMPARISONS
from ...models.reasons import Doubt, Wording, listed
from .algebra import Algebra
from .arrays import approximate
from .variables import Vectors, Workspace

Roles = dict[str, tuple[str, ...]]  # the names in x, p, u and w
Equations = dict[str, Expr]


class ToolboxNote(Wording):
    UNKNOWN_INPUTS = (  # an options file that sets nnzDerW withdraws it
        "STRIKE-GOLDD's default takes unknown inputs as constant (nnzDerW = 0), while odescope's takes them as"
        " arbitrary; {} gives the toolbox's default."
    )


def build_model(name: str, workspace: Workspace, algebra: Algebra, notes: Sequence[str] = ()) -> Model:
    if not workspace.has_model:
        missing = " and ".join(variable for variable in "xf" if variable not in workspace.variables)
        remedy = (
            "Give a STRIKE-GOLDD script with x and f, a GenSSI or AMICI model function, or a right-hand side"
            f" dydt = f(t, y, ...); an options file goes in {option('options')}"
        )
        raise ModelError(f"the file does not define {missing}", remedy)
    return _Builder(workspace, algebra, notes).model(name)


def _differences(has_unknown_inputs: bool, has_constant_t: bool, has_time: bool) -> Iterator[str]:
    """Yield what a user of the toolbox might not expect."""
    if has_unknown_inputs:
        yield ToolboxNote.UNKNOWN_INPUTS(option("unknown_input_derivatives", 0))
    if has_constant_t:
        yield "As in STRIKE-GOLDD, t is a known constant and not time; for time, make it a measured state with rate 1."
    if has_time:
        yield "The argument of the functions of time is taken as time, where STRIKE-GOLDD holds it constant."


class _Builder(Vectors):
    def __init__(self, workspace: Workspace, algebra: Algebra, notes: Sequence[str]) -> None:
        super().__init__(workspace, algebra, notes)
        self.replaced: dict[Expr, Expr] = {}  # what the model has for a function of time, a helper, or any part

    def reachable(self) -> list[Expr]:
        """Return every part of the model's expressions, looking into the helper variables."""
        helpers = self.algebra.helpers
        latest = {name: symbol for symbol, (name, _) in list(helpers.items())[: self.workspace.helpers]}
        self.algebra.spend(len(helpers))
        pending = [
            *self.rates,
            *self.outputs,
            *self.flagged.values(),
            *(part for event in self.extras.events for part in event.expressions()),
            *(s for role in self.roles.values() for s in role),
        ]
        pending += [latest[name] for name in self.extras.definitions if name in latest]
        found: dict[Expr, None] = {}
        while pending:
            fresh = [node for node in self.algebra.nodes(pending) if node not in found]
            found |= dict.fromkeys(fresh)
            pending = [helpers[node][1] for node in fresh if node in helpers]
        return list(found)

    def name_functions(self, parts: Sequence[Expr], taken: set[str]) -> None:
        """Give each function of time, such as C(t), a plain symbol, and make its argument time."""
        if any(part.is_Derivative for part in parts):
            raise UnsupportedError("an equation holds the derivative of a function", "Give it a state of its own")
        varying = {item for role in "xuw" for item in self.roles[role]}
        for function in (part for part in parts if isinstance(part, AppliedUndef)):
            if function not in varying or any(function.args[0] in role for role in self.roles.values()):
                remedy = "A function of time alone may be listed in x, u or w; write any other as a formula"
                raise UnsupportedError(f"the function '{function.name}' is not defined", remedy)
            name = unused_name(f"{function.name}_t", taken) if function.name in taken else function.name
            if name != function.name:
                self.notes.append(f"{function.name} is both a symbol and a function of time, which is named {name}.")
            taken.add(name)
            self.replaced |= {function: Symbol(name), function.args[0]: TIME}

    def name_helpers(self, parts: Sequence[Expr], taken: set[str], outputs: Sequence[str]) -> dict[str, Expr]:
        """Return the helpers that become definitions: formulas whose name means one thing throughout the model."""
        used = set(parts)
        helpers = {symbol: helper for symbol, helper in self.algebra.helpers.items() if symbol in used}
        counts, wanted = Counter(name for name, _ in helpers.values()), set(self.extras.definitions)
        kept = {
            symbol: (name, value)
            for symbol, (name, value) in helpers.items()
            if counts[name] == 1 and name not in taken and (name in wanted or not (value.is_Atom or name in outputs))
        }
        self.replaced |= {symbol: Symbol(name) for symbol, (name, _) in kept.items()}
        return dict(kept.values())

    def final(self, expression: Expr) -> Expr:
        if not self.replaced and not self.algebra.helpers:
            return expression
        return self.algebra.rebuilt(expression, self.replaced, self.algebra.helpers)

    def final_event(self, event: Event) -> Event:
        jumps = {state: self.final(value) for state, value in event.assignments.items()}
        return replace(event, trigger=self.final(event.trigger), assignments=jumps)

    def remove_clock(self) -> None:
        """A written script has time as its last state, with derivative 1, and as its last output."""
        clock = Symbol(self.extras.time)
        if self.rates and self.roles["x"][-1] == clock and self.rates[-1] == 1 and clock in self.outputs:
            self.flagged.pop(len(self.rates) - 1, None)
            del self.roles["x"][-1], self.rates[-1]
            self.outputs.remove(clock)
            self.replaced[clock] = TIME

    def model(self, name: str) -> Model:
        self.remove_clock()
        with self.workspace.blaming("f"):
            parts = self.reachable()
            taken = {part.name for part in parts if part.is_Symbol}
            self.name_functions(parts, taken)
            labels = self.output_names(taken)
            definitions = {name: self.final(value) for name, value in self.name_helpers(parts, taken, labels).items()}
            roles = {role: tuple(self.final(item).name for item in items) for role, items in self.roles.items()}
            rates = dict(zip(roles["x"], map(self.final, self.rates), strict=True))
            if any(type(rate) in COMPARISONS for rate in rates.values()) and self.is_toolbox:
                raise ModelError("f holds equations, not derivatives", "Give their right-hand sides, with rhs(...)")
        with self.workspace.blaming("h"):
            outputs = dict(zip(labels, map(self.final, self.outputs), strict=True))
        try:
            return self.assembled(name, roles, definitions, rates, outputs)
        except ModelError as error:
            with self.workspace.blaming(self.variable_at_fault(error.subject, roles, definitions)):
                raise

    def assembled(self, name: str, roles: Roles, definitions: Equations, rates: Equations, outputs: Equations) -> Model:
        extras, always = self.extras, set(self.extras.starts)
        starts = {roles["x"][at]: self.final(start) for at, start in self.flagged.items()}
        expressions = [value for part in (definitions, rates, outputs, starts) for value in part.values()]
        events = tuple(map(self.final_event, extras.events))
        expressions += [part for event in events for part in event.expressions()]
        symbols = {node for node in self.algebra.nodes(expressions) if node.is_Symbol}
        declared = set(definitions).union(*roles.values())
        used = dict.fromkeys([*extras.constants, *sorted(symbol.name for symbol in symbols - {TIME})])
        constants = tuple(name for name in used if name not in declared)
        if self.is_toolbox:
            self.notes += _differences(bool(roles["w"]), "t" in constants, TIME in symbols)
        if constants and not roles["p"] and not self.is_written:
            note = f"There are no unknown parameters, since what p does not list is known: {listed(constants)}."
            self.notes.append(note if "p" in self.workspace.variables else Doubt.of(note))
        if "pi" in constants and not self.is_written:
            self.warn(
                "sym('pi') is a symbol, as in MATLAB since R2020a, so pi is a known constant; sym(pi) is the number"
            )
        return Model(
            name=extras.name or name,
            rates=rates,
            outputs=outputs,
            parameters=roles["p"],
            constants=constants,
            inputs=roles["u"],
            unknown_inputs=roles["w"],
            definitions=definitions,
            starts={state: start for state, start in starts.items() if state in always},
            file_starts={state: start for state, start in starts.items() if state not in always},
            nominal=extras.values if self.is_written else self.nominal(roles["x"]) | extras.values,
            labels=extras.labels,
            title=extras.title,
            latex_names=extras.latex_names,
            events=events,
            not_analysed=extras.not_analysed,
            outputs_assumed=extras.outputs_assumed,
            source=extras.source,
            notes=tuple(dict.fromkeys(self.notes)),
        )

    def variable_at_fault(self, subject: str | None, roles: Roles, definitions: Equations) -> str:
        listing = [role for role, names in roles.items() if subject in names]
        if len(listing) > 1:
            return listing[-1]
        return "f" if listing else subject if subject and subject in definitions else "h"

    def output_names(self, taken: set[str]) -> list[str]:
        if len(set(self.extras.outputs)) == len(self.extras.outputs) == len(self.outputs):
            return self.extras.outputs
        stem = next(
            (stem for stem in ("y", "h") if not any(name.rstrip("0123456789") == stem != name for name in taken)),
            "output",
        )
        return [unused_name(f"{stem}{place}", taken) for place in range(1, len(self.outputs) + 1)]

    def nominal(self, states: Sequence[str]) -> dict[str, float]:
        """Return the numbers in `ics`, flagged or not."""
        values = {
            state: approximate(self.algebra.expanded(start)) for state, start in zip(states, self.initial, strict=False)
        }
        return {state: number for state, number in values.items() if math.isfinite(number)}
