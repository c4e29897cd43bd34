"""The toolbox's options.m, from version 2 to 4, as settings and experiments."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

from sympy import Expr, S

from ...models import Algorithm, Experiment, Model, ModelError, Settings, UsageError, limits
from ...models.arguments import option
from ..source import decode, read_bytes
from .arrays import EMPTY, Array, Kind, scalar, whole
from .builder import ToolboxNote
from .interpreter import Interpreter

_OTHER_ALGORITHMS = {
    2: "Prob_Obs_Test, which asks what FISPO asks; FISPO is run, and no exponent or function is approximated",
    4: "a search for scaling symmetries; FISPO is run, and {} lists the scalings",
    5: "a search for Lie symmetries; FISPO is run, and {} lists the scalings and identifiable combinations",
    6: "a reparameterisation; FISPO is run, and {} rewrites the model",
}
_USED = frozenset(
    {"algorithm", "affine", "nnzDerU", "nnzDerW", "nnzDerIn", "multiexp", "multiexp_numexp", "numexp"}
    | {f"multiexp_{switch}nnzDer{kind}" for switch in ("", "user_") for kind in "UW"}
)
_SEARCH_DEPTH, _SEARCH_FOLDERS = 4, 2_000


def is_options(data: bytes) -> bool:
    """Tell an options file from a model script: it assigns a model's name or options, and no f."""
    try:
        text = decode(data, Path())
    except ModelError:
        return False
    assigned = set(re.findall(r"(?:^|[;,])[ \t]*(modelname|opts|f)\b(?:\.\w+)?[ \t]*=", re.sub("%.*", "", text), re.M))
    return bool(assigned) and "f" not in assigned


def read_options(path: str | os.PathLike[str]) -> ToolboxOptions:
    path = Path(path)
    run = Interpreter(path)
    run.run(read_bytes(path))
    workspace = run.workspace()
    variables = workspace.variables
    if "opts" not in variables:
        raise ModelError("the file does not define opts", "Give a STRIKE-GOLDD options.m", path)
    with workspace.blaming("opts"):
        options = variables["opts"].fields()
    with workspace.blaming("modelname"):
        name = variables.get("modelname", EMPTY).text()
    with workspace.blaming("prev_ident_pars"):
        identified = _names(run.plain(variables.get("prev_ident_pars", EMPTY)))
    folder = variables["paths"].fields().get("models") if variables.get("paths", EMPTY).kind is Kind.STRUCT else None
    others = ("submodels",) if variables.get("submodels", EMPTY).items else ()
    return ToolboxOptions(
        path, name, folder.text() if folder and folder.is_text else "", options, identified, others, workspace.origins
    )


def _names(array: Array) -> tuple[str, ...]:
    if array.kind > Kind.SYM:
        return tuple(array.texts())
    if not all(item.is_Symbol for item in array.items):
        raise ModelError("prev_ident_pars holds something other than symbols", "List parameters declared with syms")
    return tuple(item.name for item in array.items)


