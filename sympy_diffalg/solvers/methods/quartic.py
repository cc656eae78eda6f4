"""The solution of ``u'**2 = P(u)`` from a given start, for a polynomial of degree at most four.

Weierstrass's formula gives it for any ``P``, with no roots (Whittaker and Watson, 20.6). Shorter
forms come from the *sine* ``S``, the solution of ``S'**2 = 1 + b*S**2 + q*S**4`` from 0, which is
a quotient of Jacobi's functions (DLMF 22.13):

- If ``P = a*u**4 + b*u**2 + c``, then ``q = a*c``, and Euler's addition theorem gives
  ``u = (u0*S' + v0*S)/(1 - a*u0**2*S**2)``.
- From a root of ``P``, the solution is a linear fraction in ``S**2``.

These are identities, which hold for all values of the symbols. Signs only choose the spelling in
which the frequency is real and the parameter lies between 0 and 1. For symbols, that choice is made
at a sample point. A multiple root makes the parameter 0 or 1, and so the functions elementary.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from math import comb
from typing import NamedTuple

from sympy import Dummy, Expr, acos, asin, cos, cosh, exp, sin, sinh, sqrt

from ...algebra.functions.enclosure import enclosure, sample_value
from ...fields.elements import ONE, ZERO, combined, evaluate, power
from ...fields.field import FunctionField
from ...fields.presenter import merged, presented, size
from ...kernel.field import Value
from ...special.elliptic import (
    inverse_jacobi_am,
    jacobi_cn,
    jacobi_dn,
    jacobi_sn,
    weierstrass_p,
    weierstrass_p_prime,
)

Linear = tuple[Value, Value]
"""``A + B*z``, where ``z`` is a function of the time that starts at 0."""


def likely_sign(e: Expr) -> int:
    """The sign where the symbols are small, and positive if they may be; 0 if it is not seen."""
    ball = enclosure(e, {s: sample_value(s, *s.name.encode()) / 50 for s in e.free_symbols})
    return 0 if ball is None else int(ball.real > 0) - int(ball.real < 0)


def proved_sign(e: Expr) -> int:
    """The sign for all real values of the symbols at which it is not zero; 0 if there is none."""
    if e.is_number:
        return likely_sign(e) if (ball := enclosure(e)) is not None and ball.imag == 0 else 0
    real = e.xreplace({s: Dummy(real=True) for s in e.free_symbols if s.is_real is None})
    return int(bool(real.is_nonnegative)) - int(bool(real.is_nonpositive))


class _Sine(NamedTuple):
    """``S = N/(w*D)`` and ``S' = slope/D**2``."""

    w: Expr
    m: Value
    above: Linear  # (N/w)**2
    below: Linear  # D**2
    product: Expr  # N*D
    slope: Expr
    spellings: list[tuple[Value, Value, Expr]]  # z = a + b*function


