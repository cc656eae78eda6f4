"""What happens to every expression on entry: floats become exact, and jets become derivatives."""

from __future__ import annotations

from typing import Any

from sympy import Basic, Float, Rational

from ..base import Structure, strict
from ..jet import Jet
from ..sympy_internals import is_double


def decimal(number: Float) -> Rational:
    """The decimal that was typed: the shortest one that rounds to the float."""
    if is_double(number) and number == Float(float(number)):
        return Rational(repr(float(number)))
    return Rational(str(number))


def _exact(node: Basic) -> Basic:
    return decimal(node) if isinstance(node, Float) else node.doit()


def entered(value: Any) -> Any:
    """The SymPy object for a value, with neither a ``Float`` nor a ``Jet`` in it."""
    value = strict(value)
    if isinstance(value, Structure) or not isinstance(value, Basic):
        return value
    found = value.atoms(Float, Jet)
    return value.xreplace({node: _exact(node) for node in found}) if found else value