@dataclass(frozen=True)
class ToolboxOptions:
    path: Path
    model_name: str
    models_folder: str  # paths.models
    options: Mapping[str, Array]  # opts
    identified: tuple[str, ...]  # prev_ident_pars
    others: tuple[str, ...]  # variables that are set and mean nothing here
    origins: Mapping[str, tuple[Path, int]]  # where each was assigned

    def model_path(self) -> Path:
        """Return the file of the model that is named: its .mat if there is one, as in the toolbox, else its script."""
        if not self.model_name:
            raise UsageError("the options name no model", "Set modelname, or give the model's file too", self.path)
        named = PureWindowsPath(self.model_name.removesuffix(".mat"))
        levels = list(self._folders())
        for name in (f"{named}.mat", f"z_create_{named.name}.m", f"{named}.m"):
            for folders in levels:
                paths = (folder / name.replace("\\", "/") for folder in folders)
                found = [path for path in paths if os.path.isfile(path) and not path.samefile(self.path)]
                if len(found) > 1:
                    remedy = f"Give one of them with {option('options')}: {', '.join(map(str, found))}"
                    raise UsageError(f"several files hold the model {self.model_name!r}", remedy, self.path)
                if found:
                    return found[0]
        cause = f"the model {self.model_name!r} is not beside the options, or in a folder 'models' there"
        raise UsageError(cause, f"Give the model's file, and this one as {option('options')}", self.path)

    def _folders(self) -> Iterator[list[Path]]:
        """Yield the folders to look in, nearest first."""
        home = self.path.parent
        yield [home]
        roots = [home / self.models_folder.replace("\\", "/")] if self.models_folder else []
        roots += [home / "models", home / ".." / "models"]
        level = [root for root in roots if os.path.isdir(root)][:1]
        for _ in range(_SEARCH_DEPTH):
            yield level
            level = [folder / name for folder in level for name in sorted(next(os.walk(folder), ("", []))[1])]
            del level[_SEARCH_FOLDERS:]

    def apply(self, model: Model) -> tuple[Model, Settings]:
        """Return the model and the settings that reproduce the toolbox's analysis. What is not used gets a note."""
        try:
            return _Translation(self, model).result()
        except ModelError as error:
            raise error.at(*self.origins.get(error.subject or "", (self.path, None))) from None


