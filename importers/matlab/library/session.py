"""Functions that act on the workspace, on files or on the screen. None of them writes anything."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from ....models import ModelError, UnsupportedError
from ....models.expressions import Equal
from ...source import read_bytes
from .. import syntax
from ..arrays import Array, Kind, characters, double, scalar
from ..formatting import formatted
from ..matfile import read_variables
from ..operators import is_true
from ..parser import parse
from .registry import FUNCTIONS, Call, provides

OUTSIDE = frozenset(
    {"system", "unix", "dos", "perl", "python", "py", "pyrun", "java", "mex", "web", "webread", "websave", "urlread"}
    | {"fopen", "fwrite", "delete", "mkdir", "rmdir", "copyfile", "movefile", "diary", "writematrix", "writetable"}
    | {"csvwrite", "dlmwrite", "xlswrite", "getenv", "setenv", "input", "keyboard", "exit", "quit"}
    | {"fclose", "writelines", "writecell", "matlabFunction", "saveas", "savefig", "print", "edit", "amiwrap"}
)
_DISPLAYS = "clc close format disp display pretty fprintf printf warning more who whos assumptions"
_DRAWS = "figure clf hold grid box axis subplot plot xlabel ylabel xlim ylim title legend drawnow"
_SETTINGS = "in sympref digits reset symengine tic addpath rmpath pkg"
_TOOLBOXES = "STRIKE_GOLDD genssiStartup genssiAskForConfirmation"
NOT_RUN = frozenset(f"{_DISPLAYS} {_DRAWS} {_SETTINGS} {_TOOLBOXES}".split())
_FILE_FLAGS = frozenset({"-mat", "-v6", "-v7", "-v7.3", "-nocompression", "-mat7-binary"})
_FLAGS = {"save": _FILE_FLAGS | {"-struct", "-append"}, "load": _FILE_FLAGS}
_EVAL = "eval"  # the subject of an error that already quotes the innermost text


class ScriptError(ModelError):
    """The script called `error`, or an `assert` in it failed."""


@provides(" ".join(NOT_RUN))
def without_effect(call: Call, *arguments: Array) -> Array | None:
    """Nothing is displayed or drawn, and no toolbox is started."""
    call.run.started_toolbox |= call.name == "STRIKE_GOLDD"
    return double(0) if call.wanted and call.name in f"tic warning symengine {_DRAWS}".split() else None


@provides("assume assumeAlso")
def assume(call: Call, subject: Array, *sets: Array) -> None:
    """A sign or a range changes no generic rank, but an equation may."""
    call.flags(sets, "real positive integer rational clear")
    if any(type(node) is Equal for node in call.algebra.nodes(call.run.plain(subject).numeric().items)):
        raise UnsupportedError("an equation is assumed", "Put it into the model with subs")


@provides("cd")
def change_folder(call: Call, folder: Array) -> None:
    call.run.left_folder = folder.text().rstrip("/") != "."


@provides("toc genpath")
def unused_value(call: Call, argument: Array | None = None) -> Array:
    return double(0) if call.name == "toc" else characters("")


@provides("error")
def stop(call: Call, message: Array, *arguments: Array) -> None:
    if arguments and ":" in message.text() and " " not in message.text():  # an identifier comes first
        message, arguments = arguments[0], arguments[1:]
    text = formatted(call.algebra, message.text(), arguments) if arguments else message.text()
    raise ScriptError(f"the script stops with the error {text[:200]!r}", "Mend what it reports")


@provides("assert")
def check(call: Call, condition: Array, *message: Array) -> None:
    if not is_true(call.algebra, condition):
        stop(call, *(message or [characters("an assertion failed")]))


@provides("nargin nargout")
def argument_count(call: Call) -> Array:
    return double(call.run.scope.counts[call.name == "nargout"])


@provides("exist")
def exists(call: Call, name: Array, where: Array | None = None) -> Array:
    word, place = name.text(), None if where is None else where.text()
    if place not in (None, "var", "dir", "file", "builtin"):
        raise call.unsupported()
    if word in call.run.scope.variables and place in (None, "var"):
        return double(1)
    if place == "dir":  # so that a script does not try to make the folder that it saves in
        return double(7)
    if place != "var" and "/" not in word and any(map(call.run.file_beside, (f"{word}.m", word or "_"))):
        return double(2)
    return double(5 * (word in FUNCTIONS and place in (None, "builtin")))


def _matching(call: Call, names: Iterable[str], patterns: Sequence[str]) -> list[str]:
    wild, exact = [pattern for pattern in patterns if "*" in pattern], set(patterns)
    names = list(names)
    call.algebra.spend((1 + len(names)) * (1 + 20 * len(wild)))
    return [name for name in names if name in exact or any(fnmatchcase(name, pattern[:99]) for pattern in wild)]


def _words(call: Call, arguments: Sequence[Array]) -> list[str]:
    words = [word for argument in arguments for word in argument.texts()]
    if not {word for word in words if word.startswith("-")} <= _FLAGS.get(call.name, {"-all", "-except"}):
        raise call.unsupported()
    return words


@provides("clear clearvars")
def clear(call: Call, *arguments: Array) -> None:
    variables, words = call.run.scope.variables, _words(call, arguments)
    cut = words.index("-except") if "-except" in words else len(words)
    everything = not cut or words[0] in ("all", "-all", "variables", "classes")
    cleared = _matching(call, variables, ["*"] if everything else words[:cut])
    for name in set(cleared) - set(_matching(call, variables, words[cut + 1 :])):
        del variables[name]


@provides("save")
def save(call: Call, *arguments: Array) -> None:
    """Take a snapshot of the listed variables, under the file's name."""
    words, workspace = _words(call, arguments), call.run.workspace()
    target, *listed = [word for word in words if not word.startswith("-")] or ["matlab"]
    variables = workspace.variables
    if "-struct" in words and listed and listed[0] in variables:
        variables = variables[listed.pop(0)].fields()
    for name in listed:
        if name not in variables and "*" not in name:
            raise ModelError(
                f"'{name}' is saved but was never assigned", f"Assign it first, as {name} = [] if it is empty"
            )
    chosen = {name: variables[name] for name in _matching(call, variables, listed or ["*"])}
    key = target.replace("\\", "/").removeprefix("./").removesuffix(".mat")
    if "-append" in words and key in call.run.saved:
        chosen = call.run.saved[key].variables | chosen
    call.run.saved[key] = replace(workspace, variables=chosen)


