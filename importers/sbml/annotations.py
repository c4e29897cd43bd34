"""What a file says about its model: its identifier, its publication, and the roles that our writer recorded."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from urllib.parse import unquote

from lxml import etree

from ...models.reasons import stored_note
from ..xmlfile import XmlFile, attribute

_OURS = "{urn:odescope:sbml:1}"
_RESOURCE = re.compile(r"(?:identifiers\.org/|urn:miriam:|//(?:dx\.)?)(biomodels\.db|pubmed|doi)(?:\.org)?[/:](.+)")
_CITATIONS = {"pubmed": "PubMed {}", "doi": "doi:{}"}


@dataclass(frozen=True, kw_only=True)
class Annotations:
    name: str
    title: str
    source: str
    notes: tuple[str, ...] = ()
    roles: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by id, what our writer said of it
    latex_names: Mapping[str, str] = field(default_factory=dict)
    written_here: bool = False
    outputs_assumed: bool = False


def read_annotations(file: XmlFile) -> Annotations:
    model = next(file.root.iterfind("{*}model"), file.root)
    entry = next((value for kind, value in _resources(model, "is") if value.startswith("BIOMD")), None)
    name = entry or model.get("id") or model.get("name") or file.path.name.partition(".")[0]
    ours = model.find(f"{{*}}annotation/{_OURS}model")
    title = " ".join(model.get("name", "").split())
    if ours is None:
        return Annotations(name=name, title="" if title == name else title, source=_source(model, entry, title))
    return Annotations(
        name=ours.get("name") or model.get("name") or name,
        title=title if ours.get("name") else "",
        source=ours.get("source", ""),
        notes=tuple(stored_note(note.text) for note in ours.iterfind(f"{_OURS}note") if note.text),
        roles={symbol.get("id"): dict(symbol.attrib) for symbol in ours.iterfind(f"{_OURS}symbol")},
        latex_names={latex.get("name", ""): latex.text or "" for latex in ours.iterfind(f"{_OURS}latex")},
        written_here=True,
        outputs_assumed=ours.get("outputsAssumed") == "true",
    )


def _source(model: etree._Element, entry: str | None, title: str) -> str:
    described = _resources(model, "isDescribedBy")
    credits = [_CITATIONS[kind].format(value) for kind, value in described if kind in _CITATIONS]
    credits = [f"BioModels {entry}", *credits] if entry else credits
    return "; ".join(dict.fromkeys([title, *credits] if title and credits else credits))


def _resources(model: etree._Element, qualifier: str) -> Iterator[tuple[str, str]]:
    """Yield the database and the identifier of each MIRIAM reference that has this qualifier."""
    for item in model.iterfind(f"{{*}}annotation/{{*}}RDF/{{*}}Description/{{*}}{qualifier}/*/{{*}}li"):
        if found := _RESOURCE.search(unquote(attribute(item, "resource"))):
            yield found[1], found[2].strip()
