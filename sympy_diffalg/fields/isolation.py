"""Solving a relation for one symbol, by undoing the operations around it.

Nothing is searched for, so this ends at once. A result may be right on a region only, or on another
branch, so the caller verifies what it builds from it.
"""

from __future__ import annotations

from typing import Any

import sympy
from sympy import (
    Dummy,
    Expr,
    Mul,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    count_ops,
    exp,
    factor,
    factor_terms,
    log,
    sqrt,
    together,
)

from ..algebra.base import NOT_FINITE

_INVERSES: dict[Any, Any] = {
    exp: log,
    log: exp,
    sympy.atan: sympy.tan,
    sympy.asin: sympy.sin,
    sympy.acos: sympy.cos,
    sympy.asinh: sympy.sinh,
    sympy.acosh: sympy.cosh,
    sympy.atanh: sympy.tanh,
}
# With one value of these, further real solutions are lost.
_BRANCHED: dict[Any, Any] = {
    sympy.sin: sympy.asin,
    sympy.cos: sympy.acos,
    sympy.tan: sympy.atan,
    sympy.cot: sympy.acot,
    sympy.sinh: sympy.asinh,
    sympy.cosh: sympy.acosh,
    sympy.tanh: sympy.atanh,
}
_MIRRORS = {sympy.sin: sympy.pi, sympy.cos: S.Zero, sympy.cosh: S.Zero}
_LONG = 150  # operations in an expression that is not worth factoring


def _factored(e: Expr) -> Expr:
    if count_ops(e) > _LONG:
        return e
    # SymPy would take the exponentials apart.
    names = {g: Dummy() for g in sorted(e.atoms(exp, sympy.Integral), key=Expr.sort_key)}
    other = factor(e.xreplace(names)).xreplace({name: g for g, name in names.items()})
    return min(e, other, key=count_ops)


def square_root(e: Expr) -> Expr:
    """One of the two, with the square factors outside."""
    outside, inside = S.One, S.One
    for base, k in (
        f.as_base_exp() for f in Mul.make_args(factor(e) if count_ops(e) < _LONG else e)
    ):
        half = (
            k / 2
            if not k.is_Rational
            else int(k // 2)
            if k.is_Integer and not base.is_number
            else 0
        )
        outside, inside = outside * base**half, inside * base ** (k - 2 * half)
    return outside * sqrt(inside)


def _rational_roots(relation: Expr, v: Symbol, any_branch: bool) -> list[Expr]:
    top, terms = together(relation).as_numer_denom()[0], dict[int, Expr]()
    # The coefficients are not multiplied out.
    names: dict[Expr, Dummy] = {}

    def hidden(e: Expr) -> Expr:
        if not e.has(v):
            return e if e.is_Atom else names.setdefault(e, Dummy())
        return e.func(*map(hidden, e.args)) if e.args else e

    for (k,), c in Poly(hidden(top), v).terms():
        terms[k] = c.xreplace({name: e for e, name in names.items()})
    low, high = min(terms), max(terms)
    if len(terms) == 1:
        return [S.Zero] if high else []
    if len(terms) == 2 and (high - low <= 2 or any_branch):
        value = _factored(-terms[low] / terms[high])
        if high - low == 2:
            return [-(root := min(square_root(value), sqrt(value), key=count_ops)), root]
        top, under = value.as_numer_denom()
        root = top ** Rational(1, high - low) / under ** Rational(1, high - low)
        return [root] if (high - low) % 2 else [-root, root]
    if high - low != 2:
        return []
    c, b, a = (terms.get(low + k, S.Zero) for k in range(3))
    gap = b**2 - 4 * a * c
    root = square_root(gap.expand() if count_ops(gap) < _LONG else gap)
    return [factor_terms(sign * root - b) / (2 * a) for sign in (-1, 1)]


def _kernels(e: Expr, v: Symbol) -> set[Expr]:
    """The outermost terms with the symbol that are not rational in their parts."""
    if not e.has(v):
        return set()
    if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer):
        return set().union(*(_kernels(part, v) for part in e.args))
    return {e}


def _as_powers(kernels: set[Expr], v: Symbol, name: Dummy) -> tuple[Expr, dict[Expr, Expr]] | None:
    """One term of which all are powers, up to factors without the symbol, and each through it."""
    pairs = {g: g.as_base_exp() for g in sorted(kernels, key=Expr.sort_key)}
    base, first = next(iter(pairs.values()))
    if any(b != base for b, _ in pairs.values()):
        return None
    if len(pairs) == 1:
        return next(iter(pairs)), dict.fromkeys(pairs, name)
    parts = {
        g: e.expand().as_independent(v, as_Add=True) if e.has(v) else (S.Zero, e)
        for g, (_, e) in pairs.items()
    }
    first = next(iter(parts.values()))[1]
    ratios = {g: (moving / first).cancel() for g, (_, moving) in parts.items()}
    if not all(r.is_Rational for r in ratios.values()):
        return None
    step = sympy.gcd(list(ratios.values()))
    return base ** (step * first), {
        g: base ** parts[g][0] * name ** (r / step) for g, r in ratios.items()
    }


def isolated(relation: Expr, v: Symbol, *, any_branch: bool = False) -> list[Expr]:
    """The values of ``v`` that make an expression zero, if they are short; otherwise none.

    With ``any_branch``, the real values of a higher root will do, and those of one period.
    The principal value comes last.
    """
    if (kernels := _kernels(relation, v)) <= {v}:
        return _rational_roots(relation, v, any_branch) if kernels else []
    if (found := _as_powers(kernels, v, name := Dummy())) is None:
        return []
    g, inverses = found[0], _INVERSES | (_BRANCHED if any_branch else {})
    if not g.is_Pow and g.func not in inverses or (g.is_Pow and g.base.has(v) and g.exp.has(v)):
        return []
    values = []
    for value in _rational_roots(relation.xreplace(found[1]), name, any_branch):
        if g.is_Pow:
            inner = [
                g.base - value ** (1 / g.exp) if g.base.has(v) else g.exp - log(value) / log(g.base)
            ]
        else:
            principal = inverses[g.func](value)
            mirrored = [_MIRRORS[g.func] - principal] if g.func in _MIRRORS else []
            inner = [g.args[0] - angle for angle in (*mirrored, principal)]
        for e in (e for e in inner if not e.has(*NOT_FINITE)):
            values += isolated(e, v, any_branch=any_branch)
    return list(dict.fromkeys(values))


def with_plain_radicands(e: Expr, *variables: Symbol) -> Expr:
    """Up to the signs of its square roots, the expression without denominators inside those."""
    roots = (g for g in e.atoms(Pow) if (2 * g.exp).is_odd and g.base.has(*variables))
    return e.xreplace({g: square_root(g.base) ** (2 * g.exp) for g in roots})
