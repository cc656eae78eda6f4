"""A vector field as a derivation of a field of functions, and its Darboux polynomials.

A polynomial ``f`` is a *Darboux polynomial* of a polynomial derivation ``X`` if it divides
``X(f)``. Its zeros are then a union of trajectories, and ``X(f)/f`` is its *cofactor*. Cofactors
add when the polynomials are multiplied, so a linear relation among them gives a first integral
(Darboux 1878).

Every Darboux polynomial in the span of some monomials divides their Wronskian with respect to
``X``, the *extactic* polynomial ``E``, and so divides ``X(E)`` too (Pereira, Annales de l'Institut
Fourier 51, 2001). So one gcd and one factorization find them, whatever parameters there are.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from math import prod

from flint import nmod_mat
from flint.utils.flint_exceptions import DomainError

from ..fields.field import ONE, ZERO, FunctionField, combined
from ..kernel.field import Value, common_denominator
from ..kernel.matrices import nullspace
from ..kernel.modular import PRIME, pivots, sample
from ..kernel.polynomial import Polynomial


def monomials(factors: Sequence[Value], degree: int) -> list[Value]:
    """The products of up to so many factors, by increasing degree, with 1 first."""
    return [
        prod(chosen, start=ONE)
        for n in range(degree + 1)
        for chosen in combinations_with_replacement(factors, n)
    ]


def sparse_relations(field: FunctionField, values: Sequence[Value]) -> list[list[Value]]:
    """As ``field.relations``. An image modulo a prime tells which elements take part in each."""
    numerators = common_denominator(field.tower, values)[0]
    slots = sorted({i for p in numerators for i in field.varying(p)})
    if any(field.tower.levels.keys() & (p.degrees.keys() - set(slots)) for p in numerators):
        return field.relations(values)  # algebraic numbers have no image at will
    constants = {i: sample(PRIME, i) for p in numerators for i in p.degrees if i not in slots}
    rows: dict[tuple[int, ...], list[int]] = {}
    for column, p in enumerate(numerators):
        field.space.meter.charge(30 * p.terms)
        for exponents, c in p.substitute(constants).raw.terms():
            rows.setdefault(exponents, [0] * len(values))[column] = int(c)
    if not rows:
        return nullspace([], len(values))
    matrix, rank = nmod_mat(list(rows.values()), PRIME).rref()
    bound, found = pivots(matrix, rank), []
    for free in (j for j in range(len(values)) if j not in bound):
        support = [*(j for i, j in enumerate(bound) if int(matrix[i, free])), free]
        if not (exact := field.relations([values[j] for j in support])):
            return field.relations(values)  # the image was unlucky
        weights = dict(zip(support, exact[-1], strict=True))
        found.append([weights.get(j, ZERO) for j in range(len(values))])
    return found


def _determinant(rows: list[list[Polynomial]]) -> Polynomial:
    """By Bareiss's steps, up to its sign."""
    previous = None
    while len(rows) > 1:
        pivot = min((row for row in rows if row[0]), key=lambda row: row[0].terms, default=None)
        if pivot is None:
            return rows[0][0]
        rows = [
            [a * pivot[0] - row[0] * b for a, b in zip(row[1:], pivot[1:], strict=True)]
            for row in rows
            if row is not pivot
        ]
        rows = [[c / previous for c in row] for row in rows] if previous else rows
        previous = pivot[0]
    return rows[0][0]


class Flow:
    """The derivation with a rate for each variable of a field."""

    def __init__(self, field: FunctionField, rates: Sequence[Value]) -> None:
        self.field, self.rates = field, list(rates)

    def __call__(self, value: Value) -> Value:
        return sum((c * self.field.diff(value, k) for k, c in enumerate(self.rates) if c), ZERO)

    @cached_property
    def divergence(self) -> Value:
        return sum((self.field.diff(c, k) for k, c in enumerate(self.rates)), ZERO)

    @cached_property
    def function_slots(self) -> list[int]:
        """Of the adjoined and the given functions that occur in the rates."""
        parts = [p for c in self.rates for p in self.field.fraction(c)]
        slots = {i for p in parts for i in self.field.varying(p)}
        return sorted(slots.difference(*(x.numerator.degrees for x in self.field.coordinates)))

    @cached_property
    def functions(self) -> list[Value]:
        return [self.field.of(Polynomial.power(self.field.space, i)) for i in self.function_slots]

    @cached_property
    def polynomial(self) -> Flow:
        """The multiple that takes polynomials in the variables and the functions to polynomials."""
        scale = common_denominator(self.field.tower, [*self.rates, *map(self, self.functions)])[1]
        return Flow(self.field, [c * self.field.of(scale) for c in self.rates])

    def is_darboux(self, f: Polynomial) -> bool:
        try:
            self.field.fraction(self.polynomial(self.field.of(f)))[0] / f
        except DomainError:
            return False
        return True

    def darboux_in(self, span: Sequence[Value]) -> list[Polynomial]:
        """Irreducible Darboux polynomials, among them those in the span of 1 and some elements.

        If there are infinitely many, they are the factors of some rational first integrals.
        """
        field, rows = self.field, [list(map(self.polynomial, span))]
        while len(rows) < len(span):
            rows.append(list(map(self.polynomial, rows[-1])))
        extactic = field.of(_determinant([common_denominator(field.tower, row)[0] for row in rows]))
        if extactic:
            own, image = (field.fraction(e)[0] for e in (extactic, self.polynomial(extactic)))
            return list(filter(self.is_darboux, field.factors(field.of(own.gcd(image)))))
        # The first relation among the columns has first integrals as its coefficients.
        weights = nullspace(rows, len(span))[0]
        found = [*field.factors(*weights), *field.factors(combined(weights, span))]
        return list(filter(self.is_darboux, dict.fromkeys(found)))
