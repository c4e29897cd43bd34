"""From checked XML to a flat libSBML document that holds everything in the file's equations."""

from __future__ import annotations

import re

import libsbml

from ...models import ModelError
from ..xmlfile import XmlFile, as_text
from .comp import flatten, invalid
from .storage import Folder
from .stripping import strip_to_equations

_HARMLESS_CATEGORIES = {libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, libsbml.LIBSBML_CAT_SBO_CONSISTENCY}
# libSBML's numbers for faults that leave the equations as they are meant.
_HARMLESS = {
    *range(10307, 10312),  # the syntax of metaids, SBO terms, ids and unit ids
    *range(20401, 20422),  # unit definitions
    libsbml.EmptyListElement,
    libsbml.EmptyListInReaction,
    libsbml.EmptyListInKineticLaw,
    libsbml.NoReactantsOrProducts,
    libsbml.IncorrectOrderInModel,
    libsbml.IncorrectOrderInReaction,
    libsbml.IncorrectOrderInKineticLaw,
    libsbml.IncorrectOrderInEvent,
    libsbml.RequiredPackagePresent,
}
_NUMBER_ATTRIBUTES = ("value", "size", "volume", "initialAmount", "initialConcentration", "stoichiometry")


def read_document(file: XmlFile, folder: Folder) -> libsbml.SBMLDocument:
    """Return the file's document, with its submodels flattened. Raise ModelError if libSBML could misread it."""
    document = _parse(file)
    if file.root.find("{*}model/{*}listOfSubmodels/{*}submodel") is None:
        return document
    return flatten(file, folder, _parse)


def _parse(file: XmlFile) -> libsbml.SBMLDocument:
    strip_to_equations(file)
    document = libsbml.readSBMLFromString(as_text(file.root))
    for error in map(document.getError, range(document.getNumErrors())):
        if _matters(error):
            raise _decimal_comma(file) or invalid(error).at(file.path, error.getLine() or None)
    return document


def _matters(error: libsbml.SBMLError) -> bool:
    return (
        error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR
        and error.getPackage() in ("core", "comp", "")
        and error.getCategory() not in _HARMLESS_CATEGORIES
        and error.getErrorId() not in _HARMLESS
    )


def _decimal_comma(file: XmlFile) -> ModelError | None:
    for element in file.root.iter("{*}cn", "{*}compartment", "{*}species", "{*}parameter", "{*}localParameter"):
        for text in (element.text, *map(element.get, _NUMBER_ATTRIBUTES)):
            if text and re.fullmatch(r"\s*[-+]?\d+,\d+([eE][-+]?\d+)?\s*", text):
                cause = f"'{text.strip()}' has a decimal comma"
                return ModelError(cause, "Write it with a point", file.path, element.sourceline)
    return None
