"""Closed forms for the roots of polynomials and of triangular sets."""

from __future__ import annotations

from itertools import compress
from typing import Any

from sympy import CRootOf, Dummy, Eq, Expr, Piecewise, Poly, PolynomialError, S, Symbol, roots

from ..errors import UndecidedError
from .functions.zero import is_zero


def _by_radicals(p: Poly, *, cardano: bool = False) -> list[Expr]:
    """All distinct roots, or none."""
    n = p.degree()
    # SymPy 1.14 rescales some polynomials with monomial coefficients wrongly, for example
    # z**3 - 2*x*z + 4*x**3. So its roots are checked, and a shift avoids that path.
    for shift in dict.fromkeys((0, -p.nth(n - 1) / (n * p.LC()), 1)) if n > 0 else ():
        shifted = p.to_field().shift(shift) if shift else p
        found = roots(shifted, cubics=cardano, quartics=cardano)
        if sum(found.values()) == n and (n < 3 or all(_is_root(shifted, r) for r in found)):
            # doit() rebuilds the products that SymPy leaves unevaluated.
            return sorted((root.doit(deep=False) + shift for root in found), key=Expr.sort_key)
    return []


def generic_case(root: Expr) -> Expr:
    """Ferrari's formula has cases, of which the generic one counts."""

    def generic(*cases: Any) -> Expr:
        tests = (c == S.true or (isinstance(c, Eq) and is_zero(c.lhs - c.rhs)) for _, c in cases)
        return next(compress((value for value, _ in cases), tests), S.NaN)

    return root.replace(Piecewise, generic)


def _is_root(p: Poly, root: Expr) -> bool:
    return bool(is_zero(p.as_expr().xreplace({p.gen: generic_case(root)})))


def short_roots(p: Expr, f: Expr) -> list[Expr]:
    """All roots of a polynomial in ``f``, unless they need Cardano's formula or worse."""
    z = Dummy()
    try:
        return _by_radicals(Poly(p.xreplace({f: z}), z))
    except PolynomialError:
        return []


def all_roots(equation: Expr, unknown: Expr) -> list[Expr]:
    """The roots of a squarefree polynomial, by radicals where they are short."""
    p = Poly(equation, unknown)
    if p.degree() < 1:
        return []
    found = _by_radicals(p)
    if not found and p.domain.is_ZZ | p.domain.is_QQ:
        found = [CRootOf(p.replace(unknown, Symbol("z")), k) for k in range(p.degree())]
    if not (found := found or _by_radicals(p, cardano=True)):
        raise UndecidedError(
            f"the answer involves a root of {p.as_expr()}, which has no closed form; "
            "give its symbols values"
        )
    return found


def tower_points(relations: dict[Expr, Expr]) -> list[dict[Expr, Expr]]:
    """All zeros of a triangular set, given from the bottom up with each leader as the key."""
    points: list[dict[Expr, Expr]] = [{}]
    for unknown, equation in relations.items():
        points = [
            {**point, unknown: root}
            for point in points
            for root in all_roots(equation.xreplace(point), unknown)
        ]
    return points
