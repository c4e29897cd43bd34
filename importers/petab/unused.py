"""Warnings about rows that have no effect, which are mostly misspelt."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice

from ...models.errors import suggest
from ...models.reasons import Doubt
from .formulas import names_in_formula
from .names import Names
from .tables import Tables

_FORMULAS = {
    "observable": ("observableFormula", "noiseFormula"),
    "measurement": ("observableParameters", "noiseParameters"),
}
_MOST = 10  # a table that belongs to another model would give a warning for every row


def unused(tables: Tables, names: Names) -> list[Doubt]:
    """Return a warning for each parameter and each mapping that nothing uses."""
    used = _used(tables)
    found = chain(_mappings(tables, names, used), _parameters(tables, names, used))
    warnings = list(islice(found, _MOST))
    if next(found, None):
        warnings.append(Doubt.of("Further parameters or mappings are not used. Do the tables belong to this model?"))
    return warnings


def _used(tables: Tables) -> set[str]:
    """Return the ids that the conditions, observables and measurements name, whether they were measured or not."""
    texts = {row[column] for kind, columns in _FORMULAS.items() for row in tables[kind] for column in columns}
    for row in tables["condition"]:
        texts.update(*(cell for cell in row.cells.items() if cell[0] not in ("conditionId", "conditionName")))
    return {name for text in texts for name in names_in_formula(text)}


def _mappings(tables: Tables, names: Names, used: set[str]) -> Iterator[Doubt]:
    used = used | {row["parameterId"] for row in tables["parameter"]}
    aliases = {row["petabEntityId"] for row in tables["mapping"]}
    for row in tables["mapping"]:
        alias, target = row["petabEntityId"], row["modelEntityId"]
        if target and target != alias and names.actual(alias) not in names.in_model:
            remedy = suggest(target, sorted({*names.in_model, *names.local}), "Use the id that it has there.")
            yield row.warning(f"'{alias}' is mapped to '{target}', which is not in the model. {remedy}")
        elif target and target != alias and alias not in used and not row["name"]:
            remedy = suggest(alias, sorted(used - aliases - names.in_model), "Use it, or remove the row.")
            yield row.warning(f"'{alias}' is mapped to '{target}', but no table uses it. {remedy}")


def _parameters(tables: Tables, names: Names, used: set[str]) -> Iterator[Doubt]:
    used = set(map(names.actual, used))
    for row in tables["parameter"]:
        name = row["parameterId"]
        if names.actual(name) == name and name not in names.in_model and name not in used:
            candidates = sorted(names.in_model - names.parameters.keys())
            remedy = suggest(name, candidates, "Correct its id, or remove the row.")
            yield row.warning(f"nothing uses the parameter '{name}': it is in neither the model nor a table. {remedy}")
