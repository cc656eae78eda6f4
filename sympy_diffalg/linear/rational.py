"""All rational solutions of a linear ODE with polynomial coefficients.

The order of a rational solution at a pole, or at infinity, is an integer root of the indicial
polynomial there, or is set by the right-hand side. That bounds its denominator and its degree.
"""

from __future__ import annotations

from functools import partial
from itertools import count
from typing import Any

import sympy
from sympy import Dummy, Expr, Poly, Symbol, construct_domain, factor, ff, gcd_list
from sympy.polys.matrices import DomainMatrix

cancel_over_numbers = partial(sympy.cancel, extension=True)


def _valuation(p: Poly, q: Poly) -> tuple[int, Poly]:
    """How often ``q`` divides ``p``, and the cofactor."""
    for k in count():
        quotient, rest = p.div(q)
        if rest:
            return k, p
        p = quotient
    raise AssertionError


def _orders(lowest: list[tuple[int, int, Expr]]) -> tuple[int, list[int]]:
    """The shift and the integer indicial roots, from the order, shift and lead of each term."""
    e, shift = Dummy(), min(term[1] for term in lowest)
    indicial = sum(lead * ff(e, k) for k, s, lead in lowest if s == shift)
    numerator = cancel_over_numbers(indicial).as_numer_denom()[0]
    others = sorted(numerator.free_symbols - {e}, key=str)
    common = gcd_list(Poly(numerator, *others).coeffs()) if others else numerator
    roots = Poly(common, e, extension=True).ground_roots()
    return shift, [int(root) for root in roots if root.is_Integer]


def rational_solutions(
    coefficients: list[Expr], right: Expr, x: Symbol
) -> tuple[Expr | None, list[Expr]]:
    """A rational solution of ``sum(coefficients[k]*y^(k)) = right``, and those of ``= 0``."""
    numbers = [c for p in (*coefficients, right) for c in Poly(p, x).coeffs()]
    domain = construct_domain(numbers, field=True, extension=True)[0]
    *a, b = (Poly(c, x, domain=domain) for c in (*coefficients, right))
    terms = [(k, c) for k, c in enumerate(a) if c]
    denominator = Poly(1, x, domain=domain)
    for q, _ in a[-1].factor_list()[1]:
        local = [(k, *_valuation(c, q)) for k, c in terms]
        shift, orders = _orders(
            [(k, v - k, (c * q.diff() ** k).rem(q).as_expr()) for k, v, c in local]
        )
        orders += [_valuation(b, q)[0] - shift] if b else []
        denominator *= q ** -min([0, *orders])
    shift, degrees = _orders([(k, k - c.degree(), c.LC()) for k, c in terms])
    degrees += [b.degree() + shift] if b else []
    size = max(max(degrees, default=-1 - denominator.degree()) + denominator.degree() + 1, 0)

    # With y = N/D, the k-th derivative is a combination of those of N, over D*R**k.
    radical = denominator.sqf_part()
    slope = (denominator.diff() * radical).quo(denominator)
    order, zero = len(a) - 1, denominator * 0
    row, operator = [denominator**0], [zero] * len(a)
    for k, c in enumerate(a):
        for i, entry in enumerate(row):
            operator[i] += c * entry * radical ** (order - k)
        row = [
            (here.diff() + before) * radical - here * (slope + radical.diff() * k)
            for before, here in zip([zero, *row], [*row, zero], strict=True)
        ]
    matrix: dict[int, dict[int, Any]] = {}
    columns = [
        [
            (d + j - i, c * int(ff(j, i)))
            for i, p in enumerate(operator)
            if i <= j
            for (d,), c in p.rep.terms()
        ]
        for j in range(size)
    ]
    columns.append([(d, -c) for (d,), c in (b * denominator * radical**order).rep.terms()])
    for j, column in enumerate(columns):
        for d, c in column:
            matrix.setdefault(d, {})[j] = matrix.get(d, {}).get(j, domain.zero) + c
    rows = [{j: c for j, c in entries.items() if c} for entries in matrix.values()]
    system = DomainMatrix(dict(enumerate(filter(None, rows))), (len(rows), size + 1), domain)
    echelon, pivots = system.rref()
    particular, homogeneous = None, []
    for *vector, scale in echelon.nullspace_from_rref(pivots).to_list():
        f = factor(Poly.from_list(vector[::-1], x, domain=domain).as_expr() / denominator.as_expr())
        if scale:
            particular = f / domain.to_sympy(scale)
        else:
            homogeneous.append(f.as_independent(x, as_Add=False)[1])
    return particular, homogeneous
