"""What happens to every expression on entry: floats become exact, and jets become derivatives.

A float is the decimal that was typed. But Python turns ``2/3`` into a float before any function
sees it, and nobody means its sixteen digits. So a double whose shortest decimal has more than 12
digits is the fraction ``p/q``, if it is the nearest double to that and ``abs(p*q) <= 10**9``. There
are about ``2*10**8`` such fractions between a number and its double, and ``2**52`` doubles. So one
random double in twenty million is taken for a fraction, which differs from it only by rounding.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from math import isqrt
from typing import Any

from sympy import Basic, Float, Rational

from ..base import Structure, strict
from ..jet import Jet
from ..sympy_internals import is_double

_SHORT = 12  # significant digits
_SIMPLE = 10**9  # numerator times denominator


def meant_by(double: float) -> Rational:
    """The simple fraction or the decimal for which a finite double stands."""
    typed = Decimal(repr(double))
    if len(typed.as_tuple().digits) > _SHORT and 1 / _SIMPLE < abs(double) < _SIMPLE:
        near = Fraction(double).limit_denominator(isqrt(int(_SIMPLE / abs(double))))
        if float(near) == double:
            return Rational(near.numerator, near.denominator)
    return Rational(repr(double))


def _exact(node: Basic) -> Basic:
    if not isinstance(node, Float):
        return node.doit()
    if is_double(node) and node == Float(float(node)):
        return meant_by(float(node))
    return Rational(str(node))


def entered(value: Any) -> Any:
    """The SymPy object for a value, with neither a ``Float`` nor a ``Jet`` in it."""
    value = strict(value)
    if isinstance(value, Structure) or not isinstance(value, Basic):
        return value
    found = value.atoms(Float, Jet)
    return value.xreplace({node: _exact(node) for node in found}) if found else value
