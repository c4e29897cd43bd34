"""The table of input formats. A new format is a module with a reader, and a row here."""

from __future__ import annotations

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from ..models import Model, ModelError, limits
from .source import decode, read_text

_HEAD = 2**20  # characters that tell the format


@dataclass(frozen=True)
class Format:
    """`reader(path, data)` returns a model, or several by name. Its module is imported when it is first needed."""

    reader: str  # module.function, within this package
    suffixes: tuple[str, ...]  # what a folder is searched for, and what decides when the content does not
    text: str = "(?!)"  # a pattern in the text that only this format has
    binary: bytes = b"(?!)"  # a pattern that its first bytes match
    largest: int = limits.FILE_BYTES
    shared_suffixes: tuple[str, ...] = ()  # other files have these too, so in a folder the text has to match as well
    suffix_decides: bool = False  # over the patterns of the later rows, which its files may match

    def matches(self, text: str) -> bool:
        return bool(re.search(self.text, text, re.MULTILINE))

    def read(self, path: Path, data: bytes) -> dict[str, Model]:
        if len(data) > self.largest:
            raise ModelError(f"the file is larger than {self.largest >> 20} MiB", "Check that it is a model")
        module, _, function = self.reader.rpartition(".")
        found = getattr(import_module(f".{module}", __package__), function)(path, data)
        return {found.name: found} if isinstance(found, Model) else found


FORMATS = (  # the first that matches is taken
    MAT := Format("matlab.read_mat", (".mat",), binary=rb"(?s)(?=.{0,1023}\0)(?:MATLAB |\x89HDF)"),
    Format("sbml.read_sbml", (".xml", ".sbml", ".xml.gz", ".sbml.gz", ".omex"), r"\A\s*<", b"\x1f\x8b|PK\3\4|PK\5\6"),
    PETAB := Format(
        "petab.read_petab",
        (".yaml", ".yml"),
        r"""^[ \t{]*["']?(?:format_version|problems|parameter_files?|model_files)["']?[ \t]*:""",
    ),
    Format(
        "model_json.read_model_json",
        (".json",),
        r'\A\s*\{|\A(?s:.{0,980})"format"\s*:\s*"odescope-',
        largest=limits.TEXT_BYTES,
    ),
    Format(
        "strikepy.read_strikepy",
        (),
        r"\A(?=(?s:.*)^(?:import|from)\ssympy\b)(?s:.*)^f[^\S\n]*=",
        largest=limits.TEXT_BYTES,
        shared_suffixes=(".py",),
    ),
    Format(
        "antimony.read_antimony",
        (".ant", ".antimony"),
        r"\A// Created by libAntimony"
        r"|\A(?=(?s:.*)^[ \t]*end\b)(?s:.*)^[ \t]*model[ \t]+\*?\w+[ \t]*(?:\(|//|#|$)",
        largest=limits.TEXT_BYTES,
        suffix_decides=True,
    ),
    TEXT := Format(
        "text.read_text_file",
        (".txt",),
        r"^[ \t]*(?:\w+['′’](?:\(t\))?|d\w+[ \t]*/[ \t]*dt)[ \t]*="
        r"|^[^#%\n]*@(?:ODE|DDS)model\b|^[^#%\n]*\bdiff\(\w+\(t\), ?t\)[ \t]*=(?!=)",
        largest=limits.TEXT_BYTES,
        shared_suffixes=(".jl", ".mpl"),
    ),
    Format(
        "matlab.read_script",
        (".m",),
        r"^[ \t]*(?:%|syms[ \t]+\w|function\b[^=\n]*[\w\]][ \t]*[=(\n]"
        r"|(?:clear(?:vars| all)?|clc)[ \t]*(?:[;,%]|$)|save[ \t]*\(['\"]|\w+[ \t]*=[ \t]*(?:\[|(?:str2)?sym\())",
    ),
)
SUFFIXES = tuple(suffix for format in FORMATS for suffix in format.suffixes)


def format_of(path: Path, data: bytes) -> Format:
    """Tell the format from the content; the extension only settles what the content leaves open."""
    if by_bytes := next((format for format in FORMATS if re.match(format.binary, data)), None):
        return by_bytes
    name = path.name.lower()
    by_suffix = next((format for format in FORMATS if name.endswith(format.suffixes + format.shared_suffixes)), TEXT)
    try:
        text = decode(data, path)[:_HEAD]
    except ModelError:
        if by_suffix is MAT:
            return MAT
        raise
    if name.endswith(".m"):  # a block comment often gives the equations as a paper would
        text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}|\Z)", "%", text)
    fitting = (each for each in FORMATS if each.matches(text) or (each.suffix_decides and each is by_suffix))
    return next(fitting, by_suffix)


def is_model_file(path: Path) -> bool:
    """Tell whether a search of a folder should take this file."""
    name = path.name.lower()
    sharing = [format for format in FORMATS if name.endswith(format.shared_suffixes)]
    try:
        return name.endswith(SUFFIXES) or any(format.matches(read_text(path)[:_HEAD]) for format in sharing)
    except ModelError:
        return False
