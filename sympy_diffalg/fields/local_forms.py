"""Special functions near their singular points and near infinity, after the DLMF.

A function is replaced by a few terms with a bounded factor in the error, or exactly by other
functions whose forms are known there. Exact rules are preferred: two functions that are reduced to
the same ones share their errors, so a cancellation between them is seen.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import (
    Add,
    Dummy,
    EulerGamma,
    Expr,
    I,
    Mul,
    Rational,
    S,
    besseli,
    besselj,
    besselk,
    bessely,
    cos,
    digamma,
    exp,
    factorial,
    gamma,
    harmonic,
    hyper,
    log,
    pi,
    rf,
    sin,
    sqrt,
)

from ..errors import NotApplicable
from ..special.confluent import cylinderu, cylinderv, kummeru, whittakerm, whittakerw
from ..special.legendre import legendrep, legendreq, order_ratio
from .presenter import looks_negative

_QUARTER = Rational(1, 4)


def _is_pole(a: Expr) -> bool:
    """Of the gamma function. An integer that looks positive is taken to be so."""
    if a.is_integer and not a.is_nonpositive and not a.is_positive and not looks_negative(-a):
        raise NotApplicable(f"a limit depends on the sign of {a}; give its symbols assumptions")
    return bool(a.is_integer and a.is_nonpositive)


def _gamma(a: Expr) -> Expr:
    """Values at arguments that differ by an integer are written through one of them."""
    if _is_pole(a := a.expand()):
        return S.ComplexInfinity
    k = 0 if a.is_integer else sympy.floor(a.as_coeff_Add(rational=True)[0])
    return gamma(a - k) * rf(a - k, k)


def _digamma(a: Expr) -> Expr:
    k = 0 if (a := a.expand()).is_integer else sympy.floor(a.as_coeff_Add(rational=True)[0])
    steps = (1 / (a - k + j) for j in range(min(k, 0), max(k, 0)))
    return digamma(a - k) + sympy.sign(k) * Add(*steps)


def _coefficient(upper: Any, lower: Any, k: int) -> Expr:
    return Mul(*(rf(a, k) for a in upper)) / Mul(*(rf(b, k) for b in (*lower, 1)))


def _first_kind(n: Expr, z: Expr, sign: int) -> Expr:
    return (z / 2) ** n * hyper([], [n + 1], sign * z**2 / 4) / gamma(n + 1)


def _reflected(f: Any, z: Expr) -> Expr | None:
    """Through functions of ``-z``, for a negative ``z``, or for Legendre's on their cut plane.

    DLMF 10.11.1, 10.11.2, 10.34.1, 10.34.2, 12.2.15, 12.2.16, 14.9.8 and 14.9.10.
    """
    n, turn = f.args[0], exp(I * pi * f.args[0])
    if isinstance(f, legendrep | legendreq):
        p, q = (kind(*f.args[:2], -z) for kind in (legendrep, legendreq))
        c, s = (wave(pi * (n + f.args[1])) for wave in (cos, sin))
        return c * p - 2 * s * q / pi if isinstance(f, legendrep) else -c * q - pi * s * p / 2
    table: dict[Any, Callable[[], Expr]] = {
        besselj: lambda: turn * besselj(n, -z, evaluate=False),
        besseli: lambda: turn * besseli(n, -z, evaluate=False),
        bessely: lambda: (
            bessely(n, -z) / turn + 2 * I * cos(pi * n) * besselj(n, -z, evaluate=False)
        ),
        besselk: lambda: besselk(n, -z) / turn - I * pi * besseli(n, -z, evaluate=False),
        cylinderu: lambda: pi * cylinderv(n, -z) / gamma(S.Half + n) - sin(pi * n) * f.func(n, -z),
        cylinderv: lambda: (
            sin(pi * n) * f.func(n, -z) + cos(pi * n) * cylinderu(n, -z) / gamma(S.Half - n)
        ),
    }
    return table[f.func]() if f.func in table else None


class LocalForms:
    """Series have so many ``terms``, and ``error`` gives a new symbol for a bounded function."""

    def __init__(self, terms: int, error: Callable[[], Expr]) -> None:
        self.terms, self.error = terms, error

    def at(self, f: Any, point: Expr) -> Expr | None:
        """Where the last argument tends to a finite point; None if nothing special is known."""
        z = f.args[-1]
        if isinstance(f, legendrep | legendreq) and point in f.singular:
            return _plain(self._legendre(f, *f.args) if point == 1 else _reflected(f, z))
        if point == 1 and isinstance(f, hyper) and (len(f.ap), len(f.bq)) == (2, 1):
            return _plain(self._gauss(f.ap[0], f.ap[1], f.bq[0], 1 - z))
        return _plain(self._at_zero(f, z)) if point == 0 else None

    def at_infinity(self, f: Any, sign: int) -> Expr | None:
        """For a real last argument of that sign."""
        z = f.args[-1]
        if isinstance(f, whittakerm | whittakerw):
            return f.in_kummers()
        if isinstance(f, kummeru):  # DLMF 13.7.3
            a, b, _ = f.args
            return z**-a * self._series([a, a - b + 1], [], -1 / z)
        if isinstance(f, hyper):
            return _plain(self._hypergeometric(f, z, sign))
        if isinstance(f, legendrep | legendreq):
            return _plain(f.rewrite(hyper, deep=False) if sign > 0 else _reflected(f, z))
        if isinstance(f, besseli) and f.order.could_extract_minus_sign():  # DLMF 10.27.2
            return besseli(-f.order, z) - 2 * sin(pi * f.order) * besselk(-f.order, z) / pi
        found = self._on_both_sides(z, sign)
        found |= self._on_the_right(f.args[0], z) if sign > 0 else self._on_the_left(-z)
        return found.get(f.func, _plain(_reflected(f, z)) if sign < 0 else None)

    def _series(self, upper: Any, lower: Any, z: Expr) -> Expr:
        terms = (_coefficient(upper, lower, k) * z**k for k in range(self.terms))
        is_cut = _coefficient(upper, lower, self.terms) != 0
        return Add(*terms, self.error() * z**self.terms if is_cut else 0)

    def _logarithmic(self, upper: list[Expr], m: Expr, z: Expr, logarithm: Expr) -> Expr:
        """The part of a second solution that starts at the larger of two exponents, ``m`` apart.

        It is the derivative of a hypergeometric series by its exponent (DLMF 10.8.1, 13.2.9 and
        15.8.10). ``logarithm`` includes the digamma function at the ``upper`` parameters.
        """
        e, terms = Dummy(), []
        for k in range(self.terms):
            rising = Mul(*(a + e + j for a in upper for j in range(k)))
            weight = logarithm + 2 * EulerGamma - harmonic(k) - harmonic(m + k)
            c = (rising * weight + rising.diff(e)).xreplace({e: S.Zero})
            terms.append(c * z**k / (factorial(k) * factorial(m + k)))
        return Add(*terms, self.error() * z ** (self.terms - S.Half))

    def _poles(self, upper: list[Expr], m: Any, z: Expr) -> Expr:
        """The ``m`` terms before that part."""
        return Add(
            *(_coefficient(upper, [], k) * factorial(m - k - 1) * (-z) ** k for k in range(m))
        )

    def _second_kind(self, n: Expr, z: Expr, sign: int) -> Expr:
        """``K`` for the sign 1, and ``-pi*Y/2`` for -1 (DLMF 10.8.1, 10.27.4 and 10.31.1)."""
        if not n.is_Integer:
            first = besseli if sign > 0 else besselj
            weight = 1 if sign > 0 else cos(pi * n)
            return pi * (first(-n, z) - first(n, z) * weight) / (2 * sin(pi * n))
        w, logarithm = sign * z**2 / 4, 2 * log(z / 2)
        whole = self._poles([], n, w) - (-w) ** n * self._logarithmic([], n, w, logarithm)
        return whole / (2 * (z / 2) ** n)

    def _kummer(self, f: Any, a: Expr, b: Expr, z: Expr) -> Expr | None:
        """``U`` at 0 (DLMF 13.2.9, 13.2.16 and 13.2.40)."""
        if b.is_integer and b.is_nonpositive:
            return z ** (1 - b) * kummeru(a - b + 1, 2 - b, z)
        if not b.is_integer or _is_pole(a):
            return f.rewrite(hyper, deep=False)
        if not (m := b - 1).is_Integer:
            return gamma(m) / gamma(a) * z**-m * self._nearly_one(z) if m.is_positive else None
        rest = self._logarithmic([a], m, z, log(z) + _digamma(a)) / gamma(a - m)
        return self._poles([a - m], m, z) / (z**m * gamma(a)) - (-1) ** m * rest

    def _nearly_one(self, z: Expr) -> Expr:
        """For a series whose logarithms start at a positive power that is not known."""
        return 1 + self.error() * sqrt(z)

    def _gauss(self, a: Expr, b: Expr, c: Expr, w: Expr) -> Expr | None:
        """At the argument ``1 - w`` (DLMF 15.8.1, 15.8.4, 15.8.7 and 15.8.10)."""
        m = (c - a - b).expand()
        for n, other in ((-a, b), (-b, a)):
            if n.is_integer and _is_pole(-n):
                if n.is_Integer:
                    return Add(*(_coefficient([a, b], [c], k) * (1 - w) ** k for k in range(n + 1)))
                value = gamma(c - other + n) * gamma(c) / (gamma(c - other) * gamma(c + n))
                return value + self.error() * w
        if not m.is_integer:
            first = gamma(m) / (gamma(c - a) * gamma(c - b)) * hyper([a, b], [1 - m], w)
            second = gamma(-m) / (gamma(a) * gamma(b)) * hyper([c - a, c - b], [1 + m], w)
            return gamma(c) * (first + w**m * second)
        if m.is_negative or _is_pole(c - a) or _is_pole(c - b):
            return w**m * hyper([c - a, c - b], [c], 1 - w)
        scale = gamma(c) / (gamma(a + m) * gamma(b + m))
        if not m.is_Integer:
            return scale * gamma(m) * self._nearly_one(w) if m.is_positive else None
        logarithm = log(w) + _digamma(a + m) + _digamma(b + m)
        rest = (-w) ** m * rf(a, m) * rf(b, m) * self._logarithmic([a + m, b + m], m, w, logarithm)
        return scale * (self._poles([a, b], m, w) - rest)

    def _legendre(self, f: Any, n: Expr, m: Expr, x: Expr) -> Expr | None:
        """At 1. For an integer order, DLMF 14.9.10 and 15.8.10 give ``Q``."""
        w = (1 - x) / 2
        if isinstance(f, legendrep) or not m.is_integer:
            return f.rewrite(hyper, deep=False)
        if m.is_negative:
            return (-1) ** m * legendreq(n, -m, x) / order_ratio(n, -m)
        scale = (-1) ** m * (1 - w) ** (m / 2) * w ** (-m / 2) / 2
        if not m.is_Integer:
            return scale * gamma(m) * self._nearly_one(w) if m.is_positive else None
        logarithm = log(w) + _digamma(n + 1 + m) + _digamma(n + 1 - m)
        rest = order_ratio(n, m) * w**m * self._logarithmic([n + 1 + m, m - n], m, w, logarithm)
        return scale * (self._poles([n + 1, -n], m, w) - rest)

    def _at_zero(self, f: Any, z: Expr) -> Expr | None:
        if isinstance(f, hyper) and len(f.ap) <= len(f.bq) + 1:
            return self._series(f.ap, f.bq, z)
        n, half = f.args[0], S.Half
        table: dict[Any, Callable[[], Expr | None]] = {
            besselj: lambda: _first_kind(n, z, -1),
            besseli: lambda: _first_kind(n, z, 1),
            bessely: lambda: -2 * self._second_kind(n, z, -1) / pi,
            besselk: lambda: self._second_kind(n, z, 1),
            kummeru: lambda: self._kummer(f, *f.args),
            whittakerm: lambda: f.in_kummers(),
            whittakerw: lambda: f.in_kummers(),
            sympy.Ei: lambda: EulerGamma + log(z**2) / 2 + z * hyper([1, 1], [2, 2], z),
            sympy.Si: lambda: z * hyper([half], [3 * half, 3 * half], -(z**2) / 4),
            sympy.Ci: lambda: (
                EulerGamma + log(z) - z**2 * hyper([1, 1], [2, 2, 3 * half], -(z**2) / 4) / 4
            ),
        }
        return table[f.func]() if f.func in table else None

    def _hypergeometric(self, f: Any, z: Expr, sign: int) -> Expr | None:
        """At infinity (DLMF 10.16.9, 10.39.9, 13.2.39, 13.7.1 and 15.8.1)."""
        if len(f.bq) != 1 or len(f.ap) > 2:
            return None
        (c,) = f.bq
        if not f.ap:
            kind = besseli if sign > 0 else besselj
            return gamma(c) * (sign * z) ** ((1 - c) / 2) * kind(c - 1, 2 * sqrt(sign * z))
        a, b = f.ap[0], f.ap[-1]
        if len(f.ap) == 2:
            return (1 - z) ** -a * hyper([a, c - b], [c], z / (z - 1)) if sign < 0 else None
        if _is_pole(a):
            return (-1) ** a * gamma(c) / gamma(c - a) * kummeru(a, c, z)
        if sign < 0:
            return exp(z) * hyper([c - a], [c], -z)
        return gamma(c) / gamma(a) * exp(z) * z ** (a - c) * self._series([c - a, 1 - a], [], 1 / z)

    def _on_both_sides(self, z: Expr, sign: int) -> dict[Any, Expr]:
        """DLMF 6.12.2 and 7.12.1. Polynomials beside these functions may cancel several terms."""
        error, upper = self.error(), [S.Half, S.One]
        return {
            sympy.erf: sign - exp(-(z**2)) * self._series(upper, [], -1 / z**2) / (sqrt(pi) * z),
            sympy.erfc: 1 - sympy.erf(z),
            sympy.erfi: exp(z**2) * self._series(upper, [], 1 / z**2) / (sqrt(pi) * z),
            sympy.atan: sign * pi / 2 - sympy.atan(1 / z),
            sympy.Ei: exp(z) * self._series([1, 1], [], 1 / z) / z,
            sympy.Si: sign * pi / 2 - cos(z) / z + error / z**2,
            sympy.fresnels: sign * S.Half + error / z,
            sympy.fresnelc: sign * S.Half + error / z,
        }

    def _on_the_right(self, n: Expr, z: Expr) -> dict[Any, Expr]:
        """DLMF 9.7(ii), 10.7.8, 10.25.3, 10.30.4, 12.9.1 and 12.9.2."""
        error = self.error()
        one, phase, zeta = 1 + error / z, z - pi * (2 * n + 1) / 4, 2 * z ** (3 * S.Half) / 3
        return {
            sympy.Ci: sin(z) / z + error / z**2,
            besselj: sqrt(2 / pi) * (cos(phase) + error / z) / sqrt(z),
            bessely: sqrt(2 / pi) * (sin(phase) + error / z) / sqrt(z),
            besseli: exp(z) * one / (sqrt(2 * pi) * sqrt(z)),
            besselk: exp(-z) * one * sqrt(pi / 2) / sqrt(z),
            sympy.airyai: exp(-zeta) * one / (2 * sqrt(pi) * z**_QUARTER),
            sympy.airybi: exp(zeta) * one / (sqrt(pi) * z**_QUARTER),
            sympy.airyaiprime: -exp(-zeta) * one * z**_QUARTER / (2 * sqrt(pi)),
            sympy.airybiprime: exp(zeta) * one * z**_QUARTER / sqrt(pi),
            cylinderu: exp(-(z**2) / 4) * z ** (-n - S.Half) * one,
            cylinderv: sqrt(2 / pi) * exp(z**2 / 4) * z ** (n - S.Half) * one,
        }

    def _on_the_left(self, z: Expr) -> dict[Any, Expr]:
        """At the argument ``-z`` (DLMF 9.7.9 to 9.7.12)."""
        phase, error = 2 * z ** (3 * S.Half) / 3 - pi / 4, self.error() / z
        return {
            sympy.airyai: (cos(phase) + error) / (sqrt(pi) * z**_QUARTER),
            sympy.airybi: (error - sin(phase)) / (sqrt(pi) * z**_QUARTER),
            sympy.airyaiprime: (sin(phase) + error) * z**_QUARTER / sqrt(pi),
            sympy.airybiprime: (cos(phase) + error) * z**_QUARTER / sqrt(pi),
        }


def _plain(form: Expr | None) -> Expr | None:
    return None if form is None else form.replace(gamma, _gamma)
