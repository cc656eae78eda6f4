"""The behaviour of an expression near a point where it is singular, or at infinity.

A new variable ``T`` tends to plus infinity. From the inside out, each function is replaced by the
first terms of its expansion, with a symbol for the bounded factor of the error. What results is a
rational function of powers of ``T``, ``log(T)``, exponentials and waves. Its monomials are ordered
by their growth (Hardy, Orders of Infinity). If the largest one has an error in its coefficient,
more terms are taken. So nothing is guessed. The expansions are in ``local_forms``.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import cmp_to_key
from typing import Any, NamedTuple

import sympy
from sympy import Add, Dummy, Expr, Function, I, Mul, Pow, S, Symbol, cos, exp, factorial, log, sin

from ..algebra.functions.analytic import is_analytic
from ..algebra.functions.families import rewritten
from ..algebra.functions.special import row_of, singular_points
from ..algebra.functions.zero import is_zero
from ..errors import NotApplicable
from ..kernel.field import Value
from .field import FunctionField
from .local_forms import LocalForms
from .presenter import merged, normal, split_constant
from .signs import known_sign
from .substitution import at

Growth = frozenset[tuple[tuple[Expr, Expr], Expr]]
"""The real part of the logarithm of a monomial: its coefficient of each ``exp(k*T)*T**r``.

