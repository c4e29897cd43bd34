"""Study files: models with their options and variants, and the reports to write. See docs/batch.md."""

from __future__ import annotations

import itertools
import json
import math
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...api import Options
from ...exporters.reports.document import counted
from ...exporters.reports.runs import degree_words
from ...importers.examples import example_names, example_path
from ...importers.source import read_text
from ...models import ModelError, OdescopeError, limits
from ...models.arguments import FLAGS
from ...models.errors import suggest
from .job import Job, make_job
from .reports import Report
from .sources import sources

_SETTINGS = (*Options.__annotations__, "explain", "globally", "select", "memory_limit")
_SWEPT = ("input_derivatives", "unknown_input_derivatives", "experiments", "max_order", "seed", "algorithm")
_KINDS = {str: "text in quotes", bool: "true or false"}
_PLAIN = dict.fromkeys(("name", "title", "example", "select", "options"), str) | dict.fromkeys(
    ("explain", "globally", "model_starts", "standalone"), bool
)
_KEYWORDS = {flag: keyword for keyword, flag in FLAGS.items()}  # a key may be spelt as on the command line

Table = dict[str, Any]


@dataclass(frozen=True)
class Study:
    jobs: list[Job]
    reports: list[Report]


def read_study(path: Path, overrides: Mapping[str, Any], destination: Path | None = None) -> Study:
    """Read a study. `overrides` go over all of its options. Reports go beside it, unless to a `destination`."""
    text = read_text(path)
    try:
        top = _table(_parsed(text), "the study", ("format", "version", "defaults", "model", "report"))
        if top.get("format", "odescope-study") != "odescope-study":
            raise ModelError("this is not a study", 'A study has format = "odescope-study"')
        if top.get("version", 1) not in (1, "1"):
            raise ModelError(f"version {top['version']!r} of the study format is not known", "Upgrade odescope")
        defaults = _table(top.get("defaults", {}), "[defaults]", (*_SETTINGS, "variant"))
        entries = _tables(top, "model", (*_SETTINGS, "file", "example", "name", "variant"))
        jobs = (job for entry in entries for job in _jobs(defaults | entry, overrides, path.parent))
        found = list(itertools.islice(jobs, limits.STUDY_JOBS + 1))
        if not 0 < len(found) <= limits.STUDY_JOBS:
            cause = f"the study lists {f'more than {limits.STUDY_JOBS} analyses' if found else 'no model'}"
            raise ModelError(cause, "Split it" if found else 'Add [[model]] and, below it, file = "model.txt"')
        reports = _tables(top, "report", ("file", "parts", "models", "standalone"))
        return Study(found, [_report(entry, destination or path.parent) for entry in reports])
    except OdescopeError as error:
        cause = f"{error.path}: {error.cause}" if error.path else error.cause
        raise ModelError(
            cause, error.remedy, path, error.line or _line(text, getattr(error, "subject", None))
        ) from None


def _parsed(text: str) -> Table:
    try:
        table = tomllib.loads(text.replace("\u00a0", " "))
        json.dumps(table)
    except TypeError:
        raise ModelError("a value is a date or a time, which no option takes", "Put it in quotes") from None
    except (ValueError, RecursionError) as error:
        place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
        cause, line = (place[1], int(place[2])) if place else (str(error)[:80], None)
        remedy = "Put text in straight quotes, write paths with /, and decimals with a point"
        raise ModelError(f"this is not valid TOML ({cause[:1].lower()}{cause[1:]})", remedy, line=line) from None
    return table


def _line(text: str, key: str | None) -> int | None:
    """Return the line that sets a key, if only one does."""
    pattern = rf"^[^#\n]*?(?<![\w-]){re.escape(key or '').replace('_', '[-_]')}\s*[=\]]"
    found = list(re.finditer(pattern, text, re.MULTILINE)) if key else []
    return text.count("\n", 0, found[0].start()) + 1 if len(found) == 1 else None


def _table(value: Any, where: str, keys: tuple[str, ...]) -> Table:
    if not isinstance(value, dict):
        raise ModelError(f"{where} is not a table", "See docs/batch.md")
    table = {_keyword(key): item for key, item in value.items()}
    if len(table) < len(value):
        twice = next(key for key, count in Counter(map(_keyword, value)).items() if count > 1)
        raise ModelError(f"{where} gives {twice!r} in two spellings", "Keep one of them")
    for key in table:
        if key not in keys:
            raise ModelError(f"{where} has no key {key!r}", suggest(key, keys, f"Use {', '.join(keys)}")).about(key)
        _check(key, table[key], _PLAIN.get(key, object))
    return table


