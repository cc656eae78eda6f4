"""The general solution of a homogeneous linear ODE near a point, as a truncated series.

Near a regular singular point, the solutions are powers of the variable times power series, perhaps
with logarithms. Their first terms depend only on the first terms of the coefficients. So analytic
coefficients are replaced by Taylor polynomials, and Frobenius's method runs on the rational
operator that results.
"""

from __future__ import annotations

from math import ceil

from sympy import (
    Add,
    Eq,
    Expr,
    I,
    Order,
    S,
    Symbol,
    cos,
    factorial,
    log,
    sin,
    together,
)

from ..algebra.conversion.answers import Constants
from ..algebra.conversion.equations import Equations
from ..algebra.functions.analytic import is_analytic
from ..algebra.functions.zero import is_zero, vanishes
from ..errors import NotApplicable
from ..fields.budgets import STEP, attempt
from ..fields.univariate import Field
from ..linear.operators import Operator
from .frobenius import LocalSolution, frobenius_basis

_HIGHEST_ZERO = 12  # the order to which a coefficient may vanish at the point


def _taylor_polynomial(e: Expr, x: Symbol, terms: int) -> Expr:
    """So many terms from the first one that is not zero. The function must be analytic at 0."""
    if e.is_polynomial(x):
        return e
    if not is_analytic(e, {x: S.Zero}):
        raise NotApplicable(f"{e} is not analytic at the point")
    found: list[Expr] = []
    for k in range(terms + _HIGHEST_ZERO):
        value = e.subs(x, 0).doit(integrals=False)
        if found or not vanishes(value, "the order of a coefficient"):
            found.append(value * x**k / factorial(k))
        if len(found) == terms:
            return Add(*found)
        e = e.diff(x)
    raise NotApplicable("a coefficient has a zero of too high an order")


def _operator(coefficients: list[Expr], x: Symbol, terms: int) -> Operator:
    """A rational operator whose solutions at 0 have the same first terms."""
    fractions = (
        (c, S.One) if c.is_rational_function(x) else together(c).as_numer_denom()
        for c in coefficients
    )
    near = [
        top
        if top.is_rational_function(x) and under == 1
        else _taylor_polynomial(top, x, terms) / _taylor_polynomial(under, x, terms)
        for top, under in fractions
    ]
    field = Field(x, near)
    return Operator(field, map(field.read, near))


def _real_pairs(basis: list[LocalSolution], z: Expr) -> list[LocalSolution]:
    """The real and imaginary parts of solutions with conjugate exponents."""
    found = []
    for e, terms in basis:
        if not e.has(I) or any(
            term.free_symbols - z.free_symbols or term.has(log) for term in terms
        ):
            found.append(LocalSolution(e, terms))
        elif e.is_number and (turn := e.as_real_imag()[1]).is_positive:
            c, s = cos(turn * log(z)), sin(turn * log(z))
            parts = [term.expand().as_real_imag() for term in terms]
            found.append(LocalSolution(e - I * turn, [a * s + b * c for a, b in parts]))
            found.append(LocalSolution(e - I * turn, [a * c - b * s for a, b in parts]))
    return found if len(found) == len(basis) else basis


def local_solution(
    coefficients: list[Expr], x: Symbol, x0: Expr, n: int, constant: Constants
) -> Expr | None:
    """With an error ``O((x - x0)**n)``, which is relative if the exponents are not rational.

    It is None unless the point is regular or regular singular.
    """
    z, moved = x - x0, [c.subs(x, x + x0) for c in coefficients]

    def basis(terms: int) -> list[LocalSolution]:
        work = STEP * terms
        return attempt(work, lambda: frobenius_basis(_operator(moved, x, terms), z, terms)) or []

    if not (found := basis(n)):
        return None
    rest = Order(z**n, (x, x0))
    if not all(e.is_Rational for e, _ in found):
        found = found if any(c.has(I) for c in moved) else _real_pairs(found, z)
        has_logs = any(
            term.replace(sin, lambda _: S.One).replace(cos, lambda _: S.One).has(log)
            for _, terms in found
            for term in terms
        )
        rest = Order(z**n * log(z) ** (len(found) - 1), (x, x0)) if has_logs else rest
        series = (
            Add(*(c * z**i for i, c in enumerate(terms) if c != 0), rest, evaluate=False)
            for _, terms in found
        )
        return Add(*(constant() * z**e * s for (e, _), s in zip(found, series, strict=True)))
    found = sorted(
        basis(max(1, n + 1 - ceil(min(e for e, _ in found)) + 1)), key=lambda s: -s.exponent
    )
    parts = []
    for e, terms in found:
        # A logarithm at z**n is not within the error, and no solution may be lost in it.
        kept = [
            term * z**i
            for i, c in enumerate(terms)
            for term in Add.make_args(c)
            if e + i < n or not i or (e + i == n and term.has(log))
        ]
        parts.append(constant() * z**e * Add(*kept))
    return Add(*parts, rest, evaluate=False) if parts else None


def frobenius_solution(p: Expr, f: Expr, x0: Expr, n: int) -> Eq | None:
    """The ``local_solution`` of an equation that is a homogeneous linear ODE of order 2 or more."""
    equation = Equations([p], [f])
    if len(f.args) != 1 or equation.orders[f] < 2 or not (rows := equation.rows):
        return None
    if not is_zero(rows[0][S.One]):
        return None
    coefficients = [rows[0].get(jet, S.Zero) for jet in equation.names]
    series = local_solution(coefficients, f.args[0], x0, n, Constants([p, x0]))
    return None if series is None else Eq(f, series, evaluate=False)
