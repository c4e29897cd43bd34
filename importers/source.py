"""The one place where users' files become bytes and text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ..models import Model, ModelError, limits
from ..models.edit import with_notes
from ..models.reasons import Doubt

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_watchers: ContextVar[tuple[Callable[[Path], None], ...]] = ContextVar("watchers", default=())
_legacy: ContextVar[dict[Path, str] | None] = ContextVar("legacy", default=None)  # the texts that were not UTF-8


@contextmanager
def watching(watcher: Callable[[Path], None]) -> Iterator[None]:
    """Call the watcher with each file before it is read: a model may draw on scripts, tables and other models."""
    token = _watchers.set((*_watchers.get(), watcher))
    try:
        yield
    finally:
        _watchers.reset(token)


def read_bytes(path: Path) -> bytes:
    """Return a file's content, or raise ModelError if it is missing, empty or too large."""
    for watcher in _watchers.get():
        watcher(path)
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise ModelError(f"the file cannot be read ({cause.lower()})", "Check its name and place", path) from None
    if len(data) > limits.FILE_BYTES:
        raise ModelError(f"the file is larger than {limits.FILE_BYTES >> 20} MiB", "Check that it is a model", path)
    if not data:
        raise ModelError("the file is empty", "Check that it was saved or copied in full", path)
    return data


def decode(data: bytes, path: Path) -> str:
    """Return text with plain newlines, from UTF-8, UTF-16 or UTF-32. Bytes that are not UTF-8 are Windows-1252."""
    legacy = {} if (noted := _legacy.get()) is None else noted
    legacy.pop(path, None)  # an XML file comes again once its declared encoding is applied
    try:
        text, is_legacy = data.decode(_wide_encoding(data) or "utf-8"), False
    except UnicodeDecodeError:
        text, is_legacy = _decode_legacy(data), True
    # A few control characters are left by pasting from a PDF; each reader decides what they may be part of.
    if "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", text)) > max(3, len(text) // 100):
        raise ModelError("the file is binary or cut short, not text", "Save the model as plain text", path)
    text = text.removeprefix("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if is_legacy:
        legacy[path] = text
    return text


def with_encodings_told(path: Path, read: Callable[[], dict[str, Model]]) -> dict[str, Model]:
    """Return the models that `read` finds, with a note on each file of theirs whose encoding had to be guessed."""
    legacy: dict[Path, str] = {}
    token = _legacy.set(legacy)
    try:
        models = read()
    except ModelError as error:
        if Path(error.path or path) in legacy and not error.cause.isascii():
            error.cause += ", in a file that is not UTF-8 and was read as Windows-1252"
            error.remedy = f"Save it as UTF-8. If that is what was typed: {error.remedy[:1].lower()}{error.remedy[1:]}"
        raise
    finally:
        _legacy.reset(token)
    notes = [_encoding_note(text, None if file == path else file.name) for file, text in legacy.items()]
    return {name: with_notes(model, *notes) for name, model in models.items()}


def _encoding_note(text: str, other_file: str | None) -> str:
    """It is a warning unless only comments are affected."""
    told = f"{other_file or 'The file'} is not UTF-8, and was read as Windows-1252"
    for number, line in enumerate(text.split("\n"), 1):
        if word := re.search(r"[^\x00-\x7f]{1,20}", re.split("[#%]", line, maxsplit=1)[0]):
            remedy = "if that is not what was typed, save it as UTF-8"
            return Doubt.of(f"{told}, which gives '{word[0]}'; {remedy}.", None if other_file else number)
    return f"{told}."


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def _decode_legacy(data: bytes) -> str:
    """Decode UTF-8 with a few stray bytes, or else Windows-1252, in which a pair can look like UTF-8 by chance."""
    text = data.decode("utf-8", errors="surrogateescape")
    valid = data.decode("utf-8", errors="ignore")
    strays, wide = len(text) - len(valid), len(valid) - len(valid.encode("ascii", errors="ignore"))
    if wide >= strays or data.startswith(codecs.BOM_UTF8):
        return text.translate(_STRAY_BYTES)
    return data.decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:512]  # without a mark, UTF-16 shows as zeros in every other byte
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
