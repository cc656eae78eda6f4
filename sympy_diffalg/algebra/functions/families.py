"""Generators for the elementary functions and algebraic numbers in some expressions.

Related terms must share generators: ``exp(x)`` and ``exp(2*x + y)`` are monomials in ``exp(x)``
and ``exp(y)``. So each argument is expanded into terms ``q*m`` with ``q`` rational. All terms
with one function and one ``m`` form a *family*, generated at the gcd of their ``q``.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from sympy import (
    Add,
    Basic,
    CRootOf,
    Derivative,
    Dummy,
    Expr,
    Indexed,
    Rational,
    S,
    cos,
    cot,
    csc,
    default_sort_key,
    exp,
    factorrat,
    log,
    minimal_polynomial,
    preorder_traversal,
    sec,
    sin,
    tan,
)
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from ..entry import entered

_THROUGH_SINE = {
    tan: lambda a: sin(a) / cos(a),
    cot: lambda a: cos(a) / sin(a),
    sec: lambda a: 1 / cos(a),
    csc: lambda a: 1 / sin(a),
}


class Family(NamedTuple):
    """``base**(q*monomial)``, the sine and cosine of ``q*monomial``, or one ``atom``."""

    kind: str  # "power", "angle" or "atom"
    base: Expr
    monomial: Expr = S.One

    @property
    def is_radical(self) -> bool:
        return self.kind == "power" and self.monomial is S.One and self.base is not S.Exp1

    @property
    def is_algebraic(self) -> bool:
        return self.is_radical or (self.kind == "atom" and not isinstance(self.base, log))

    @property
    def inner(self) -> list[Expr]:
        """The expressions beside the monomial that the generators are functions of."""
        if self.kind == "atom":
            return list(self.base.args) if isinstance(self.base, log) else []
        return [] if self.base is S.Exp1 else [self.base]

    def generators(self, step: Rational) -> list[Expr]:
        """Lowest first."""
        if self.kind == "angle":
            return [cos(step * self.monomial), sin(step * self.monomial)]
        return [self.base ** (step * self.monomial) if self.kind == "power" else self.base]


def _plain(expr: Expr) -> Expr:
    return entered(expr).doit().expand(log=False)


def _terms(expr: Expr) -> list[tuple[Rational, Expr]]:
    return [term.as_coeff_Mul(rational=True) for term in Add.make_args(_plain(expr))]


def _prime_powers(number: Rational) -> list[tuple[Expr, int]]:
    return [(S(p), k) for p, k in sorted(factorrat(number, limit=10**6).items())]


def rewritten(expr: Expr) -> Expr | None:
    """An equal expression in the functions that have generators, if ``expr`` needs one."""
    if expr.func in _THROUGH_SINE:
        return _THROUGH_SINE[expr.func](*expr.args)
    if isinstance(expr, HyperbolicFunction):
        return expr.rewrite(exp, deep=False)
    if isinstance(expr, log) and (argument := _plain(expr.args[0])).is_Rational and argument > 0:
        result = Add(*(k * log(p) for p, k in _prime_powers(argument)))
        return None if result == expr else result
    return None


def family_powers(expr: Expr) -> list[tuple[Family, Rational]] | None:
    """The families of an elementary term, each with its ``q``. None for any other term."""
    if isinstance(expr, sin | cos):
        if (expr.args[0] / S.Pi).is_Rational:
            return [(Family("atom", expr), S.One)]
        return [(Family("angle", S.One, m), q) for q, m in _terms(expr.args[0])]
    if isinstance(expr, log):
        return [(Family("atom", log(_plain(expr.args[0]))), S.One)]
    if isinstance(expr, CRootOf) or expr is S.GoldenRatio:
        return [(Family("atom", expr), S.One)]
    if not (expr.is_Pow or isinstance(expr, exp) or expr in (S.Exp1, S.ImaginaryUnit)):
        return None
    base, exponent = expr.args if expr.is_Pow else expr.as_base_exp()
    if expr.is_Pow and (exponent.is_Integer or _plain(exponent).is_Integer):
        return None
    base = _plain(base)
    bases = _prime_powers(base) if base.is_Rational else [(base, 1)]
    half_turn = S.Pi * S.ImaginaryUnit
    return [
        (Family("power", S.NegativeOne) if (b, m) == (S.Exp1, half_turn) else Family("power", b, m),
         q * k)
        for b, k in bases
        for q, m in _terms(exponent)
    ]  # fmt: skip


def half_turns(family: Family) -> bool:
    """Whether the angles of a family are rational multiples of pi, with algebraic sines."""
    return family.kind == "angle" and family.monomial is S.Pi


def steps(expressions: Iterable[Basic], variables: Iterable[Expr] = ()) -> dict[Family, Rational]:
    """The families of some expressions and of their derivatives, inner ones first."""
    found: dict[Family, Rational] = {}
    pending, seen, variables = list(expressions), set(), list(variables)
    while pending:
        walk = preorder_traversal(pending.pop())
        for node in walk:
            if node in seen or isinstance(node, AppliedUndef | Indexed):
                walk.skip()
                continue
            seen.add(node)
            if not isinstance(node, Expr) or node.is_Add or node.is_Mul:
                continue
            if isinstance(node, Derivative):
                pending += [] if isinstance(node.expr, AppliedUndef) else [node.doit(deep=False)]
            elif (other := rewritten(node)) is not None:
                pending.append(other)
                walk.skip()
            elif (parts := family_powers(node)) is not None:
                walk.skip()
                for family, q in parts:
                    if half_turns(family):
                        pending += family.generators(q)
                        continue
                    known = found.get(family, S.One if family.is_radical else q)
                    found[family] = abs(known.gcd(q))
                    pending += [family.monomial, *family.inner]
                    if family.kind == "power" and family.base is not S.Exp1:
                        pending += [log(family.base)] if family.monomial.has(*variables) else []
    kept = {f: step for f, step in found.items() if not (f.is_radical and step == 1)}
    return {f: kept[f] for f in sorted(kept, key=_depth_first)}


def _depth_first(family: Family) -> Any:
    def depth(expr: Basic) -> int:
        inner = max(map(depth, expr.args), default=0)
        return inner + (isinstance(expr, Expr) and family_powers(expr) is not None)

    inner = max(map(depth, [family.monomial, *family.inner]))
    return inner, family.kind, default_sort_key(family.base), default_sort_key(family.monomial)


def algebraic_relation(family: Family, step: Rational, g: Dummy) -> Expr | None:
    """A polynomial in ``g`` that the top generator of a family satisfies, if there is one."""
    if family.is_radical:
        return g**step.q - family.base
    if family.kind == "angle":
        return g**2 + family.generators(step)[0] ** 2 - 1
    return minimal_polynomial(family.base, g) if family.is_algebraic else None