The keys are ``(k, r)``, except that ``(0, 0)`` stands for ``log(T)``, and ``(0, -1)`` for
``log(log(T))``.
"""
_BOUNDED: Growth = frozenset()
_TERMS = (2, 4, 8, 16)


class _TooShort(Exception):
    """The expansions need more terms."""


def _sign(c: Expr) -> int:
    if not (sign := known_sign(c)):
        raise NotApplicable(f"a limit depends on the sign of {c}; give its symbols assumptions")
    return sign


def _compare(first: Growth, second: Growth = _BOUNDED) -> int:
    a, b = dict(first), dict(second)
    gaps = (a.get(r, S.Zero) - b.get(r, S.Zero) for r in sorted(a | b, reverse=True))
    return next((_sign(gap) for gap in map(normal, gaps) if gap != 0), 0)


def _is_below(first: Growth, second: Growth) -> bool:
    """Whether that is known."""
    with suppress(NotApplicable):
        return _compare(first, second) < 0
    return False


def _decays(growth: Growth) -> bool:
    return not all(c.is_nonnegative for _, c in growth) and _compare(growth) < 0


def _greatest(growths: Iterable[Growth]) -> Growth:
    """The others need not be comparable, as ``T**(n - 1)`` and 1 are not for a positive ``n``."""
    kept: list[Growth] = []
    for g in growths:
        if not any(_is_below(g, other) for other in kept):
            kept = [g, *(other for other in kept if not _is_below(other, g))]
    return max(kept, key=cmp_to_key(_compare))


class _Expansion:
    """``divisors`` lists the constants that were taken not to be zero."""

    def __init__(self, terms: int) -> None:
        self.t, self.terms = Dummy("T", positive=True), terms
        self.errors, self.divisors = list[Symbol](), list[Expr]()
        self._known: dict[Expr, Expr] = {}

    def _error(self) -> Symbol:
        self.errors.append(Dummy("e"))
        return self.errors[-1]

    def _growth(self, monomial: Expr) -> Growth:
        found: dict[tuple[Expr, Expr], Expr] = {}
        for base, e in (g.as_base_exp() for g in Mul.make_args(monomial) if g.has(self.t)):
            if isinstance(base, sin | cos) and base.args[0].is_real:
                continue
            rates = [(e, S.Zero if base == self.t else S.NegativeOne)]
            if base not in (self.t, log(self.t)):
                rates = [
                    g.as_coeff_exponent(self.t) for g in Add.make_args((e * log(base)).expand())
                ]
            for c, r in rates:
                c, steep = split_constant(c, [self.t])
                k = steep.exp / self.t if isinstance(steep, exp) else S.Zero
                if steep != exp(k * self.t) or not (k.is_Rational and k >= 0 and r.is_Rational):
                    raise NotApplicable(f"the growth of {monomial} is not known")
                found[k, r] = found.get((k, r), S.Zero) + sympy.re(c)
        return frozenset((r, c) for r, c in found.items() if c != 0)

    def _classes(self, field: FunctionField, value: Value) -> dict[Growth, list[tuple[Expr, Expr]]]:
        """The coefficients and the monomials of a sum, by their growth."""
        found: dict[Growth, list[tuple[Expr, Expr]]] = {}
        for c, m in field.terms(value):
            constant, scale = split_constant(field.write(c), [self.t])
            monomial = merged(field.write(m) * scale)
            found.setdefault(self._growth(monomial), []).append((constant, monomial))
        return found

    def _largest(self, classes: dict[Growth, list[tuple[Expr, Expr]]]) -> list[tuple[Expr, Expr]]:
        terms = classes[_greatest(classes)]
        if any(c.has(*self.errors) for c, _ in terms):
            raise _TooShort
        return terms

    def dominant(self, e: Expr, *, decaying: bool = False) -> list[tuple[Expr, Expr]]:
        """The largest terms, which differ by waves; none if they decay, unless ``decaying``."""
        field = FunctionField([self.t], [e])
        top, under = map(field.of, field.fraction(field.read(e)))
        c, scale = self._single(self._largest(self._classes(field, under)))
        classes = self._classes(field, top / field.read(scale))
        classes = {
            g: terms for g, terms in classes.items() if decaying or not _is_below(g, _BOUNDED)
        }
        if not classes or (not decaying and _decays(_greatest(classes))):
            return []
        return [(a / c, m) for a, m in self._largest(classes)]

    def _single(self, terms: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
        if len(terms) != 1 or not terms[0][1].is_extended_positive and terms[0][1].has(sin, cos, I):
            raise NotApplicable("an expression oscillates")
        self.divisors.append(terms[0][0])
        return terms[0]

    def _parts(self, u: Expr) -> tuple[Expr, Expr]:
        """The terms that do not decay, and the rest."""
        large = S.Zero
        for _ in range(2 * self.terms):
            if not (terms := self.dominant(u - large)):
                return large, u - large
            large += Add(*(c * m for c, m in terms))
        raise _TooShort

    def _taylor(self, f: Expr, z: Symbol, point: Expr, w: Expr) -> Expr:
        """At a point near which ``f`` is analytic, or is a wave or an exponential."""
        terms = []
        for k in range(self.terms):
            terms.append(f.subs(z, point) * w**k / factorial(k))
            f = f.diff(z)
        return Add(*terms, self._error() * w**self.terms)

    def _power_or_logarithm(self, f: Expr, u: Expr) -> Expr:
        c, m = self._single(self.dominant(u, decaying=True))
        z, w = Dummy(), u / (c * m) - 1
        if isinstance(f, log):
            return log(c) + sympy.expand_log(log(m), force=True) + self._taylor(log(z), z, S.One, w)
        scale = Mul(*(g.as_base_exp()[0] ** (g.as_base_exp()[1] * f.exp) for g in Mul.make_args(m)))
        return c**f.exp * scale * self._taylor(z**f.exp, z, S.One, w)

    def _function(self, f: Any) -> Expr:
        position, z = 0 if f.is_Pow else len(f.args) - 1 - isinstance(f, sympy.Heaviside), Dummy()
        if any(a.has(self.t) for k, a in enumerate(f.args) if k != position):
            raise NotApplicable(f"{f} has no known expansion")
        u, plain = (
            self.expand(f.args[position]),
            f.func(*f.args[:position], z, *f.args[position + 1 :]),
        )
        if f.is_Pow or isinstance(f, log):
            return self._power_or_logarithm(f, u)
        if isinstance(f, sympy.Abs | sympy.sign | sympy.Heaviside):
            side = _sign(self._single(self.dominant(u, decaying=True))[0])
            return side * u if isinstance(f, sympy.Abs) else plain.subs(z, side)
        large, w = self._parts(u)
        if isinstance(f, exp):
            return exp(large) * self._taylor(plain, z, S.Zero, w)
        if large.has(self.t) and isinstance(f, sin | cos):
            return self._taylor(plain, z, large, w)
        forms = LocalForms(self.terms, self._error)
        if large.has(self.t):
            side = _sign(self._single(self.dominant(u))[0])
            other = forms.at_infinity(f, side)
        else:
            other = forms.at(f, normal(large))
            is_singular = row_of(f) and any(
                is_zero(large - a) is not False for a in singular_points(f)
            )
            if other is None and not is_singular and is_analytic(plain, {z: large}):
                return self._taylor(plain, z, large, w)
        if (other := f.rewrite(log, deep=False) if other is None else other) == f:
            raise NotApplicable(f"{f} has no known expansion")
        return self.expand(other)

    def expand(self, e: Any) -> Expr:
        if e == self.t or self.t not in e.free_symbols:
            return e
        if e.is_Add or e.is_Mul or (e.is_Pow and e.exp.is_Integer):
            return e.func(*map(self.expand, e.args))
        if e not in self._known:
            if e.is_Pow and e.exp.has(self.t):
                self._known[e] = self.expand(exp(e.exp * log(e.base), evaluate=False))
            elif not isinstance(e, Function | Pow) or isinstance(e, sympy.Piecewise):
                raise NotApplicable(f"{e} has no known expansion")
            elif row_of(e) or isinstance(e, log) or (other := rewritten(e)) is None:
                self._known[e] = self._function(e)
            else:
                self._known[e] = self.expand(other)
        return self._known[e]


class Obstructions(NamedTuple):
    constants: list[Expr]
    """They are all zero if the limit is. There are none if that is known to be so."""
    divisors: list[Expr]
    """Where one of them is zero, nothing is said."""


def obstructions(e: Expr, x: Symbol, place: Expr, side: int = 1) -> Obstructions:
    """What keeps an expression from tending to zero at a place.

    A finite place is neared from above if ``side`` is 1, and from below if it is -1.
    """
    for terms in _TERMS:
        own = _Expansion(terms)
        near = sympy.sign(place) * own.t if place.is_infinite else place + side / own.t
        with suppress(_TooShort):
            largest = own.dominant(own.expand(at(e, {x: near})))
            return Obstructions([c for c, _ in largest], own.divisors)
    raise NotApplicable(f"the limit of {e} at {place} needs too many terms")
