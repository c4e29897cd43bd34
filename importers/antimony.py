"""Antimony models, which its own library translates into SBML.

The library keeps global state, follows any import and has no limits. So it runs in a process of its own, on copies.
"""

from __future__ import annotations

import json
import re
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from ..models import Model, ModelError, UnsupportedError, limits
from ..models.reasons import Doubt, listed
from .expressions import plain
from .sbml import read_sbml
from .source import decode, read_text

_MAIN = "main model"
_UNNAMED = "__main"  # the library's name for what stands outside every model
_WORDS = re.compile(r'```(?s:.*?)(?:```|\Z)|/\*(?s:.*?)(?:\*/|\Z)|(?://|#).*|("[^"]*"|\w+)')
_TRANSLATE = """
import json, os, sys
if sys.platform == "linux":
    import resource
    most = min(int(sys.argv[3]), resource.getrlimit(resource.RLIMIT_DATA)[1] % 2**63)
    resource.setrlimit(resource.RLIMIT_DATA, (most, most))
import antimony
os.chdir(sys.argv[1])
found = {"modules": [], "main": "", "sbml": ""}
if antimony.loadAntimonyFile(sys.argv[2]) >= 0:
    main = antimony.getMainModuleName()
    found = {"modules": antimony.getModuleNames(), "main": main, "sbml": antimony.getSBMLString(main)}
with open("result.json", "w") as file:
    json.dump(found | {"error": "" if found["sbml"] else antimony.getLastError()}, file)
"""


def read_antimony(path: Path, data: bytes) -> Model:
    """Return the file's main model, with the roles that SBML gives."""
    if find_spec("antimony") is None:
        raise UnsupportedError("reading Antimony needs its library", "Install it with pip install antimony")
    source = "\n".join(map(plain, decode(data, path).replace("\xa0", " ").split("\n")))
    found = _translated(_with_imports(source, path.parent))
    if not found["sbml"]:
        raise _fault(found["error"])
    try:
        model = read_sbml(path, found["sbml"].encode())
    except ModelError as error:
        raise type(error)(error.cause, error.remedy, path) from None  # its line is one of the translation
    notes = [Doubt.of(note.message) if isinstance(note, Doubt) else note for note in model.notes]
    words = [word for word in _WORDS.findall(source) if word]
    if others := [name for name in found["modules"] if name != found["main"] and words.count(name) == 1]:
        notes.append(Doubt.of(f"The file's main model was read, and not {listed(others)}; model *NAME marks another."))
    is_named = found["main"] != _UNNAMED
    title = "" if model.title == _UNNAMED else model.title
    return replace(model, name=model.name if is_named else path.stem, title=title, notes=tuple(notes))


def _with_imports(source: str, folder: Path) -> dict[str, str]:
    """Return the text of the model and of every file that it imports, by name."""
    files, pending = {_MAIN: source}, [source]
    while pending:
        words = [word for word in _WORDS.findall(pending.pop()) if word]
        for name in (after.strip('"') for word, after in pairwise(words) if word == "import"):
            if not re.fullmatch(r"\w[\w .+-]*", name) or (folder / name).resolve().parent != folder.resolve():
                raise UnsupportedError(f"the import {name[:200]!r} is not in the model's folder", "Copy it there")
            if name not in files:
                files[name] = read_text(folder / name)
                pending.append(files[name])
        if len(files) > limits.SUBMODELS or sum(map(len, files.values())) > limits.FILE_BYTES:
            raise ModelError("the model imports too many or too large files", "Check that they are models")
    return files


def _translated(files: dict[str, str]) -> dict[str, str]:
    with TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text + "\n", encoding="utf-8")
        command = [sys.executable, "-P", "-c", _TRANSLATE, folder, _MAIN, str(limits.ANTIMONY_BYTES)]
        try:
            done = subprocess.run(command, input=b"", capture_output=True, timeout=limits.ANTIMONY_SECONDS)
        except subprocess.TimeoutExpired:
            cause = f"the Antimony library takes more than {limits.ANTIMONY_SECONDS} s"
            raise ModelError(cause, "Look for models or files that contain each other") from None
        if done.returncode:
            last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200] or "it crashed"
            raise ModelError(f"the Antimony library failed ({last})", "Check the model, or give it as SBML")
        return dict(json.loads(Path(folder, "result.json").read_bytes()))


def _fault(message: str) -> ModelError:
    place = re.match(rf"Error in file '{_MAIN}', line ([0-9]+):", message)
    cause = " ".join(message[place.end() if place else 0 :].split()).rstrip(".")[:400]
    return ModelError(
        f"the Antimony library reports: {cause}", "Correct the model", line=int(place[1]) if place else None
    )
