"""A vector field as a derivation of a field of functions, and its Darboux polynomials.

A polynomial ``f`` is a *Darboux polynomial* of a polynomial derivation ``X`` if it divides
``X(f)``. Its zeros are then a union of trajectories, and ``X(f)/f`` is its *cofactor*. Cofactors
add when the polynomials are multiplied, so a linear relation among them gives a first integral
(Darboux 1878).

Every Darboux polynomial in the span of some monomials divides their Wronskian with respect to
``X``, the *extactic* polynomial ``E``, and so divides ``X(E)`` too (Pereira, Annales de l'Institut
Fourier 51, 2001). So one gcd and one factorization find them, whatever parameters there are.

That factorization is over the constants of the field, and for generic parameters. It yields
``p**2 + q**2`` but not ``p + I*q``, and cannot tell for which parameters there is more. For those
questions, the coefficients of ``f`` and of its cofactor are left undetermined. They solve a
bilinear system, which is decomposed with the parameters ranked lowest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import prod

from flint.utils.flint_exceptions import DomainError
from sympy import Dummy, Expr, Symbol

from ..algebra.base import NOT_FINITE
from ..algebra.conversion.sizes import check_monomials
from ..algebra.elimination import prime_components
from ..algebra.ideal import rosenfeld_groebner
from ..algebra.roots import tower_points
from ..fields.elements import ONE, ZERO, combined
from ..fields.field import FunctionField
from ..kernel.caching import cached
from ..kernel.field import Value, common_denominator
from ..kernel.matrices import determinant, nullspace
from ..kernel.polynomial import Polynomial

Values = dict[Expr, Expr]
_MOST_UNDETERMINED = 1_000  # coefficients; the decomposition is slow with some dozens


def monomials(factors: Sequence[Value], degree: int) -> list[Value]:
    """The products of up to so many factors, by increasing degree, with 1 first."""
    return [
        prod(chosen, start=ONE)
        for n in range(degree + 1)
        for chosen in combinations_with_replacement(factors, n)
    ]


def special_values(equations: list[Expr], unknowns: list[Symbol]) -> Iterator[Values]:
    """For each prime component, its leaders in terms of the other unknowns."""
    for chain in prime_components(rosenfeld_groebner(equations, unknowns, method="direct")):
        pairs = zip(chain.leaders[::-1], chain.equations[::-1], strict=True)
        yield from tower_points({v: p for v, p in pairs if v in unknowns})


class Flow:
    """The derivation with a rate for each variable of a field."""

    def __init__(self, field: FunctionField, rates: Sequence[Value]) -> None:
        self.field, self.rates = field, list(rates)

    def __call__(self, value: Value) -> Value:
        return sum((c * self.field.diff(value, k) for k, c in enumerate(self.rates) if c), ZERO)

    @cached
    def divergence(self) -> Value:
        return sum((self.field.diff(c, k) for k, c in enumerate(self.rates)), ZERO)

    @cached
    def function_slots(self) -> list[int]:
        """Of the adjoined and the given functions that occur in the rates."""
        parts = [p for c in self.rates for p in self.field.fraction(c)]
        slots = {i for p in parts for i in self.field.varying(p)}
        return sorted(slots.difference(*(x.numerator.degrees for x in self.field.coordinates)))

    @cached
    def functions(self) -> list[Value]:
        return [self.field.of(Polynomial.power(self.field.space, i)) for i in self.function_slots]

    @cached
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
        extactic = field.of(determinant([common_denominator(field.tower, row)[0] for row in rows]))
        if extactic:
            own, image = (field.fraction(e)[0] for e in (extactic, self.polynomial(extactic)))
            return list(filter(self.is_darboux, field.factors(field.of(own.gcd(image)))))
        # The first relation among the columns has first integrals as its coefficients.
        weights = nullspace(rows, len(span))[0]
        found = [*field.factors(*weights), *field.factors(combined(weights, span))]
        return list(filter(self.is_darboux, dict.fromkeys(found)))

    def darboux(
        self, variables: list[Symbol], degree: int, split: list[Symbol]
    ) -> tuple[list[Expr], list[Values]]:
        """Those up to a degree, and the values of ``split`` for which there are further ones.

        With functions in the rates, the degree is 1 and the parameters are generic.
        """
        field, found, cases = self.field, list[Expr](), []
        points = list(map(field.read, variables))
        if self.functions:
            return list(map(field.expanded, self.darboux_in(points))), []
        check_monomials("darboux_degree", degree, len(points), _MOST_UNDETERMINED)

        def by_monomials(value: Value) -> dict[tuple[int, ...], Polynomial]:
            return field.by_monomials(top := field.fraction(value)[0], field.varying(top))

        highest = max((sum(m) for z in points for m in by_monomials(self.polynomial(z))), default=0)
        terms, lower = monomials(points, degree), monomials(points, highest - 1)
        unknowns = [Dummy(f"k{k}") for k in range(len(lower))]
        cofactor = combined(map(field.read, unknowns), lower)
        for top in range(1, len(terms)):
            weights = [Dummy(f"c{k}") for k in range(top)]
            f = terms[top] + combined(map(field.read, weights), terms)
            equations = map(
                field.expanded, by_monomials(self.polynomial(f) - cofactor * f).values()
            )
            for point in special_values(list(equations), [*unknowns, *weights, *split]):
                if special := {a: point[a] for a in split if a in point}:
                    cases.append(special)
                    continue
                # Two members of a pencil give its first integral.
                free, general = (
                    [c for c in weights if c not in point],
                    field.write(f).xreplace(point),
                )
                members = (
                    general.subs({c: k + int(c == moved) for c in free})
                    for k in (0, 2)
                    for moved in (None, *free)
                )
                found += [g for g in members if not g.has(*NOT_FINITE, *unknowns)][: len(free) + 1]
        return found, cases
