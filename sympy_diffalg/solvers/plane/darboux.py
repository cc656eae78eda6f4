"""Darbouxian and Liouvillian first integrals, by the method of Prelle and Singer.

An equation with a Liouvillian first integral has an integrating factor ``exp(R)*prod(f**c)``, where
the ``f`` are Darboux polynomials, and ``R`` is rational with a denominator made of them (Singer,
Transactions of the AMS 333, 1992). Given the ``f``, the condition on the exponents and on ``R`` is
linear. The ``f`` are sought in spans of a few monomials, which may hold the adjoined functions, and
among the factors of expressions that they tend to divide. A further factor in one variable is free.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

from sympy import Add, Expr, Mul, exp, log

from ...conservation.darboux import monomials
from ...fields.budgets import ANSATZ
from ...fields.elements import ONE, combined
from ...fields.integration.antiderivative import antiderivative, exp_of_integral
from ...kernel.field import Value
from ...kernel.polynomial import Polynomial
from .slope_field import SlopeField, X, Y

_MOST_TERMS = 60  # in a Darboux polynomial
_HIGHEST_DEGREE = 7  # of a polynomial whose inverse is sought as an integrating factor


def _evident(plane: SlopeField) -> list[Polynomial]:
    """The variables, the functions, and the factors of the slope and of its formal derivatives.

    A Darboux polynomial that lacks a parameter or a function divides the derivative by it."""
    field, (top, under) = plane.field, plane.field.fraction(plane.h)
    plain = [*field.coordinates, *plane.flow.functions]
    found = field.factors(*plain, plane.h, *map(plane.flow, plane.flow.functions))
    others = [
        field.of(top.partial(i) * under - top * under.partial(i))
        for i in sorted({*top.degrees, *under.degrees})
    ]
    return [*found, *filter(plane.flow.is_darboux, field.factors(*others))]


def _in_spans(plane: SlopeField, spans: list[list[Value]]) -> Iterator[Polynomial]:
    for span in spans:
        found: list[Polynomial] = []
        with plane.field.space.allowance(ANSATZ):
            found = plane.flow.darboux_in(span)
        yield from found


def _of_inverse_factor(plane: SlopeField) -> Iterator[Polynomial]:
    """The factors of a polynomial ``V`` with ``X(V) = k*div(X)*V``, so that ``V**(-1/k)`` is an
    integrating factor."""
    flow, field = plane.flow.polynomial, plane.field
    terms = monomials(field.coordinates, _HIGHEST_DEGREE)
    images = list(map(flow, terms))
    for k in (1, 2, 3):
        values = [image - k * flow.divergence * m for image, m in zip(images, terms, strict=True)]
        for weights in field.relations(values)[:2]:
            yield from field.factors(combined(weights, terms))


def _candidates(plane: SlopeField, thorough: bool) -> Iterator[list[Polynomial]]:
    x, y = plane.field.coordinates
    yield [*_evident(plane), *_in_spans(plane, [[x, y]])]
    if thorough:
        yield list(
            _in_spans(
                plane,
                [
                    [x, y, x * y],
                    [x, y, x * x],
                    [x, y, y * y],
                    *([x, y, g] for g in plane.flow.functions),
                ],
            )
        )
        pairs = permutations(plane.flow.functions[:4], 2)
        yield list(_in_spans(plane, [[y * g, other] for g, other in pairs]))
        found: list[Polynomial] = []
        with plane.field.space.allowance(4 * ANSATZ):
            found += _of_inverse_factor(plane)
        yield found
        yield list(
            _in_spans(
                plane,
                [[x, y, x * x, x * y, y * y], [x, y, x * y, x * x * y], [x, y, x * y, x * y * y]],
            )
        )


def _exponents(
    plane: SlopeField, darboux: list[Polynomial], thorough: bool
) -> Iterator[list[Value]]:
    """Spans in which ``R`` is sought."""
    field = plane.field
    yield []
    terms = monomials(field.coordinates, 2)
    poles = [field.of(f) for f in darboux if plane.flow.is_darboux(f)]
    if not plane.flow.functions or thorough:
        yield [*terms[1:], *(m / f for f in poles for m in terms[:3])]
    if plane.flow.functions or not thorough:
        return
    products = [f * g for k, f in enumerate(poles[:4]) for g in poles[k:4]]
    yield [
        *monomials(field.coordinates, 4)[1:],
        *(m / f for f in [*poles, *products] for m in terms),
    ]


def _integral(plane: SlopeField, darboux: list[Polynomial], thorough: bool) -> Expr | None:
    field, flow, factors = plane.field, plane.flow, list(map(plane.field.of, darboux))
    cofactors = [flow(f) / f for f in factors]
    for span in _exponents(plane, darboux, thorough):
        rates = [*cofactors, *map(flow, span), flow.divergence]

        def logarithm(weights: list[Value], span: list[Value] = span) -> Expr:
            logs = (
                field.write(w) * log(field.expanded(f))
                for w, f in zip(weights, darboux, strict=False)
            )
            return Add(*logs, field.write(combined(weights[len(darboux) :], span)))

        # What is left of the rates may be a function of x, or h times one of y.
        for k, scale in ((None, ONE), (X, ONE), (Y, plane.h)):
            variable = (plane.x, plane.y)[k or 0]
            defects = rates if k is None else [field.diff(r / scale, 1 - k) for r in rates]
            for weights in field.relations(defects):
                rest = combined(weights, rates) / scale
                if weights[-1]:
                    factor = _exponential(logarithm(weights), plane) * exp_of_integral(
                        field.write(-rest), variable
                    )
                    if (found := plane.potential(factor)) is not None:
                        return found
                    continue
                found = logarithm(weights)
                moves = combined(weights, (field.diff(f, 1 - (k or 0)) / f for f in factors))
                if moves + field.diff(combined(weights[len(darboux) :], span), 1 - (k or 0)):
                    return found - antiderivative(field.write(rest), variable)
    return None


def _exponential(logarithm: Expr, plane: SlopeField) -> Expr:
    terms = [
        term.as_independent(plane.x, plane.y, as_Add=False) for term in Add.make_args(logarithm)
    ]
    powers = (g.args[0] ** c for c, g in terms if isinstance(g, log))
    return Mul(*powers, exp(Add(*(c * g for c, g in terms if not isinstance(g, log)))))


def by_darboux_polynomials(plane: SlopeField, *, thorough: bool) -> Expr | None:
    known: dict[Polynomial, None] = {}
    for stage, found in enumerate(_candidates(plane, thorough)):
        if new := [f for f in found if f not in known and f.terms <= _MOST_TERMS]:
            known |= dict.fromkeys(new)
            if (stage or not thorough or plane.flow.functions) and (
                integral := _integral(plane, list(known), thorough)
            ) is not None:
                return integral
    return None
