"""Hierarchical models. libSBML flattens them, from checked copies so that it never follows a reference itself."""

from __future__ import annotations

import copy
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import libsbml
from lxml import etree

from ...models import ModelError, limits
from ..xmlfile import XmlFile, as_text, attribute, local_name
from .storage import Folder

_OPTIONS = {"flatten comp": True, "performValidation": False, "abortIfUnflattenable": "none", "leavePorts": False}
_EXTERNAL = "{*}externalModelDefinition"
_MODELS = ("{*}model", "*/{*}modelDefinition", f"*/{_EXTERNAL}")


class _Hierarchy:
    """The files that a model is made of, and the size of each of their models once flat."""

    def __init__(self, file: XmlFile, folder: Folder, check: Callable[[XmlFile], object]) -> None:
        self.folder, self.check = folder, check
        self.files = {file.path: file}
        self.sources: dict[etree._Element, Path] = {}
        self._sizes: dict[etree._Element, tuple[int, int]] = {}

    def measure(self, file: XmlFile, model: etree._Element, above: tuple[etree._Element, ...] = ()) -> tuple[int, int]:
        """Return how many submodels and elements a model expands to. Raise ModelError past a limit."""
        if model in above:
            cause = f"the model '{attribute(model, 'id')}' contains itself as a submodel"
            raise ModelError(cause, "Break the circle", file.path, model.sourceline)
        if model not in self._sizes:
            _check(len(above), limits.NESTING, "levels of submodels", file, model)
            sizes = [self.measure(*part, (*above, model)) for part in self._parts(file, model)]
            count = sum(submodels for submodels, _ in sizes) + len(model.findall("*/{*}submodel"))
            elements = sum(elements for _, elements in sizes) + sum(1 for _ in model.iter())
            _check(count, limits.SUBMODELS, "submodels", file, model)
            _check(elements, limits.SUBMODEL_ELEMENTS, "elements", file, model)
            self._sizes[model] = count, elements
        return self._sizes[model]

    def write(self, folder: Path) -> list[Path]:
        """Write copies of the files that refer to each other alone. The first is the main one."""
        names = {path: folder / f"{index}.xml" for index, path in enumerate(self.files)}
        for path, file in self.files.items():
            root = copy.deepcopy(file.root)
            for original, external in zip(file.root.iter(_EXTERNAL), list(root.iter(_EXTERNAL)), strict=True):
                source = names[self.sources[original]].name if original in self.sources else "unused.xml"
                external.attrib.update({key: source for key in external.attrib if key.endswith("source")})
            names[path].write_bytes(as_text(root).encode())
        return list(names.values())

    def _parts(self, file: XmlFile, model: etree._Element) -> list[tuple[XmlFile, etree._Element]]:
        if local_name(model) != "externalModelDefinition":
            return [(file, _referred(file, part, file)) for part in model.iterfind("*/{*}submodel")]
        other = self.folder.beside(file, attribute(model, "source"), model.sourceline)
        if other.path not in self.files:
            self.check(other)
        other = self.files.setdefault(other.path, other)
        self.sources[model] = other.path
        return [(other, _referred(file, model, other))]


def flatten(file: XmlFile, folder: Folder, check: Callable[[XmlFile], object]) -> libsbml.SBMLDocument:
    """Return the document without submodels; what was `x` in submodel `A` is `A__x`. `check` vets external files."""
    hierarchy = _Hierarchy(file, folder, check)
    hierarchy.measure(file, file.root.find("{*}model"))
    options = libsbml.ConversionProperties()
    for name, value in _OPTIONS.items():
        options.addOption(name, value)
    with TemporaryDirectory() as scratch:
        document = libsbml.readSBMLFromFile(str(hierarchy.write(Path(scratch))[0]))
        document.getErrorLog().clearLog()
        status = document.convert(options)
    errors = [error for error in map(document.getError, range(document.getNumErrors())) if error.isError()]
    for error in errors:  # libSBML reports success after skipping a replacement that it cannot make
        if error.getPackage() == "comp" and error.getErrorId() != libsbml.CompModelFlatteningFailed:
            raise invalid(error)
    if status != libsbml.LIBSBML_OPERATION_SUCCESS:
        raise invalid(errors[0]) if errors else ModelError("the submodels cannot be flattened", "Check their ports")
    return document


def _referred(file: XmlFile, reference: etree._Element, target: XmlFile) -> etree._Element:
    name = attribute(reference, "modelRef")
    for model in (model for pattern in _MODELS for model in target.root.iterfind(pattern)):
        if name in ("", attribute(model, "id")):
            return model
    cause = f"'{attribute(reference, 'id')}' refers to the model '{name}', which {target.path.name} does not define"
    raise ModelError(cause, "Correct its modelRef", file.path, reference.sourceline)


def _check(count: int, limit: int, what: str, file: XmlFile, model: etree._Element) -> None:
    if count > limit:
        cause = f"the model '{attribute(model, 'id')}' expands to more than {limit} {what}"
        raise ModelError(cause, "Analyse a part of it", file.path, model.sourceline)


def invalid(error: libsbml.SBMLError) -> ModelError:
    """Return libSBML's complaint as ours. Its message is a rule of the specification, then what broke it."""
    detail = " ".join(error.getMessage().strip().rpartition("\n")[2].split()).rstrip(".")
    cause = f"the SBML is not valid ({error.getShortMessage().rstrip('.')}: {detail[:300]})"
    return ModelError(cause, "Correct it, or export the model again")
