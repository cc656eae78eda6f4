"""Derivatives of a closed form, with a symbol for each of its transcendental factors.

A solution is a polynomial in powers, exponentials, integrals and special functions. The derivative
of each of these is known in terms of the same ones: ``(b**e)' = e*b'/b*b**e``, and a special
function obeys its differential equation. So each gets a symbol, and differentiation stays among
rational functions of the symbols. An identity between those is an identity between the functions,
and is far cheaper to prove, since no exponent or parameter has to be related to another.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from sympy import (
    Add,
    CRootOf,
    Dummy,
    Expr,
    Integral,
    Mul,
    S,
    Symbol,
    airyai,
    airyaiprime,
    airybi,
    airybiprime,
    besseli,
    besselj,
    besselk,
    bessely,
    cos,
    default_sort_key,
    exp,
    hyper,
    mathieuc,
    mathieucprime,
    mathieus,
    mathieusprime,
    pi,
    preorder_traversal,
    sin,
)

_PRIMES = {
    airyaiprime: airyai,
    airybiprime: airybi,
    mathieucprime: mathieuc,
    mathieusprime: mathieus,
}
# A function of the second kind, its partner, and their Wronskian.
_PARTNERS = {
    bessely: (besselj, lambda z: 2 / (pi * z)),
    besselk: (besseli, lambda z: -1 / z),
    airybi: (airyai, lambda z: 1 / pi),
}
# From the arguments, (p, q) in w'' = p*w' + q*w.
_EQUATIONS: dict[Any, Any] = {
    besselj: lambda n, z: (-1 / z, n**2 / z**2 - 1),
    besseli: lambda n, z: (-1 / z, n**2 / z**2 + 1),
    airyai: lambda z: (0, z),
    mathieuc: lambda a, q, z: (0, 2 * q * cos(2 * z) - a),
    mathieus: lambda a, q, z: (0, 2 * q * cos(2 * z) - a),
}


def _with_roots(shifts: Iterable[Expr]) -> list[Expr]:
    """The coefficients of the product of all ``t + shift``, lowest first."""
    found = [S.One]
    for shift in shifts:
        found = [a + shift * b for a, b in zip([0, *found], [*found, 0], strict=True)]
    return found


class FormalFunctions:
    """The symbols for the factors of some expressions in ``x``, and their derivatives."""

    def __init__(self, x: Symbol, expressions: Iterable[Expr]) -> None:
        self.x = x
        self.powers: dict[Symbol, Expr] = {}
        self.special: dict[Symbol, Expr] = {}
        self.integrals: dict[Symbol, Expr] = {}
        self._forms: dict[Expr, Expr] = {}
        self._rates: dict[Symbol, Expr] = {}
        self._slopes: dict[Expr, Expr] = {}  # by the last argument
        series = {g for e in expressions for g in e.atoms(hyper)}
        for g in sorted(series, key=default_sort_key):
            if (raised := self._raised(g)) in series and 0 not in g.ap:
                self.read(g)
                self._forms[raised] = self._slopes[g] * Mul(*g.bq) / Mul(*g.ap)

    @staticmethod
    def _raised(g: hyper) -> Expr:
        return hyper([a + 1 for a in g.ap], [b + 1 for b in g.bq], g.argument)

    def _theta(self, e: Expr, z: Expr) -> Expr:
        """``z*d/dz`` of a function of ``z``. SymPy is slow to differentiate ``hyper`` itself."""
        if isinstance(e, hyper):
            return z * Mul(*e.ap) / Mul(*e.bq) * self._raised(e)
        return z * e.diff(self.x) / z.diff(self.x)

    def _name(self, term: Expr, kind: dict[Symbol, Expr]) -> Symbol:
        kind[name := Dummy(f"g{len(self._rates)}")] = term
        self._rates[name] = S.Zero
        return name

    def _hypergeometric(self, g: hyper) -> Expr:
        """With ``t = z*d/dz``, the equation is ``t*prod(t + b - 1) = z*prod(t + a)``."""
        z, left, right = g.argument, _with_roots([0, *(b - 1 for b in g.bq)]), _with_roots(g.ap)
        weights = [u - z * v for u, v in zip(left, [*right, *[0] * len(left)], strict=False)]
        values = [g]
        for _ in weights[2:]:
            values.append(self._theta(values[-1], z))
        names = [self._name(value, self.special) for value in values]
        last = -Add(*(w * name for w, name in zip(weights, names, strict=False))) / weights[-1]
        for name, following in zip(names, [*names[1:], last], strict=True):
            self._rates[name] = following * z.diff(self.x) / z
        self._slopes[g] = [*names, last][1] / z
        return names[0]

    def _of_second_order(self, g: Expr) -> Expr:
        z = g.args[-1]
        name = self._name(g, self.special)
        if g.func in _PARTNERS:
            kind, wronskian = _PARTNERS[g.func]
            first = self.read(partner := kind(*g.args))
            if partner not in self._slopes:  # SymPy has written it in another way
                self._slopes[partner] = self.diff(first) / z.diff(self.x)
            slope = (wronskian(z) + self._slopes[partner] * name) / first
        else:
            slope = self._name(g.fdiff(len(g.args)), self.special)
            p, q = _EQUATIONS[g.func](*g.args)
            self._rates[slope] = (p * slope + q * name) * z.diff(self.x)
        self._slopes[g], self._rates[name] = slope, slope * z.diff(self.x)
        return name

    def _factor(self, e: Expr) -> Expr:
        x = self.x
        if isinstance(e, Integral) and e.limits[-1] == (x,):
            name = self._name(e, self.integrals)
            self._rates[name] = self.read(e.diff(x))
            return name
        if isinstance(e, exp) or (e.is_Pow and not e.exp.has(x)):
            name = self._name(e, self.powers)
            rate = e.exp.diff(x) if isinstance(e, exp) else e.exp * e.base.diff(x) / e.base
            self._rates[name] = name * rate
            return name
        if isinstance(e, sin | cos) and any(
            c.is_number and not c.is_Atom or isinstance(c, CRootOf) for c in preorder_traversal(e)
        ):
            s, c = (self._name(kind(e.args[0]), self.powers) for kind in (sin, cos))
            self._forms |= {self.powers[s]: s, self.powers[c]: c}
            rate = e.args[0].diff(x)
            self._rates |= {s: c * rate, c: -s * rate}
            return self._forms[e]
        if any(parameter.has(x) for parameter in e.args[:-1]):
            return e
        if e.func in _PRIMES and (self.read(g := _PRIMES[e.func](*e.args)), g in self._slopes)[1]:
            return self._slopes[g]
        if isinstance(e, hyper) and len(e.ap) <= len(e.bq) + 1:
            return self._hypergeometric(e)
        return self._of_second_order(e) if e.func in _PARTNERS or e.func in _EQUATIONS else e

    def read(self, e: Expr) -> Expr:
        """The expression in the symbols. Arguments and exponents stay as they are."""
        if not e.args or not e.has(self.x):
            return e
        if e.is_Add or e.is_Mul:
            return e.func(*map(self.read, e.args))
        if e.is_Pow and e.exp.is_Integer:
            return self.read(e.base) ** e.exp
        if e not in self._forms:
            self._forms[e] = self._factor(e)
        return self._forms[e]

    def diff(self, e: Expr) -> Expr:
        """The derivative of an expression in the symbols."""
        if e in self._rates:
            return self._rates[e]
        if e.is_Add:
            return Add(*map(self.diff, e.args))
        if e.is_Mul:
            rates = ((k, self.diff(factor)) for k, factor in enumerate(e.args))
            return Add(
                *(Mul(*e.args[:k], rate, *e.args[k + 1 :]) for k, rate in rates if rate != 0)
            )
        if e.is_Pow and e.exp.is_Integer:
            return e.exp * e.base ** (e.exp - 1) * self.diff(e.base)
        return e.diff(self.x) if e.has(self.x) else S.Zero

    def jets(self, e: Expr, order: int) -> list[Expr]:
        """An expression and its derivatives up to an order, in the symbols."""
        found = [self.read(e)]
        for _ in range(order):
            found.append(self.diff(found[-1]))
        return found

    def write(self, e: Expr) -> Expr:
        return e.xreplace(self.powers | self.special | self.integrals)