class _Translation:
    def __init__(self, source: ToolboxOptions, model: Model) -> None:
        self.source, self.options, self.model = source, source.options, model
        self.notes: list[str] = []

    def note(self, clause: str) -> None:
        self.notes.append(f"In {self.source.path.name}, {clause}.")

    def integer(self, name: str, default: int) -> int:
        array = self.options.get(name)
        if array is not None and not (array.is_scalar and array.kind <= Kind.DOUBLE and array.only().is_Integer):
            raise _fault(name, "is not a whole number", "Correct it")
        return default if array is None else array.integer()

    def result(self) -> tuple[Model, Settings]:
        algorithm, count = self.algorithm(), self.experiment_count()
        known = self.degrees("U", self.model.inputs if algorithm is Algorithm.FISPO else (), count)
        unknown = self.degrees("W", self.model.unknown_inputs, count)
        if algorithm is Algorithm.ORC_DF and self.model.inputs:
            self.note("nnzDerU is not used, because ORC-DF takes known inputs as piecewise constant")
        settings = Settings(
            algorithm=algorithm,
            input_derivatives=_shared(known),
            unknown_input_derivatives=_shared(unknown),
            experiments=count,
        )
        own = {name: degrees for name, degrees in (known | unknown).items() if len(set(degrees)) > 1}
        experiments = tuple(Experiment(degrees={name: own[name][at] for name in own}) for at in range(count) if own)
        identified = self.identified()
        self.report_unused()
        kept = [n for n in self.model.notes if not (ToolboxNote.UNKNOWN_INPUTS.is_in(n) and "nnzDerW" in self.options)]
        model = replace(
            self.model,
            parameters=tuple(name for name in self.model.parameters if name not in identified),
            constants=(*self.model.constants, *identified),
            experiments=experiments or self.model.experiments,
            notes=(*kept, *self.notes),
        )
        return model, replace(settings, experiments=len(model.experiments) or count)

    def algorithm(self) -> Algorithm:
        """Since version 4 `algorithm` decides; before it, `affine` did."""
        number = self.integer("algorithm", 3 if self.integer("affine", 0) else 1)
        if number not in range(1, 7):
            raise _fault("algorithm", f"is {number}", "Use 1 for FISPO or 3 for ORC-DF")
        if number in _OTHER_ALGORITHMS:
            self.note(f"algorithm {number} is {_OTHER_ALGORITHMS[number].format(option('explain', True))}")
        if number != 3 and self.integer("affine", 0):
            self.note("affine = 1 is overruled by algorithm, as in the toolbox")
        return Algorithm.ORC_DF if number == 3 else Algorithm.FISPO

    def experiment_count(self) -> int:
        if not self.integer("multiexp", 0):
            return 1
        name = "numexp" if "numexp" in self.options and "multiexp_numexp" not in self.options else "multiexp_numexp"
        count = self.integer(name, 0)
        if not 1 <= count <= limits.EXPERIMENTS:
            raise _fault(name, f"is not from 1 to {limits.EXPERIMENTS}", "Set it to the number of experiments")
        if self.model.experiments:
            raise _fault("multiexp", "is set, but the model lists its own experiments", "Set it to 0")
        return count

    def degrees(self, kind: str, inputs: Sequence[str], count: int) -> dict[str, list[float]]:
        """Return each input's highest non-zero derivative in each experiment."""
        separate = self.integer("multiexp", 0) and self.integer(f"multiexp_user_nnzDer{kind}", 0)
        name = f"multiexp_nnzDer{kind}" if separate else f"nnzDer{kind}"
        name = "nnzDerIn" if name == "nnzDerU" and name not in self.options else name
        array = self.options.get(name, EMPTY)
        if not inputs or not (array.items or separate):
            return {}
        if array.is_text and array.text().lower() == "inf":
            array = scalar(Kind.DOUBLE, S.Infinity)
        if array.kind > Kind.DOUBLE:
            raise _fault(name, f"is {array}", "Give numbers")
        values = [_degree(name, item) for item in array.items]
        needed = len(inputs) * (count if separate else 1)
        if len(values) == 1:
            values *= needed
        if len(values) < needed or (separate and 1 not in array.shape and array.rows != len(inputs)):
            layout = f", in rows, and a column for each of {count} experiments" if separate else ""
            raise _fault(name, f"is {array}", f"Give a number for each of {len(inputs)} input(s){layout}")
        if len(values) > (total := len(inputs) * count):
            self.note(f"{name} has {len(values)} entries, of which the first {total} are used")
        if len(values) > needed and count > 1 and not separate:
            self.note(f"{name} has more entries than inputs, and as in the toolbox they run on into later experiments")
        values = (values * count)[:total]
        if self.integer("algorithm", 1) == 2 and kind == "W" and math.inf in values:
            self.note(f"inf in {name} is taken as no limit, where Prob_Obs_Test would use 3")
        return {symbol: values[at :: len(inputs)] for at, symbol in enumerate(inputs)}

    def identified(self) -> tuple[str, ...]:
        names, parameters = dict.fromkeys(self.source.identified), set(self.model.parameters)
        if strangers := [name for name in names if name not in parameters]:
            self.note(f"prev_ident_pars lists {', '.join(strangers)}, which the model does not have as parameters")
        if identified := [name for name in names if name in parameters]:
            self.note(f"prev_ident_pars makes {', '.join(identified)} known")
        return tuple(identified)

    def report_unused(self) -> None:
        if self.integer("replaceICs", 0) or self.integer("multiexp_user_ics", 0):
            self.note(
                "replaceICs and multiexp_user_ics are not used: in the toolbox they only chose the point at which the"
                f" rank was taken, and {option('model_starts', True)} asks the different question of known starts"
            )
        if unused := [name for name in (*self.options, *self.source.others) if name not in _USED]:
            self.note(f"these settings have no meaning here and are not used: {', '.join(unused)}")


def _fault(name: str, clause: str, remedy: str) -> ModelError:
    return ModelError(f"opts.{name} {clause}", remedy).about(f"opts.{name}")


def _degree(name: str, item: Expr) -> float:
    if item is S.Infinity:
        return math.inf
    if not item.is_Integer or not 0 <= whole(item) <= limits.INPUT_DEGREE:
        raise _fault(name, "is not a count of derivatives", f"Use 0 to {limits.INPUT_DEGREE}, or inf")
    return whole(item)


def _shared(degrees: Mapping[str, Sequence[float]]) -> dict[str, int]:
    """Return the limits that are the same in every experiment."""
    return {name: int(each[0]) for name, each in degrees.items() if len(set(each)) == 1 and math.isfinite(each[0])}
