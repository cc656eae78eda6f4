"""An SBML file as a document of libSBML, once it is known to hold nothing that would be misread."""

from __future__ import annotations

import re
from typing import Any
from xml.etree import ElementTree

from .formulas import optional

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)", re.ASCII | re.I)
_INTEGER = re.compile(r"[+-]?\d+(\.0*)?", re.ASCII)


def _check_numbers(root: ElementTree.Element) -> None:
    """libSBML reads a number of MathML up to the first character that does not fit: 1,5 is 1."""
    for node in root.iterfind(".//{*}math//{*}cn"):
        kind = node.get("type", "real").strip()
        parts = [(text or "").strip() for text in (node.text, *(sep.tail for sep in node))]
        forms = [_INTEGER if kind in ("integer", "rational") else _NUMBER, _INTEGER]
        is_read = all(form.fullmatch(part) for form, part in zip(forms, parts, strict=False))
        if not is_read or node.get("base", "10") != "10":
            raise ValueError(
                f"{' '.join(parts)!r} in a formula is no decimal number of the type {kind}; write "
                "it like <cn> 1234.5 </cn>"
            )


def _packages_in_use(root: ElementTree.Element) -> list[str]:
    """The packages that may change the equations, and of which the model has parts."""
    spaces = {
        key.removesuffix("required"): key.split("/")[-2] if key.count("/") > 6 else key
        for key, value in root.attrib.items()
        if key.endswith("}required") and (value in ("true", "1") or "/comp/" in key)
    }
    names = {
        name
        for model in root.iterfind("{*}model")
        for part in model.iter()
        if not part.tag.endswith(("}listOfPorts", "}port"))  # these only name what is there
        for name in (part.tag, *part.attrib)
    }
    # The distributions of distrib are refused where a formula draws from one.
    return [
        package
        for space, package in spaces.items()
        if package != "distrib" and any(name.startswith(space) for name in names)
    ]


def read_document(text: str) -> Any:
    libsbml = optional("libsbml")
    # The text is decoded already, whatever encoding its first line declares.
    body = text.partition("?>")[2] if text.lstrip().startswith("<?xml") else text
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    for error in map(document.getError, range(document.getNumErrors())):
        is_grave = error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR
        if is_grave and error.getErrorId() != libsbml.RequiredPackagePresent:
            detail = " ".join(error.getMessage().split())
            raise ValueError(f"it is not valid SBML; line {error.getLine()}: {detail}")
    if not (model := document.getModel()):
        raise ValueError("it is not valid SBML; it has no model")
    try:
        root = ElementTree.fromstring(body)
    except ElementTree.ParseError as error:
        raise ValueError(f"it is not valid XML; {error}") from None
    _check_numbers(root)
    if packages := _packages_in_use(root):
        raise ValueError(
            f"the package {packages[0]} is not supported; export the model flattened, as core SBML"
        )
    found = [
        *(f"the event {e.getId()}" for e in model.getListOfEvents() if e.getNumEventAssignments()),
        *(f"the fast reaction {r.getId()}" for r in model.getListOfReactions() if r.getFast()),
    ]
    if found:
        raise ValueError(f"{found[0].strip()} is not supported; remove it, or write it as a rule")
    return document
