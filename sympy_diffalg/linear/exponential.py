"""Hyperexponential solutions: those whose logarithmic derivative is rational.

Near a singular point, a solution of that kind starts with one of finitely many terms
``x**e*exp(polynomial in 1/x)``, which the Newton polygon of the operator gives. For each choice of
such a term at every singular point, what is left of the solution is a polynomial. Its degree is set
by the term at infinity, and its coefficients by linear algebra (Beke; van Hoeij 1999).
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

from flint import fmpq

from ..fields.elements import ZERO, Coefficients, evaluate, is_integer, power
from ..kernel.field import Value
from ..kernel.polynomial import Polynomial
from .operators import Operator, falling_factorial
from .rational import polynomial_solutions

_MOST_CHOICES = 4096  # combinations of local exponents: two at each of twelve points
_HIGHEST_DEGREE = 300  # of the polynomial part of a solution


class Hyperexponential(NamedTuple):
    """The function ``factor*exp(Integral(rate))``."""

    factor: Value
    rate: Value


class _LocalPart(NamedTuple):
    rate: Value  # its share of the logarithmic derivative
    exponent: Value


def indicial_polynomial(operator: Operator) -> Coefficients:
    """At 0. Its degree is the order exactly if that point is regular or regular singular."""
    lowest = {k: operator.field.lowest_term(c) for k, c in enumerate(operator.a) if c}
    level = min(v - k for k, (v, _) in lowest.items())
    edge = {k: lead for k, (v, lead) in lowest.items() if v - k == level}
    rows = {k: falling_factorial(k) for k in edge}
    return [sum((edge[k] * rows[k][i] for k in edge if i <= k), ZERO) for i in range(max(edge) + 1)]


def _local_parts(
    operator: Operator, denominator: int | None, below: float = float("inf")
) -> Iterator[_LocalPart]:
    """At 0: the irregular rates, each with the least exponent of every class modulo 1."""
    field = operator.field
    exponents = [
        e for e, _ in field.roots(indicial_polynomial(operator), adjoin=not denominator)[0]
    ]
    if denominator:
        exponents = [e for e in exponents if is_integer(e * denominator)]
    for e in exponents:
        if not any(is_integer(gap := e - other) and gap > 0 for other in exponents):
            yield _LocalPart(ZERO, e)
    lowest = {k: field.lowest_term(c) for k, c in enumerate(operator.a) if c}
    # A rate c/x**s balances the terms that are lowest in the weight v - s*k.
    steepest = max(v for v, _ in lowest.values()) - min(v for v, _ in lowest.values())
    for s in range(2, 0 if denominator else int(min(steepest + 1, below))):
        level = min(v - s * k for k, (v, _) in lowest.items())
        edge = {k: lead for k, (v, lead) in lowest.items() if v - s * k == level}
        for c, _ in field.roots([edge.get(k, ZERO) for k in range(min(edge), max(edge) + 1)])[0]:
            rate = c * power(field.x, -s)
            for part in _local_parts(operator.twisted(rate), None, s):
                yield _LocalPart(rate + part.rate, part.exponent)


def _at_factor(
    operator: Operator, q: Polynomial, denominator: int | None
) -> list[list[_LocalPart]]:
    """The choices at each root of a factor of the leading coefficient."""
    field, x = operator.field, operator.field.x
    roots, others = field.roots(field.coefficients(q))
    choices = []
    for point, _ in roots:
        parts = _local_parts(operator.moved(x + point), denominator)
        choices.append([_LocalPart(field.at(h, x - point) + e / (x - point), e) for h, e in parts])
    for factor, _ in others:
        # Conjugate points get one exponent, so that their root does not enter the solution.
        local, p = operator.moved(x + field.formal_root(factor)), evaluate(factor, x)
        exponents = (e for _, e in _local_parts(local, denominator or 60) if isinstance(e, fmpq))
        choices.append(
            [_LocalPart(e * field.diff(p) / p, e * (len(factor) - 1)) for e in exponents]
        )
    return choices


def hyperexponential_solutions(
    operator: Operator, *, denominator: int | None = None
) -> list[Hyperexponential]:
    """Independent ones of a rational operator; with ``denominator``, roots of that degree.

    Solutions that need roots of degree three or more among their local data are not found.
    """
    field, x = operator.field, operator.field.x
    operator = operator.monic()
    at_infinity = _local_parts(operator.moved(1 / x), denominator)
    choices = [[_LocalPart(-field.at(h, 1 / x) / (x * x), e) for h, e in at_infinity]]
    for q in field.poles(operator.a):
        choices += _at_factor(operator, q, denominator) if all(choices) else []
    found: list[Hyperexponential] = []
    for parts in islice(product(*choices), _MOST_CHOICES):
        degree = -sum((part.exponent for part in parts), ZERO)
        if len(found) < operator.order and is_integer(degree) and 0 <= degree <= _HIGHEST_DEGREE:
            rate = sum((part.rate for part in parts), ZERO)
            polynomials = polynomial_solutions(operator.twisted(rate), int(degree))
            found += [Hyperexponential(p, rate) for p in polynomials]
    return found
