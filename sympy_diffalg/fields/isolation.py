"""Solving a relation for one symbol, by undoing the operations around it.

Nothing is searched for, so this ends at once. A result may be right on a region only, or on another
branch, so the caller verifies what it builds from it.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    Pow,
    Rational,
    S,
    Symbol,
    exp,
    factor_terms,
    log,
    sqrt,
)
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from ..algebra.base import NOT_FINITE
from .budgets import SPELLING, attempt
from .presenter import looks_negative, normal, shorter, size
from .univariate import Field

INVERSES: dict[Any, Any] = {
    exp: log,
    log: exp,
    sympy.atan: sympy.tan,
    sympy.asin: sympy.sin,
    sympy.acos: sympy.cos,
    sympy.sinh: sympy.asinh,
    sympy.tanh: sympy.atanh,
    sympy.asinh: sympy.sinh,
    sympy.acosh: sympy.cosh,
    sympy.atanh: sympy.tanh,
}
# With one value of these, further real solutions are lost.
BRANCHED: dict[Any, Any] = {
    sympy.sin: sympy.asin,
    sympy.cos: sympy.acos,
    sympy.tan: sympy.atan,
    sympy.cot: sympy.acot,
    sympy.cosh: sympy.acosh,
}
_WAVES = (sympy.sin, sympy.cos, sympy.tan)
_MIRRORS = {sympy.sin: sympy.pi, sympy.cos: S.Zero, sympy.cosh: S.Zero}


def square_root(e: Expr) -> Expr:
    """One of the two, with the square factors outside."""
    outside, inside = S.One, S.One
    for base, k in (g.as_base_exp() for g in Mul.make_args(normal(e))):
        is_whole = k.is_Integer and not base.is_number
        half = k // 2 if is_whole else 0 if k.is_Rational else k / 2
        outside, inside = outside * base**half, inside * base ** (k - 2 * half)
    return outside * sqrt(shorter(inside))


def coefficients_in(relation: Expr, v: Symbol) -> dict[int, Expr]:
    """Those of the numerator of a rational function. They are not multiplied out."""
    names: dict[Expr, Dummy] = {}

    def hidden(e: Expr) -> Expr:
        if v not in e.free_symbols:
            return e if e.is_Symbol or e.is_Rational else names.setdefault(e, Dummy())
        return e.func(*map(hidden, e.args)) if e.args else e

    field = Field(v, [plain := hidden(relation)])
    parts = field.fraction(field.read(plain))[0].coefficients(field.slot)
    back = {name: e for e, name in names.items()}
    return {k: field.write(field.of(c)).xreplace(back) for k, c in parts.items()}


def _rational_roots(relation: Expr, v: Symbol, any_branch: bool) -> list[Expr]:
    if not (terms := attempt(SPELLING, coefficients_in, relation, v)):
        return []
    low, high = min(terms), max(terms)
    if len(terms) == 1:
        return [S.Zero] if high else []
    if len(terms) == 2 and (high - low <= 2 or any_branch):
        value = shorter(-terms[low] / terms[high])
        if high - low <= 2:
            root = value if high - low == 1 else min(square_root(value), sqrt(value), key=size)
            return [-root, root][low - high :]
        sign = -1 if (high - low) % 2 and looks_negative(value) else 1
        top, under = (sign * value).as_numer_denom()
        root = sign * top ** Rational(1, high - low) / under ** Rational(1, high - low)
        return [root] if (high - low) % 2 else [-root, root]
    if high - low != 2:
        return []
    c, b, a = (terms.get(low + k, S.Zero) for k in range(3))
    root = square_root(b**2 - 4 * a * c)
    return [factor_terms(sign * root - b) / (2 * a) for sign in (-1, 1)]


def kernels(e: Expr, v: Symbol) -> set[Expr]:
    """The outermost terms with the symbol that are not rational in their parts."""
    if not e.has(v):
        return set()
    if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer):
        return set().union(*(kernels(part, v) for part in e.args))
    return {e}


def as_powers(outer: set[Expr], v: Symbol, name: Dummy) -> tuple[Expr, dict[Expr, Expr]] | None:
    """One term of which all are powers, up to factors without the symbol, and each through it."""
    if len(outer) > 1 and (waves := {g for g in outer if isinstance(g, HyperbolicFunction)}):
        forms = {g: g.rewrite(exp, deep=False) for g in waves}
        found = as_powers(kernels(Add(*outer - waves, *forms.values(), evaluate=False), v), v, name)
        return found and (found[0], found[1] | {g: e.xreplace(found[1]) for g, e in forms.items()})
    pairs = {g: g.as_base_exp() for g in sorted(outer, key=Expr.sort_key)}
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
    ratios = {g: normal(moving / first) for g, (_, moving) in parts.items()}
    if not all(r.is_Rational for r in ratios.values()):
        return None
    step = sympy.gcd(list(ratios.values()))
    return base ** (step * first), {
        g: base ** parts[g][0] * name ** (r / step) for g, r in ratios.items()
    }


def on_the_circle(relation: Expr, v: Symbol, t: Dummy) -> Iterator[tuple[Expr, dict[Expr, Expr]]]:
    """The same for functions of one angle, which are rational in several tangents."""
    outer, radius = kernels(relation, v), Dummy()
    angle = min(outer, key=Expr.sort_key).args[0] if all(g.args for g in outer) else None
    if not isinstance(angle, Expr) or not outer <= {*(waves := [f(angle) for f in _WAVES])}:
        return
    scaled = relation.xreplace(dict(zip(waves, (radius * t, radius, t), strict=True)))
    if len(attempt(SPELLING, coefficients_in, scaled, radius) or ()) == 1:
        yield sympy.tan(angle), dict(zip(waves, (t, S.One, t), strict=True))
    s, c = 2 * t / (1 + t**2), (1 - t**2) / (1 + t**2)
    yield sympy.tan(angle / 2), dict(zip(waves, (s, c, s / c), strict=True))
    yield sympy.tan(angle / 2 + sympy.pi / 4), dict(zip(waves, (-c, s, -c / s), strict=True))


def without_square_root(relation: Expr, v: Symbol) -> Expr | None:
    """The relation for either sign of its one square root, apart from that of the symbol."""
    name = Dummy()
    roots = {g for g in kernels(relation, v) if g.is_Pow and (2 * g.exp).is_odd}
    roots = {g for g in roots if g.base != v} or roots
    bases, others = {g.base for g in roots}, kernels(relation, v) - roots
    if len(bases) != 1 or any(g.has(*roots) for g in others):
        return None
    base = bases.pop()
    rule = {g: base ** (g.exp - S.Half) * name for g in roots}
    terms = attempt(SPELLING, coefficients_in, relation.xreplace(rule), name) or {}
    even, odd = (
        Add(*(c * base ** (k // 2) for k, c in terms.items() if k % 2 == i)) for i in (0, 1)
    )
    return even**2 - odd**2 * base if terms else None


def isolated(relation: Expr, v: Symbol, *, any_branch: bool = False) -> list[Expr]:
    """The values of ``v`` that make an expression zero, if they are short; otherwise none.

    With ``any_branch``, the real values of a higher root will do, and those of one period.
    The principal value comes last.
    """
    if (outer := kernels(relation, v)) <= {v}:
        return _rational_roots(relation, v, any_branch) if outer else []
    if (found := as_powers(outer, v, name := Dummy())) is None:
        found = next(on_the_circle(relation, v, name), None) if any_branch else None
    if found is None:
        squared = without_square_root(relation, v)
        return [] if squared is None else isolated(squared, v, any_branch=any_branch)
    g, inverses = found[0], INVERSES | (BRANCHED if any_branch else {})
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
