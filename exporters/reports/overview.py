"""What `odescope show` prints: a model as it was understood, or the models that a file holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ...models import Model
from .contents import model_contents
from .document import Block, Bullets, Code, Column, Formula, Heading, Lie, Name, Paragraph, Table, Text, counted, joined
from .document import without_empty_columns as trimmed
from .equations import equation_blocks, note_blocks, warning_blocks
from .wording import outputs_of


def overview(model: Model, lie: Lie = (), parts: Sequence[str] = ()) -> Iterable[Block]:
    return model_contents(model, parts, lie, "text") if parts else _whole(model, lie)


def _whole(model: Model, lie: Lie) -> Iterator[Block]:
    yield Heading(f"Model {model.name}" + f": {model.title}" * (model.title not in ("", model.name)))
    sizes = [counted(len(names), role) for role, names in _roles(model).items() if names and role != "definition"]
    yield Paragraph((joined([*sizes, counted(len(dict(outputs_of(model))), "output")]), "."))
    if model.source:
        yield Paragraph(f"Source: {model.source}")
    yield from warning_blocks(model)
    yield from _symbols(model)
    yield from equation_blocks(model, lie)
    yield from note_blocks(model)
    if model.not_analysed:
        yield Bullets([(Name(name), f": {reason}") for name, reason in model.not_analysed.items()], "Not analysed:")
    if model.outputs_assumed or not (model.outputs or model.experiments):
        yield Paragraph(("The file names no outputs. Choose them with ", Code("--measure"), ", by id or display name."))


def _roles(model: Model) -> dict[str, Sequence[str]]:
    return {
        "state": model.states,
        "unknown parameter": model.parameters,
        "known constant": model.constants,
        "known input": model.inputs,
        "unknown input": model.unknown_inputs,
        "definition": [name for name in model.definitions if name in model.labels],
    }


def _symbols(model: Model) -> Iterator[Table]:
    rows = [_row(model, name, role) for role, names in _roles(model).items() for name in names]
    columns = [Column("Id"), Column("Role"), Column("Display name"), Column("Value", True), Column("--model-starts")]
    if rows:
        yield trimmed(Table(columns, rows))


def _row(model: Model, name: str, role: str) -> list[Text]:
    label, value, start = model.labels.get(name), model.nominal.get(name), model.file_starts.get(name)
    shown: Text = None if start is None else f"{float(start):g}" if start.is_Rational else Formula(start)
    return [Name(name), role, None if label == name else label, None if value is None else f"{value:g}", shown]


def listing(models: Mapping[str, Model]) -> Iterator[Block]:
    titles = ("States", "Parameters", "Known inputs", "Unknown inputs", "Outputs")
    rows: list[list[Text]] = [
        [name, *map(len, (model.rates, model.parameters, model.inputs, model.unknown_inputs, model.outputs))]
        for name, model in models.items()
    ]
    caption = (f"The file holds {len(models)} models. Choose one with ", Code("--select NAME"), ".")
    yield Table([Column("Name"), *(Column(title, numeric=True) for title in titles)], rows, caption)
