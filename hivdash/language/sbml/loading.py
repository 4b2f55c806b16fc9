"""Reading an SBML document safely, and refusing one that uses more than text can hold."""

import re
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

import libsbml

from hivdash.errors import InputError

#: libSBML recurses over the nesting of elements, and over the terms of a sum.
_MOST_DEPTH, _MOST_TERMS = 150, 1000
#: Packages that only say how a model looks, or group its parts.
_HARMLESS = ("layout", "render", "groups", "l3v2extendedmath")


def refusal(problem: str) -> InputError:
    return InputError(f"This SBML cannot be used: {problem}.", ["text"])


class _Scan:
    """Without a DOCTYPE there can be no entities and no outside references."""

    def __init__(self, text: str) -> None:
        self._children = [0]
        self.root = ""
        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise refusal(f"it is not well-formed XML at line {error.lineno} ({cause})") from None

    def _doctype(self, *_: object) -> None:
        raise refusal("it has a DOCTYPE, but entities and outside references are never read")

    def _start(self, name: str, _attributes: object) -> None:
        self.root = self.root or name.rpartition(":")[2]
        self._children[-1] += 1
        self._children.append(0)
        if len(self._children) > _MOST_DEPTH:
            raise refusal(f"its elements lie deeper than the limit of {_MOST_DEPTH}")

    def _end(self, name: str) -> None:
        if self._children.pop() > _MOST_TERMS and name.endswith(("apply", "piecewise", "lambda")):
            raise refusal(f"a formula has more terms than the limit of {_MOST_TERMS:,}")


def load(text: str) -> Any:
    """The document. It owns its model, and so must outlive it."""
    # The text is decoded already, whatever its first line says.
    body = re.sub(r"^\s*<\?xml[^>]*\?>", "", text.encode(errors="replace").decode())
    if _Scan(body).root != "sbml":
        raise refusal("it is XML of another kind")
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    if document.getModel() is None:
        raise refusal("it holds no model")
    if beyond := list(dict.fromkeys(_unsupported(document))):
        raise refusal(f"it uses {' and '.join(beyond)}, which a model's text cannot hold")
    for error in map(document.getError, range(document.getNumErrors())):
        # An attribute that SBML demands has a plain default. Anything else may have lost a part.
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _is_harmless(error):
            raise refusal(f"at line {error.getLine()}, {error.getShortMessage().rstrip('.')[:200]}")
    return document


def _is_harmless(error: Any) -> bool:
    message = error.getMessage().strip().rpartition("\n")[2]
    is_about_notes = 10400 < error.getErrorId() < 10405 or 10800 < error.getErrorId() < 10806
    is_about_looks = error.getPackage() in _HARMLESS or re.search(
        "Package (render|layout)", message
    )
    return (
        is_about_notes
        or bool(is_about_looks)
        or bool(re.search(r"'(constant|fast|reversible|boundaryCondition)' is missing", message))
    )


def _unsupported(document: Any) -> Iterator[str]:
    model = document.getModel()
    if model.getNumEvents():
        yield "events"
    if model.getNumConstraints():
        yield "constraints"
    if any(rule.isAlgebraic() for rule in model.getListOfRules()):
        yield "algebraic rules"
    if any(each.isSetConversionFactor() for each in (model, *model.getListOfSpecies())):
        yield "conversion factors"
    for reaction in model.getListOfReactions():
        if reaction.getFast():
            yield "fast reactions"
        for member in (*reaction.getListOfReactants(), *reaction.getListOfProducts()):
            key = member.getId()
            is_assigned = key and (model.getRule(key) or model.getInitialAssignment(key))
            if member.isSetStoichiometryMath() or is_assigned:
                yield "stoichiometries that are formulas"
    plugins = map(document.getPlugin, range(document.getNumPlugins()))
    for package in (each.getPackageName() for each in plugins):
        if package not in _HARMLESS:
            yield f"the package {package}"
