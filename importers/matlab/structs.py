"""The model structs of GenSSI and AMICI, translated into STRIKE-GOLDD's variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy import Expr, S, Symbol

from ...models import TIME, Event, ModelError, UnsupportedError
from ...models.edit import unused_name
from ...models.expressions import GreaterEqual
from ...models.reasons import Doubt
from . import operators
from .algebra import Algebra
from .arrays import EMPTY, Array, Kind, row
from .extras import Extras
from .library.toolboxes import Impulse
from .variables import Workspace

Fields = dict[str, Array]

_EARLY_GENSSI = {"X": "x", "F": "xdot", "G": "g", "H": "y", "IC": "x0", "P": "p", "Par": "p"}
_NOISE = ("sigma_y", "sigma_z", "sigma_t", "Jy", "Jz", "Jrz")
_KNOWN_FIELDS = {"x", "xdot", "f", "g", "u", "y", "x0", "p", "k", "M", "dx0", "event", "Name", "Nder", *_NOISE}


def model_struct(workspace: Workspace, results: Sequence[str] = ()) -> tuple[str, Fields] | None:
    """Return the name of the variable that holds a model, and its fields under the names that GenSSI 2 gives them."""
    if workspace.has_model and not results:
        return None
    for name in (*results[:1], "model", ""):  # GenSSI 1 has plain variables
        struct = workspace.variables.get(name, EMPTY)
        fields = struct.fields() if struct.kind is Kind.STRUCT else {} if name else workspace.variables
        if fields.get("sym", EMPTY).kind is Kind.STRUCT:
            return name, {"event": fields.get("event", EMPTY)} | fields["sym"].fields()
        if {"X", "F", "H"} <= fields.keys() and not workspace.has_model:
            early = {new: fields[old] for old, new in _EARLY_GENSSI.items() if old in fields}
            return name, early | {"g": early.get("g", EMPTY).transposed()}
    return None


def from_struct(workspace: Workspace, results: Sequence[str], algebra: Algebra, notes: list[str]) -> Workspace | None:
    if not (found := model_struct(workspace, results)):
        return None
    name, fields = found
    origins = dict.fromkeys("xfhpu", workspace.origins[name]) if name in workspace.origins else {}
    with workspace.blaming(name):
        extras, vectors = _StructReader(fields, algebra, notes).result()
    return Workspace.translated(extras, origins, **vectors)


def with_mass_matrix(algebra: Algebra, mass: Array, rates: Sequence[Expr]) -> list[Expr]:
    """Return x' from M x' = f."""
    mass = mass.numeric().map(algebra.expanded)
    if mass.shape != (len(rates), len(rates)):
        raise ModelError(f"the mass matrix is {mass}, for {len(rates)} state(s)", "Give it a row and column for each")
    if algebra.determinant(operators.square_rows(mass)) is S.Zero:
        remedy = "Solve each for its variable, and put the solution into the differential equations"
        raise UnsupportedError("the mass matrix is singular, and algebraic equations are not supported", remedy)
    return list(operators.chain(algebra, ["\\"], [mass, row(Kind.SYM, rates).transposed()]).items)


class _StructReader:
    def __init__(self, fields: Fields, algebra: Algebra, notes: list[str]) -> None:
        self.fields, self.algebra, self.notes = fields, algebra, notes
        self.states, self.parameters, self.constants = (self.symbols(name) for name in ("x", "p", "k"))
        self.listed = {*self.states, *self.parameters, *self.constants}
        if not self.states:
            raise ModelError("the struct has no states", "Give the model function itself, which sets model.sym.x")

    def vector(self, name: str) -> list[Expr]:
        return list(self.fields.get(name, EMPTY).numeric().items)

    def symbols(self, name: str) -> list[Expr]:
        items = [self.algebra.expanded(item) for item in self.vector(name)]
        if not all(item.is_Symbol for item in items):
            raise ModelError(f"the model's {name} holds something other than symbols", "List only what syms declares")
        return items

    def by_state(self, name: str) -> list[Expr]:
        if len(items := self.vector(name)) != len(self.states):
            remedy = "Give one for each state; within [ ], 'a -b' is two elements and 'a - b' is one"
            raise ModelError(f"the model has {len(self.states)} state(s) but {len(items)} entries in {name}", remedy)
        return items

    def parts(self, expressions: Sequence[Expr]) -> set[Expr]:
        return set(self.algebra.nodes([self.algebra.expanded(expression) for expression in expressions]))

    def result(self) -> tuple[Extras, dict[str, Sequence[Expr]]]:
        if Symbol("t") not in self.listed:
            self.algebra.settle({Symbol("t"): TIME})
        if strangers := sorted(self.fields.keys() - _KNOWN_FIELDS):
            self.notes.append(Doubt.of(f"These fields of model.sym were not read: {', '.join(strangers)}."))
        rates, outputs = (
            self.by_state("xdot" if "xdot" in self.fields or "f" not in self.fields else "f"),
            self.vector("y"),
        )
        starts = self.by_state("x0") if self.vector("x0") else self.states
        inputs, rates = self.with_controls(rates, self.parts([*rates, *outputs, *starts]))
        if self.vector("M"):
            rates = with_mass_matrix(self.algebra, self.fields["M"], rates)
        rates, doses = self.without_impulses(rates)
        events = [*self.events(), *doses]
        used = self.parts([*rates, *outputs, *starts, *(part for event in events for part in event.expressions())])
        inputs += [item for item in self.vector("u") if item.is_Symbol and item in used - self.listed - set(inputs)]
        noise = self.parts([item for name in _NOISE for item in self.vector(name)]) - used
        if others := sorted(part.name for part in used - self.listed - {*inputs, TIME} if part.is_Symbol):
            self.notes.append(f"These are not among the model's parameters, so they are known: {', '.join(others)}.")
        known = [
            S(int(self.algebra.expanded(start) != state)) for state, start in zip(self.states, starts, strict=True)
        ]
        extras = Extras(
            constants=[constant.name for constant in self.constants if constant in used],
            starts=[state.name for state in self.states],
            not_analysed={item.name: "it occurs only in the noise model" for item in self.parameters if item in noise},
            events=events,
        )
        parameters = [item for item in self.parameters if item not in noise]
        return extras, {"x": self.states, "f": rates, "h": outputs, "p": parameters, "u": inputs} | (
            {"ics": starts, "known_ics": known} if any(known) else {}
        )

    def with_controls(self, rates: Sequence[Expr], used: set[Expr]) -> tuple[list[Expr], list[Expr]]:
        """Return GenSSI's inputs, one for each column of g, and the rates f + g u."""
        controls, count = self.fields.get("g", EMPTY).numeric(), len(self.states)
        if not controls.items and not all(self.algebra.expanded(item) in used for item in self.vector("u")):
            self.notes.append(Doubt.of("model.sym.u is not used by the equations; GenSSI's inputs go in model.sym.g."))
        if controls.items and controls.rows != count:
            controls = controls.transposed()  # as versions before 2.0 have it
            if controls.rows != count:
                raise ModelError(f"g is {self.fields['g']}, for {count} state(s)", "Give it a row for each state")
        taken = {part.name for part in used | self.listed | self.parts(controls.items) if part.is_Symbol}
        acting = [j for j in range(controls.columns) if any(item is not S.Zero for item in controls.column(j).items)]
        inputs = {j: Symbol(unused_name(f"u{j + 1}", taken)) for j in acting}
        if inputs:
            self.notes.append(f"The columns of g are the known inputs {', '.join(map(str, inputs.values()))}.")
        return list(inputs.values()), [
            self.algebra.add(
                [rate, *(self.algebra.multiply((controls.items[j * count + i], u)) for j, u in inputs.items())]
            )
            for i, rate in enumerate(rates)
        ]

    def without_impulses(self, rates: list[Expr]) -> tuple[list[Expr], list[Event]]:
        """Turn each term c*dirac(t - t0) into a jump by c at t0."""
        algebra, doses = self.algebra, list[Event]()
        expanded = [algebra.expanded(rate) for rate in rates]
        impulses = [part for part in algebra.nodes(expanded) if part.func == Impulse]
        if not impulses:
            return rates, []

        def at(*sizes: Expr) -> list[Expr]:
            return [algebra.rebuilt(rate, dict(zip(impulses, sizes, strict=True)), {}) for rate in expanded]

        for impulse in impulses:
            moment = next((m for m in (TIME - impulse.args[0], TIME + impulse.args[0]) if not m.has(TIME)), TIME)
            algebra.spend(25 * sum(algebra.size(rate) for rate in expanded if rate.has(impulse)))
            size = Symbol("#")
            jumps = [rate.xreplace({impulse: size}).diff(size) for rate in expanded]
            if moment.has(TIME, *self.states) or any(jump.has(size, *impulses) for jump in jumps):
                raise UnsupportedError("dirac is not used as c*dirac(t - t0)", "Write the jump with amievent")
            doses.append(self.event(f"dose{len(doses) + 1}", GreaterEqual(TIME, moment), jumps, False))
        return at(*[S.Zero] * len(impulses)), doses

    def events(self) -> Iterator[Event]:
        """AMICI adds the bolus when the trigger rises through zero."""
        listed = self.fields.get("event", EMPTY)
        if listed.items and not (
            listed.kind is Kind.STRUCT and all(e.keys() == {"trigger", "bolus", "z"} for e in listed.items)
        ):
            raise ModelError(f"the model's event is {listed}", "Make each with amievent(trigger, bolus, z)")
        for number, fields in enumerate(listed.items, 1):
            bolus = list(fields["bolus"].numeric().items) * (len(self.states) if fields["bolus"].is_scalar else 1)
            if len(bolus) != len(self.states):
                raise ModelError(f"the bolus of event {number} is {fields['bolus']}", "Give a value for each state")
            if fields["z"].items:
                self.notes.append(Doubt.of(f"The output z of event {number} is not taken as measured."))
            if any(jump is not S.Zero for jump in bolus):
                yield self.event(
                    f"event{number}", GreaterEqual(fields["trigger"].numeric().only(), S.Zero), bolus, True
                )

    def event(self, name: str, trigger: Expr, jumps: Sequence[Expr], held_before: bool) -> Event:
        changes = zip(self.states, jumps, strict=True)
        assignments = {state.name: self.algebra.add((state, jump)) for state, jump in changes if jump is not S.Zero}
        return Event(name=name, trigger=trigger, assignments=assignments, initial_value=held_before)