def _keyword(key: str) -> str:
    key = key.replace("-", "_")
    return _KEYWORDS.get(key, key)


def _tables(table: Table, key: str, keys: tuple[str, ...]) -> list[Table]:
    value = table.get(key, [])
    return [_table(item, f"[[{key}]]", keys) for item in (value if isinstance(value, list) else [value])]


def _check(key: str, value: Any, kind: type) -> None:
    if not isinstance(value, kind):
        raise ModelError(f"{key} is not {_KINDS[kind]}", "Correct it").about(key)


def _strings(table: Table, key: str) -> tuple[str, ...]:
    value = table.get(key, [])
    items = tuple(value) if isinstance(value, list) else (value,)
    for item in items:
        _check(key, item, str)
    return items


def _jobs(entry: Table, overrides: Mapping[str, Any], folder: Path) -> Iterator[Job]:
    files, name = _files(entry, folder), entry.get("name")
    if name and len(files) > 1:
        raise ModelError(f"the name {name!r} is given to {len(files)} files", "Remove it, or list them one by one")
    shared = {key: value for key, value in entry.items() if key in _SETTINGS}
    for source, path in files.items():
        for variant in _tables(entry, "variant", (*_SETTINGS, "name")) or [{}]:
            own = {key: value for key, value in variant.items() if key not in ("name", *overrides)}
            title = variant.get("name")
            for swept in _sweep(shared | own | dict(overrides)):
                label = ", ".join(filter(None, (title, _described(swept if title is not None else own | swept))))
                options = shared | own | dict(overrides) | swept
                if "options" in options and "options" not in overrides:
                    options["options"] = folder / options["options"]
                yield make_job(source, path, options, name=name, variant=label)


def _files(entry: Table, folder: Path) -> dict[str, Path]:
    if name := entry.get("example"):
        if "file" in entry:
            raise ModelError("a model has both a file and an example", "Keep one of them")
        if (path := example_path(name)) is None:
            raise ModelError(f"there is no example named {name!r}", f"Choose from {', '.join(example_names())}")
        return {path.stem: path}
    names = _strings(entry, "file") or _strings(entry, "options")
    if not names:
        raise ModelError("a model has no file", 'Add file = "model.txt", or example = "c2m"')
    return {source: path for name in names for source, path in sources(name.replace("\\", "/"), folder).items()}


def _sweep(options: Table) -> Iterator[Table]:
    """Yield each combination of the lists of alternatives: algorithms, or numbers where one number is expected."""
    lists = {key: options[key] for key in _SWEPT if _is_alternatives(key, options.get(key))}
    return (dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values()))


def _is_alternatives(key: str, value: Any) -> bool:
    if not isinstance(value, list) or not value:
        return False
    return key == "algorithm" or all(isinstance(item, int) or item in ("inf", math.inf) for item in value)


def _described(options: Table) -> str:
    """Say in a few words what a variant sets. The algorithm has columns of its own."""
    return ", ".join(_words(key, value) for key, value in options.items() if key != "algorithm")


def _words(key: str, value: Any) -> str:
    if key == "experiments":
        return counted(len(value) if isinstance(value, list) else value, "experiment")
    noun = "global" if key == "globally" else key.replace("_", " ")
    if key.endswith("_derivatives") and isinstance(value, int | float | str) and "=" not in str(value):
        return degree_words(noun.replace(" derivatives", "s"), value)
    if isinstance(value, dict):
        value = [f"{name}={item}" for name, item in value.items()]
    return noun if value is True else f"{noun} {' '.join(map(str, value)) if isinstance(value, list) else value}"


def _report(entry: Table, folder: Path) -> Report:
    _check("file", entry.get("file", ""), str)
    file = Path(entry.get("file", "").replace("\\", "/"))
    if not file.name or file.anchor or ".." in file.parts:
        raise ModelError("a report needs a file in the study's folder or below it", 'Write file = "tables/one.tex"')
    return Report(folder / file, _strings(entry, "parts"), entry.get("standalone", False), _strings(entry, "models"))