class Quartic:
    """``P`` by its coefficients, lowest first, with the value ``u0`` and the slope ``v0`` at 0."""

    def __init__(self, coefficients: Sequence[Expr], u0: Expr, v0: Expr, t: Expr) -> None:
        self.field, self.t = FunctionField([], [*coefficients, u0, v0]), t
        self.a = [*map(self.field.read, coefficients), *[ZERO] * (5 - len(coefficients))]
        self.u0, self.v0 = self.field.read(u0), self.field.read(v0)
        self._write = partial(presented, self.field)

    def _sign(self, value: Value) -> int:
        return likely_sign(self.field.write(value))

    def _root(self, value: Value) -> Expr:
        """Either square root. Symbols stay together under it, since each may be negative."""
        number, factors = self.field.factorization(value)
        outside = ONE
        for f, k in factors:
            outside *= power(self.field.of(f), int(k / 2))
        inside = self._write(value / (outside * outside))
        return min(self._write(outside) * sqrt(inside), sqrt(self._write(value)), key=size)

    def _about(self, centre: Value) -> list[Value]:
        """Taylor's coefficients of ``P``."""
        terms = list(enumerate(self.a))
        return [evaluate([comb(n, k) * c for n, c in terms[k:]], centre) for k in range(5)]

    def _sine(self, b: Value, q: Value) -> _Sine | None:
        """``1/S**2`` is Weierstrass's function, shifted, for ``X*(X**2 + b*X + q)``."""
        if not (b or q):
            return None
        if q and self._sign(b * b - 4 * q) < 0:  # S**2 = (1 - cn)/(1 + cn) of the double argument
            square = self.field.sqrt(q) * (self._sign(self.field.sqrt(q)) or 1)
            w, m = self._root(square), (1 - b / (2 * square)) / 2
            s, c, d = self._jacobi(2 * w * self.t, m)
            return _Sine(w, m, (ZERO, 1 / square), (2 * ONE, -ONE), s, 2 * d, [(ONE, -ONE, c)])
        gap = self.field.sqrt(b * b - 4 * q)
        roots = [ZERO, (gap - b) / 2, (-gap - b) / 2]
        low, middle, high = sorted(roots, key=lambda r: sum(self._sign(r - e) for e in roots))
        if not (square := high - low):
            return None
        w, m = self._root(square), (middle - low) / square
        s, c, d = self._jacobi(w * self.t, m)
        drop, under, slope = (ZERO, 1, c * d) if not low else (m, d, c) if high else (ONE, c, d)
        spellings = [(ZERO, ONE, s**2), (ONE, -ONE, c**2), *([(1 / m, -1 / m, d**2)] if m else [])]
        return _Sine(w, m, (ZERO, 1 / square), (ONE, -drop), s * under, slope, spellings)

    def _jacobi(self, u: Expr, m: Value) -> list[Expr]:
        parameter = self._write(m)
        return [f(u, parameter) for f in (jacobi_sn, jacobi_cn, jacobi_dn)]

    def _spelled(self, sine: _Sine, weights: Linear) -> Expr:
        """A combination of ``(N/w)**2`` and ``D**2``, in the shortest of its spellings."""
        a, b = (combined(weights, p) for p in zip(sine.above, sine.below, strict=True))
        forms = (self._write(a + b * c) + self._write(b * k) * f for c, k, f in sine.spellings)
        return min(forms, key=lambda e: (e.is_Add and e.has(*self.t.free_symbols), size(e)))

    def _quadratic(self) -> Expr:
        _, slope, curvature = self._about(self.u0)[:3]
        u0, v0, t = self._write(self.u0), self._write(self.v0), self.t
        if not curvature:
            return u0 + v0 * t + self._write(slope / 4) * t**2
        offset = slope / (2 * curvature)
        centre, amplitude = self._write(self.u0 - offset), self._write(offset)
        if not curvature * offset * offset - self.v0 * self.v0:
            return centre + amplitude * exp(self._write(self.v0 / offset) * t)
        sign, even, odd = (1, cosh, sinh) if self._sign(curvature) > 0 else (-1, cos, sin)
        w = self._root(sign * curvature)
        return centre + amplitude * even(w * t) + v0 / w * odd(w * t)

    def _even(self, p: list[Value], u0: Value, *, with_phase: bool) -> Iterator[Expr]:
        """``u0`` is counted from the centre of ``P``."""
        (c, _, b, _, a), v0, write = p, self.v0, self._write
        if (u0 and v0 and not c) or (sine := self._sine(b, a * c)) is None:
            return  # 1/u has a quadratic
        if not b * b - 4 * a * c:  # a Riccati equation
            rate = v0 / (u0 * u0 + b / (2 * a))
            s = merged(sine.product / self._spelled(sine, (ZERO, ONE))) / sine.w
            yield (write(u0) + write(rate * b / (2 * a)) * s) / (1 - write(rate * u0) * s)
            return
        top = write(u0) * sine.slope + write(v0) / sine.w * sine.product
        yield top / self._spelled(sine, (-a * u0 * u0, ONE))
        if with_phase and u0 and v0 and len(sine.spellings) > 1:
            yield from self._with_phase(p, u0, sine)

    def _with_phase(self, p: list[Value], u0: Value, sine: _Sine) -> Iterator[Expr]:
        """A bounded motion as one function with a phase, if the signs that this needs are known."""
        (c, _, b, _, a), m, square, write = p, sine.m, 1 / sine.above[1], self._write
        lead, level, side, way, bend = (proved_sign(write(e)) for e in (a, c, u0, self.v0, b))
        if lead > 0 and level > 0 and bend < 0 and proved_sign(write(c / square - u0 * u0)) > 0:
            amplitude = sqrt(write(c / square))
            f, angle = jacobi_sn, asin(write(u0) / amplitude)
        elif lead < 0 and level > 0:
            amplitude = sqrt(write(-m * square / a))
            f, angle, way = jacobi_cn, acos(write(u0) / amplitude), -way
        elif lead < 0 and level < 0:
            amplitude = side * sqrt(write(-square / a))
            f, angle, way = (
                jacobi_dn,
                asin(sqrt(write((1 + a * u0 * u0 / square) / m))),
                -way * side,
            )
        else:
            return
        if way:
            argument = way * sqrt(write(square)) * self.t + inverse_jacobi_am(angle, write(m))
            yield amplitude * f(argument, write(m))

    def _from_rest(self, p: list[Value]) -> Iterator[Expr]:
        """For ``X = P'(u0)/(4*(u - u0))``, ``X'**2`` is a cubic. ``X - root`` is ``1/S**2``."""
        cubic = [p[1] * p[1] * p[4] / 16, p[1] * p[3] / 4, p[2], 4 * ONE]
        for root, _ in self.field.roots(cubic, adjoin=False)[0][:1]:
            b = p[2] / 4 + 3 * root
            if sine := self._sine(b, (b + p[2] / 4) * root + cubic[1] / 4):
                u0, under = self.u0, self._spelled(sine, (root, ONE))
                yield self._spelled(sine, (u0 * root + p[1] / 4, u0)) / under
                if sine.m - 1:  # 1 - tanh**2 would lose the digits of a soliton's tail
                    yield self._write(u0) + self._spelled(sine, (p[1] / 4, ZERO)) / under

    def _invariants(self) -> list[Value]:
        e, d, c, b, a = self.a
        g3 = a * c * e / 6 + b * c * d / 48 - c * c * c / 216 - (a * d * d + b * b * e) / 16
        return [a * e - b * d / 4 + c * c / 12, g3]

    def by_weierstrass(self) -> Expr:
        p, write = self._about(self.u0), self._write
        args = self.t, *map(write, self._invariants())
        x = weierstrass_p(*args) - write(p[2] / 12)
        top = write(p[1] / 4) * x + write(p[0] * p[3] / 8)
        top -= write(self.v0 / 2) * weierstrass_p_prime(*args)
        rest = top / (x**2 - write(p[0] * p[4] / 4)) if self.v0 else write(p[1] / 4) / x
        return write(self.u0) + rest

    def from_a_pole(self) -> list[Expr]:
        """For a cubic, the solution that is infinite at 0, whatever the start."""
        _, _, c, b, a = self.a
        wave = weierstrass_p(self.t, *map(self._write, self._invariants()))
        return [self._write(4 / b) * wave - self._write(c / (3 * b))] if b and not a else []

    def solutions(self, *, with_phase: bool = True) -> Iterator[Expr]:
        """Spellings of the one solution. Without a phase, each argument is ``w*t``."""
        a = self.a
        if not (a[4] or a[3]):
            yield self._quadratic()
        elif a[4] and not (p := self._about(centre := -a[3] / (4 * a[4])))[1]:
            forms = self._even(p, self.u0 - centre, with_phase=with_phase)
            yield from (self._write(centre) + e for e in forms)
        if not self.v0:
            yield from self._from_rest(self._about(self.u0))
        g2, g3 = self._invariants()
        if g2 * g2 * g2 - 27 * g3 * g3:
            yield self.by_weierstrass()
