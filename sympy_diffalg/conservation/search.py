"""Polynomial, rational and Darboux first integrals of a vector field.

The integral is sought as a combination of some candidates: the monomials up to a degree, their
products with the adjoined functions, their quotients by Darboux polynomials, and the logarithms of
those. That its derivative is zero is a linear condition on the weights. A combination of logarithms
alone is the logarithm of a product of powers, and so rational integrals are found too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy import Add, Expr, Mul, Symbol, count_ops, log

from ..algebra.conversion.applications import application
from ..fields.elements import combined
from ..fields.field import FunctionField
from ..kernel.field import Value, common_denominator
from ..kernel.matrices import nullspace, pivot_values
from ..kernel.polynomial import Polynomial, gcd_of
from .darboux import Flow, monomials


class IntegralSearch:
    """The candidates for a flow, and their derivatives."""

    def __init__(self, flow: Flow, degree: int, darboux: Sequence[Polynomial]) -> None:
        self.flow, self.field = flow, (field := flow.field)
        poles = field.factors(*(field.of(field.fraction(c)[1]) for c in flow.rates))
        functions = [*flow.functions, *self._antecedents()]
        functions += [1 / g for g in (*flow.functions, *map(field.of, poles))]
        span = monomials(field.coordinates, degree)[1:]
        span += [g * m for g in functions for m in monomials(field.coordinates, degree - 1)]
        self.logarithms = list(map(field.of, dict.fromkeys([*darboux, *poles])))
        self.plain = [
            *span,
            *(m / field.of(f) for f in darboux for m in monomials(field.coordinates, 1)),
        ]
        # An earlier candidate is preferred, so the logarithms stand between the two kinds.
        self._cut, images = len(span), list(map(flow, self.plain))
        self.rates = [
            *images[: self._cut],
            *(flow(f) / f for f in self.logarithms),
            *images[self._cut :],
        ]

    def _antecedents(self) -> Iterator[Value]:
        """The field's other generators, such as ``cos`` beside ``sin`` and ``V`` below ``V'``."""
        for g in self.field.functions_in(*(g.value for g in self.field.generators.values())):
            found = application(g.expr) if g.kind == "given" else None
            value = self.field.read(found.base) if found else g.value
            yield from [value] if all(value - f for f in self.flow.functions) else []

    def pivots(self) -> list[Value]:
        return pivot_values(self.field.identities(self.rates))

    def _parts(self, weights: list[Value]) -> tuple[Value, list[Value]]:
        tops = common_denominator(self.field.tower, weights)[0]
        common = gcd_of(filter(None, tops))
        weights, end = [self.field.of(p, common) for p in tops], self._cut + len(self.logarithms)
        return combined(weights[: self._cut] + weights[end:], self.plain), weights[self._cut : end]

    def _written(self, value: Value, exponents: list[Value]) -> Expr:
        write = self.field.write
        pairs = [(write(f), write(c)) for f, c in zip(self.logarithms, exponents, strict=True) if c]
        if self.field.is_constant(value):
            sign = -1 if sum(c.could_extract_minus_sign() for _, c in pairs) * 2 > len(pairs) else 1
            return Mul(*(f ** (sign * c) for f, c in pairs))
        terms = (write(c * m) for c, m in self.field.terms(value, self.flow.function_slots))
        found = min(
            Add(*(term.expand() if term.is_polynomial() else term for term in terms)),
            write(value),
            key=count_ops,
        )
        found += Add(*(c * log(f) for f, c in pairs))
        return -found if found.could_extract_minus_sign() else found

    def integrals(self) -> list[Expr]:
        """Functionally independent ones, of which all others in the span are functions."""
        field, gradients, found, n = (
            self.field,
            list[list[Value]](),
            list[Expr](),
            len(self.flow.rates),
        )
        for weights in field.relations(self.rates):
            if len(found) == n - any(self.flow.rates):
                break
            value, exponents = self._parts(weights)
            gradient = [
                field.diff(value, k)
                + combined(exponents, (field.diff(f, k) / f for f in self.logarithms))
                for k in range(n)
            ]
            if len(nullspace([*gradients, gradient], n)) < n - len(found):
                gradients.append(gradient)
                found.append(self._written(value, exponents))
        return found


def flow_of(rates: dict[Symbol, Expr], more: Sequence[Expr] = ()) -> Flow:
    field = FunctionField(list(rates), [*rates.values(), *more])
    return Flow(field, list(map(field.read, rates.values())))


def evident_integrals(rates: dict[Symbol, Expr], degree: int, *, darboux: bool) -> list[Expr]:
    """Those that need no Darboux polynomials, or only those of degree one."""
    flow = flow_of(rates)
    moving = [flow.field.read(z) for z in rates if any(e.has(z) for e in rates.values())]
    found = flow.darboux_in(moving) if darboux and moving else []
    return IntegralSearch(flow, degree, found).integrals()