def _file(call: Call, name: str, suffix: str) -> Path:
    path = call.run.file_beside(name if name.lower().endswith(suffix) else name + suffix)
    if path is None:
        raise ModelError(f"there is no {suffix} file {name[:200]!r} beside the script", "Copy it there")
    return path


@provides("load")
def load(call: Call, first: Array, *more: Array) -> Array | None:
    name, *listed = [word for word in _words(call, [first, *more]) if not word.startswith("-")] or ["matlab"]
    if saved := call.run.saved.get(name.removeprefix("./").removesuffix(".mat")):
        variables = saved.variables
    else:
        path = _file(call, name, ".mat")
        variables = read_variables(path, read_bytes(path), call.algebra, set(listed) or None)
    chosen = {name: variables[name] for name in _matching(call, variables, listed or ["*"])}
    if call.wanted:
        return scalar(Kind.STRUCT, chosen)
    call.run.scope.variables |= chosen
    return None


@provides("run")
def run_script(call: Call, name: Array) -> None:
    call.run.run_file(_file(call, name.text(), ".m"))


@provides("eval")
def run_text(call: Call, code: Array) -> Sequence[Array]:
    """The text is run by this same interpreter, so it can do no more than the script can."""
    if code.kind is Kind.SYM:
        return call.run.call("subs", [code], 1)
    text = code.text()
    call.algebra.spend(4 * len(text))
    try:
        body = parse(text).body
        with call.run.within(call.run.scope):
            if call.wanted and len(body) == 1 and isinstance(body[0], syntax.Assignment) and not body[0].targets:
                return call.run.values(body[0].value, call.wanted)
            call.run.execute(body)
    except ModelError as error:
        cause = error.cause if error.subject == _EVAL else f"in eval of {text[:60]!r}, {error.cause}"
        raise type(error)(cause, error.remedy).about(_EVAL) from None
    return ()
