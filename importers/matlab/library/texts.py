"""Texts, with which scripts build the names of symbols and files."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from sympy import S

from ....models.expressions import number
from ..arrays import Array, Kind, bit, characters, check_size, converted, row, scalar
from ..formatting import formatted, shown, strings_of, unescaped
from ..operators import broadcast, joined
from .registry import Call, provides

_CHANGES: dict[str, Callable[[str], str]] = {"upper": str.upper, "lower": str.lower, "strtrim": str.strip}
_SEARCHES = {"contains": str.__contains__, "startsWith": str.startswith, "endsWith": str.endswith}


def _like(texts: Array, originals: Sequence[Array]) -> Array:
    """Return a string array as the kind of text that a function was given."""
    kinds = {original.kind for original in originals}
    if Kind.STRING in kinds:
        return texts
    return texts.map(characters, Kind.CELL) if Kind.CELL in kinds else characters(texts.only())


def _strings(call: Call, array: Array) -> Array:
    if array.kind < Kind.CHAR and array.items and call.name != "string":
        raise call.unsupported()
    texts = strings_of(call.algebra, array if array.items or array.kind is Kind.CELL else characters(""))
    call.algebra.spend(sum(map(len, texts.items)) >> 3)
    return texts


@provides("sprintf")
def sprintf(call: Call, template: Array, *arguments: Array) -> Array:
    return _like(scalar(Kind.STRING, formatted(call.algebra, template.text(), arguments)), [template])


@provides("num2str")
def number_to_text(call: Call, value: Array, template: Array | None = None) -> Array:
    if (value.is_text or not value.items) and template is None:
        return characters(value.text())
    if value.kind > Kind.SYM or value.rows > 1 or (template and template.is_text and "%" not in template.text()):
        raise call.unsupported()
    if template is not None and (template.is_text or value.is_scalar):
        form = template.text() if template.is_text else f"%.{call.count(template, 1)}g"
        return characters(formatted(call.algebra, form, [value]).strip())
    if value.is_scalar:
        return characters(shown(call.algebra, value.only(), value.kind))
    if template is not None or not all(item.is_Integer and 0 <= item.p < 1e15 for item in value.items):
        raise call.unsupported()  # MATLAB's and Octave's columns differ in width
    return characters(formatted(call.algebra, f"%{len(str(max(value.items))) + 2}d", [value]).strip())


@provides("int2str", numbers=1)
def whole_to_text(call: Call, value: Array) -> Array:
    return number_to_text(call, call.run.call("round", [value], 1)[0])


@provides("char")
def to_characters(call: Call, value: Array) -> Array:
    if value.kind is Kind.SYM:
        text = joined(call.algebra, [shown(call.algebra, item, Kind.SYM) for item in value.items], ", ")
        return characters(text if value.is_scalar else f"[{text}]")
    return converted(value, Kind.CHAR) if value.kind <= Kind.CHAR else characters(_strings(call, value).only())


@provides("string cellstr")
def to_strings(call: Call, value: Array) -> Array:
    texts = _strings(call, value)
    if call.name == "string":
        return texts
    return texts.map(lambda text: characters(text.rstrip() if value.kind is Kind.CHAR else text), Kind.CELL)


@provides("str2double")
def text_to_number(call: Call, text: Array) -> Array:
    def value(written: str) -> object:
        if re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?", written := written.strip().lower()):
            return number(written)
        if re.search("[0-9]|inf|^[-+]?[ij]$", written):  # may be complex, or have separators
            raise call.unsupported()
        return S.NaN

    return _strings(call, text).map(value, Kind.DOUBLE)


@provides("strcat append fullfile")
def concatenate(call: Call, first: Array, *more: Array) -> Array:
    parts = [first, *more]
    if call.name == "strcat":  # it drops the spaces at the end of character arrays
        parts = [characters(part.text().rstrip()) if part.kind is Kind.CHAR else part for part in parts]

    def whole(*items: str) -> str:
        if call.name != "fullfile":
            return joined(call.algebra, items)
        return re.sub("/+", "/", joined(call.algebra, [item for item in items if item], "/"))

    return _like(broadcast(call.algebra, whole, [_strings(call, part) for part in parts], Kind.STRING), parts)


@provides("strjoin")
def join(call: Call, parts: Array, separator: Array | None = None) -> Array:
    if parts.kind not in (Kind.CELL, Kind.STRING):
        raise call.unsupported()
    text = joined(call.algebra, _strings(call, parts).items, " " if separator is None else unescaped(separator.text()))
    return scalar(Kind.STRING, text) if parts.kind is Kind.STRING else characters(text)


@provides("strsplit")
def split(call: Call, text: Array, separator: Array | None = None) -> Array:
    call.algebra.spend(len(text.text()))
    if separator is not None and not separator.items:
        raise call.unsupported()
    pattern = r"\s" if separator is None else re.escape(unescaped(separator.text()))
    parts = row(Kind.STRING, re.split(f"(?:{pattern})+", text.text()))
    return parts if text.kind is Kind.STRING else parts.map(characters, Kind.CELL)


@provides("strrep replace")
def replace_text(call: Call, text: Array, old: Array, new: Array) -> Array:
    def replaced(item: str) -> str:
        call.algebra.spend(len(item) * len(old.text()) >> 6)
        if call.name == "strrep" and len(re.findall(f"(?={re.escape(old.text())})", item)) > item.count(old.text()):
            raise call.unsupported()  # it would replace each of the matches that overlap
        check_size(1, item.count(old.text()) * len(new.text()))
        return joined(call.algebra, item.split(old.text()), new.text()) if old.text() else item

    if not (old.is_text and new.is_text):
        raise call.unsupported()
    return _like(_strings(call, text).map(replaced), [text])


@provides(" ".join(_CHANGES))
def change(call: Call, text: Array) -> Array:
    return _like(_strings(call, text).map(_CHANGES[call.name]), [text])


@provides("strcmp strcmpi " + " ".join(_SEARCHES))
def compare(call: Call, left: Array, right: Array) -> Array:
    def matches(a: str, b: str) -> bool:
        if call.name in _SEARCHES:
            return _SEARCHES[call.name](a, b)
        return a == b if call.name == "strcmp" else a.lower() == b.lower()

    if call.name in _SEARCHES and (left.kind < Kind.CHAR or not right.is_text):
        raise call.unsupported()
    if min(left.kind, right.kind) < Kind.CHAR:
        return scalar(Kind.LOGICAL, bit(False))
    texts = [_strings(call, left), _strings(call, right)]
    return broadcast(call.algebra, lambda a, b: bit(matches(a, b)), texts, Kind.LOGICAL)


@provides("pwd filesep newline mfilename")
def surroundings(call: Call, *options: Array) -> Array:
    """The script runs in its own folder, which it sees as '.'."""
    rest, flags = call.flags(options, "fullpath" if call.name == "mfilename" else "")
    if rest:
        raise call.unsupported()
    name = ("./" if flags else "") + call.run.scope.path.stem
    return characters({"pwd": ".", "filesep": "/", "newline": "\n"}.get(call.name, name))


@provides("fileparts")
def file_parts(call: Call, name: Array) -> Sequence[Array]:
    folder, file = re.fullmatch(r"(?s)(.*[/\\])?(.*)", name.text()).groups("")  # type: ignore[union-attr]
    stem, dot, suffix = file.rpartition(".") if "." in file else (file, "", "")
    return [_like(scalar(Kind.STRING, part), [name]) for part in (folder[:-1] or folder, stem, dot + suffix)]
