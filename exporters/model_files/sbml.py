"""A model as SBML Level 3 Version 2. The roles that SBML has no place for go in an annotation."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator

from lxml import etree
from sympy import Expr

from ...models import Event, Model
from .mathml import add_math, is_double
from .merging import without_experiments
from .renaming import announce, rename, renaming_note

_SBML = "http://www.sbml.org/sbml/level3/version2/core"
_OURS = "urn:odescope:sbml:1"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_sbml(model: Model) -> str:
    """Return a document in which each quantity is a parameter, each state has a rate rule, and so on."""
    return _SbmlWriter(model).text()


class _SbmlWriter:
    def __init__(self, model: Model) -> None:
        model, self.losses = without_experiments(model, "SBML")
        self.model = model
        self.renamed = rename(model.names)
        self.taken = {self.id(name) for name in model.names}
        self.outputs = {name: self.new_id(f"observable_{name.removeprefix('observable_')}") for name in model.outputs}
        self.functions = {name: self.new_id(f"function_{name}") for name in model.functions}
        self.starts = {**model.file_starts, **model.starts}

    def id(self, name: str) -> str:
        return self.renamed.get(name, name)

    def new_id(self, wanted: str) -> str:
        name = rename([wanted], self.taken).get(wanted, wanted)
        self.taken.add(name)
        return name

    def text(self) -> str:
        root = etree.Element(f"{{{_SBML}}}sbml", level="3", version="2", nsmap={None: _SBML})
        name = self.model.name
        element = _add(root, "model", id=self.new_id(name or "model"), name=self.model.title or name)
        self.annotate(_add(element, "annotation"))
        self.add_parameters(_add(element, "listOfParameters"))
        self.add_starts(_add(element, "listOfInitialAssignments"))
        self.add_rules(_add(element, "listOfRules"))
        events = _add(element, "listOfEvents")
        for event in self.model.events:
            self.add_event(events, event)
        for empty in [part for part in element if len(part) == 0]:
            element.remove(empty)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{etree.tostring(root, pretty_print=True).decode()}'

    def annotate(self, annotation: etree._Element) -> None:
        model = self.model
        ours = etree.SubElement(annotation, f"{{{_OURS}}}model", nsmap={"odescope": _OURS})
        ours.attrib.update({"source": _clean(model.source), "outputsAssumed": _flag(model.outputs_assumed)})
        if model.title:
            ours.set("name", _clean(model.name))
        for name, latex in model.latex_names.items():
            _add(ours, "latex", name=self.id(name)).text = _clean(latex)
        for name, key, value in self.roles():
            _add(ours, "symbol", **{"id": name, key: value})
        for note in (*model.notes, *self.changes()):
            _add(ours, "note").text = _clean(note)

    def roles(self) -> Iterator[tuple[str, str, str]]:
        model = self.model
        for role, names in (
            ("constant", model.constants),
            ("input", model.inputs),
            ("unknown input", model.unknown_inputs),
        ):
            yield from ((self.id(name), "role", role) for name in names)
        for name in model.rates:
            if name in model.starts or (name in model.nominal and name not in model.file_starts):
                yield self.id(name), "start", "known" if name in model.starts else "nominal"
        yield from ((written, "output", name) for name, written in self.outputs.items())
        yield from ((written, "function", name) for name, written in self.functions.items())

    def changes(self) -> Iterator[str]:
        if self.renamed:
            yield announce(renaming_note(self.renamed, "SBML"))
        yield from map(announce, self.losses)

    def add_parameters(self, parent: etree._Element) -> None:
        model = self.model
        fixed = {*model.parameters, *model.constants} - {name for event in model.events for name in event.assignments}
        unset = set(model.constants) - model.nominal.keys()
        for name in model.names:
            parameter = _add(parent, "parameter", id=self.id(name), constant=_flag(name in fixed))
            if name in model.labels or name in self.renamed:
                parameter.set("name", _clean(model.labels.get(name, name)))
            value = float(self.starts[name]) if self.is_plain(name) else model.nominal.get(name)
            if value is not None and name not in model.definitions:
                parameter.set("value", _double(float(value)))
            elif name in unset:
                parameter.set("value", "NaN")  # simulators refuse a file without it, even where it is never used
        for name, written in (*self.outputs.items(), *self.functions.items()):
            _add(parent, "parameter", id=written, name=name, constant="false")

    def is_plain(self, name: str) -> bool:
        """Tell whether a state's start fits in its `value`."""
        return name in self.starts and self.starts[name].is_Rational and is_double(self.starts[name])

    def add_starts(self, parent: etree._Element) -> None:
        for name, start in self.starts.items():
            if not self.is_plain(name):
                self.add_formula(parent, "initialAssignment", start, symbol=self.id(name))

    def add_rules(self, parent: etree._Element) -> None:
        for name, definition in self.model.definitions.items():
            self.add_formula(parent, "assignmentRule", definition, variable=self.id(name))
        for name, rate in self.model.rates.items():
            self.add_formula(parent, "rateRule", rate, variable=self.id(name))
        for name, output in self.model.outputs.items():
            self.add_formula(parent, "assignmentRule", output, variable=self.outputs[name])
        for name, function in self.model.functions.items():
            self.add_formula(parent, "assignmentRule", function, variable=self.functions[name])

    def add_event(self, parent: etree._Element, event: Event) -> None:
        early = _flag(event.values_from_trigger_time)
        element = _add(parent, "event", id=self.new_id(event.name or "event"), useValuesFromTriggerTime=early)
        flags = {"initialValue": _flag(event.initial_value), "persistent": _flag(event.persistent)}
        self.add_formula(element, "trigger", event.trigger, **flags)
        for tag, formula in (("priority", event.priority), ("delay", event.delay)):
            if formula is not None:
                self.add_formula(element, tag, formula)
        if event.assignments:
            jumps = _add(element, "listOfEventAssignments")
            for name, value in event.assignments.items():
                self.add_formula(jumps, "eventAssignment", value, variable=self.id(name))

    def add_formula(self, parent: etree._Element, tag: str, formula: Expr, **attributes: str) -> None:
        add_math(_add(parent, tag, **attributes), formula, self.renamed)


def _add(parent: etree._Element, tag: str, **attributes: str) -> etree._Element:
    """Append an element in its parent's namespace."""
    qualified = etree.QName(etree.QName(parent).namespace, tag)
    return etree.SubElement(parent, qualified, {key: _clean(value) for key, value in attributes.items()})


def _double(value: float) -> str:
    """The reader gives the largest number for INF, which a model cannot hold."""
    return repr(value).replace(repr(sys.float_info.max), "INF")


def _flag(value: bool) -> str:
    return "true" if value else "false"


def _clean(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
