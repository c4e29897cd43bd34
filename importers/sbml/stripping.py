"""The part of an SBML file that holds its equations. libSBML sees nothing else: it is slow and strict on the rest."""

from __future__ import annotations

import re

from lxml import etree

from ...models import ModelError, UnsupportedError, limits
from ..xmlfile import XmlFile, local_name

_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+|http://projects\.eml\.org/.*")
_NEEDED = {"comp", "l3v2extendedmath"}
_IGNORABLE = {"distrib", "fbc", "groups", "layout", "render", "req"}  # whatever their `required` says
_INTEGER_DIGITS = 9  # libSBML reads a longer number only as a real
_KINETIC = "Give a kinetic model in core SBML"


def strip_to_equations(file: XmlFile) -> None:
    """Check a file, and remove its notes, annotations and drawings. What remains prints on the lines it had."""
    root = file.root
    if local_name(root) != "sbml":
        cause = f"the file is XML but not SBML: its root element is <{local_name(root)}>"
        raise ModelError(cause, "Export the model as SBML", file.path)
    packages = {uri: found[1] for uri in root.nsmap.values() if (found := _PACKAGE.fullmatch(uri))}
    spare = {uri: package for uri, package in packages.items() if package not in _NEEDED}
    for uri, package in spare.items():
        _check_package(file, uri, package)
    anything_spare = [f"{{{uri}}}*" for uri in spare]
    etree.strip_elements(root, "{*}notes", "{*}annotation", "{*}annotations", "{*}message", *anything_spare)
    etree.strip_attributes(root, "sboTerm", *anything_spare)
    etree.cleanup_namespaces(root)
    _check_count(file)
    _check_operands(file)
    for number in root.iter("{*}cn"):
        if number.get("type") == "integer" and len((number.text or "").strip()) > _INTEGER_DIGITS:
            del number.attrib["type"]
    _keep_lines(root)


def _check_package(file: XmlFile, uri: str, package: str | None) -> None:
    root = file.root
    if package == "fbc":
        for reaction in root.iterfind("{*}model/{*}listOfReactions/{*}reaction"):
            if reaction.find("{*}kineticLaw/{*}math") is None:
                cause = f"the model is for flux balance (fbc), with no kinetics in the reaction '{reaction.get('id')}'"
                raise UnsupportedError(cause, _KINETIC, file.path, reaction.sourceline)
    elif package == "distrib":
        for symbol in root.iter("{*}csymbol"):
            if "/distrib/" in symbol.get("definitionURL", ""):
                cause = f"the model draws random numbers (distrib: {symbol.get('definitionURL').rpartition('/')[2]})"
                raise UnsupportedError(cause, "Replace the draw by a parameter", file.path, symbol.sourceline)
    elif package not in _IGNORABLE and root.get(f"{{{uri}}}required") in ("true", "1"):
        for used in root.iter(f"{{{uri}}}*"):
            what = "has logical rules and no kinetics" if package == "qual" else "is not a plain ODE system"
            cause = f"the model {what}: <{local_name(used)}> belongs to the SBML package '{package}'"
            raise UnsupportedError(cause, _KINETIC, file.path, used.sourceline)


def _check_count(file: XmlFile) -> None:
    quantities = file.root.iter("{*}species", "{*}specie", "{*}parameter", "{*}localParameter", "{*}compartment")
    if sum(1 for _ in quantities) > limits.UNKNOWNS:
        cause = f"the model has more than {limits.UNKNOWNS} species, parameters and compartments"
        raise ModelError(cause, "Analyse a part of it", file.path)


def _check_operands(file: XmlFile) -> None:
    """libSBML turns a long sum into nested pairs and then recurses over them, so length counts as depth."""
    for element in file.root.iter("{*}math", "{*}kineticLaw", "{*}listOfRules"):
        if _chain_length(element) > limits.XML_OPERANDS:
            cause = f"a formula has more than {limits.XML_OPERANDS} operands in a row"
            raise ModelError(cause, "Split it into several rules", file.path, element.sourceline)


def _chain_length(element: etree._Element) -> int:
    if local_name(element) != "math":
        formulas = (part.get("formula", "") for part in (element, *element))
        return max(len(re.findall(r"[-+*/^(,]", formula)) for formula in formulas)
    longest, stack = 0, [(element, 0)]
    while stack:
        node, length = stack.pop()
        longest = max(longest, length := length + len(node))
        stack.extend([(child, length) for child in node if len(child)])
    return longest


def _keep_lines(root: etree._Element) -> None:
    """Replace all white space by the newlines that put each element but the root back on its line."""
    placed = [(element, element.sourceline) for element in root.iterdescendants()]
    for element in root.iter():
        element.text = " ".join((element.text or "").split()) or None
        element.tail = " ".join((element.tail or "").split()) + " "  # libSBML skips what follows an empty <csymbol/>
    root.tail = None
    line = 1
    for element, wanted in placed:
        if wanted > line:
            gap, line = "\n" * (wanted - line), wanted
            if (previous := element.getprevious()) is not None:
                previous.tail = (previous.tail or "") + gap
            else:
                element.getparent().text = (element.getparent().text or "") + gap
