"""StrikePy's model files: Python that defines x, f, h, p, u and w with SymPy. They are parsed, and never run."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...models import Model, ModelError
from ...models.reasons import listed
from ..expressions import plain
from ..matlab import Extras, Workspace, build_model
from ..source import decode
from .statements import PythonScript
from .values import entries


def read_strikepy(path: Path, data: bytes) -> Model:
    script = PythonScript(path)
    script.read("\n".join(map(plain, decode(data, path).replace("\xa0", " ").split("\n"))))
    if missing := [name for name in "xf" if name not in script.variables]:
        remedy = "Give a StrikePy model, with the lists x, f, h and p; from other Python code, call odescope.build"
        raise ModelError(f"the Python file does not define {' and '.join(missing)}", remedy)
    vectors = {}
    for name in (name for name in "xfhpuw" if name in script.origins):
        try:
            vectors[name] = entries(script.variables[name], script.algebra)
        except ModelError as error:
            raise ModelError(f"in {name}, {error.cause}", error.remedy, *script.origins[name]) from None
    if len(vectors.get("x", ())) != len(vectors.get("f", ())) or not vectors.get("f"):
        cause = f"x has {len(vectors.get('x', ()))} state(s) but f has {len(vectors.get('f', ()))} derivative(s)"
        raise ModelError(cause, "Give one derivative for each state", *script.origins.get("f", ()))
    model = build_model(path.stem, Workspace.translated(Extras(), script.origins, **vectors), script.algebra)
    return _with_assumptions(model)


def _with_assumptions(model: Model) -> Model:
    notes = list(model.notes)
    if model.constants:
        notes.append(
            f"As in StrikePy, what is in none of x, p, u and w is a known constant: {listed(model.constants)}."
        )
    if "t" in model.constants:
        notes.append("So t is not time; for time, make it a measured state with rate 1.")
    return replace(model, notes=tuple(notes))
