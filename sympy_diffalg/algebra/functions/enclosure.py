"""Rigorous values of expressions, as balls of Arb's.

A ball is proved to contain the true value. So a ball that excludes zero proves that an expression
is not zero, while a ball that contains zero proves nothing. Roots, logarithms and special functions
take SymPy's principal values.

An undefined function is replaced by one fixed sum of cosines that depends on its name alone.
Whatever is not zero for that function is not zero for a generic one.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from math import prod
from operator import mul
from threading import RLock
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq, fmpz_poly
from sympy import Basic, CRootOf, Expr, I, Rational, S, Tuple, check_assumptions

from ...kernel.modular import sample
from ...kernel.work import CALL, spend
from ..conversion.applications import Application, application
from .special import row_of

BITS = 256
"""The usual precision. A difference must cancel some 70 digits to need more."""
Point = Mapping[Any, acb]

_precision = [RLock()]
if hasattr(os, "register_at_fork"):  # the thread that holds the lock does not survive a fork
    os.register_at_fork(after_in_child=lambda: _precision.__setitem__(0, RLock()))

_CONSTANTS: dict[Any, Any] = {
    S.Pi: acb.pi,
    S.Exp1: lambda: acb(1).exp(),
    I: lambda: acb(0, 1),
    S.EulerGamma: lambda: acb(arb.const_euler()),
    S.Catalan: lambda: acb(arb.const_catalan()),
    S.GoldenRatio: lambda: (1 + acb(5).sqrt()) / 2,
}
_ELEMENTARY: dict[Any, Any] = {
    getattr(sympy, name): getattr(acb, name)
    for name in "exp sin cos tan cot sec csc sinh cosh tanh coth sech csch".split()  # noqa: SIM905
}
_NOT_ANALYTIC: dict[Any, Any] = {
    sympy.Abs: lambda z: acb(abs(z)),
    sympy.re: lambda z: acb(z.real),
    sympy.im: lambda z: acb(z.imag),
    sympy.arg: lambda z: acb(z.arg()),
    sympy.sign: acb.sgn,
    sympy.conjugate: acb.conjugate,
}


class NoEnclosure(Exception):
    """A term has no finite value that Arb can enclose."""


@contextmanager
def precision(bits: int = BITS) -> Iterator[None]:
    """Arb's precision is global, so threads take turns at it."""
    with _precision[0], ctx.workprec(bits):
        yield


def is_nonzero(ball: acb) -> bool:
    return bool(ball.is_finite() and not ball.contains(acb(0)))


def sample_value(atom: Expr, *tag: int, anywhere: bool = False) -> Expr:
    """A scattered number that meets the assumptions on a symbol or a function.

    It is positive if those allow, since that is where most formulas are meant to hold. With
    ``anywhere`` it is complex if they allow.
    """
    a, b = (Rational(2**17 + sample(2**21, k, *tag), 2**20 + 7) for k in range(2))
    whole, signs = 1 + sample(12, *tag), [(-1) ** sample(2, k, *tag) for k in range(2)]
    options = [signs[0] * a + signs[1] * b * I / 2, signs[0] * a] if anywhere else []
    options += [a, -a, *(S(s * (whole + k)) for s in (1, -1) for k in range(4)), a * I, S.Zero]
    function = atom.expr if atom.is_Derivative else atom
    wanted = function.assumptions0 if atom.is_Symbol or application(atom) else {}
    if len(wanted) <= 1 or atom.is_Derivative:
        return options[0]
    for value in options:
        if check_assumptions(value, **wanted):
            return value
    raise NoEnclosure


@lru_cache(maxsize=256)
def _waves(name: str, arguments: int) -> list[list[fmpq]]:
    """For each of three waves a weight below 1, a phase, and a frequency for each argument."""
    number = int.from_bytes(name.encode(), "big")
    rows = (
        [fmpq(1 + sample(2**20, number, k, i), 2**20) for i in range(arguments + 2)]
        for k in range(3)
    )
    return [[weight, 6 * phase, *(1 + rate for rate in rates)] for weight, phase, *rates in rows]


def _generic_function(found: Application, arguments: list[acb]) -> acb:
    """A sum of waves, so that it and its derivatives take small values all along the real line."""
    total, assumed = acb(0), found.base.assumptions0
    for weight, phase, *rates in _waves(found.function.__name__, len(arguments)):
        angle = sum(map(mul, arguments, rates), phase + acb.pi() * sum(found.orders) / 2)
        total += angle.cos() * weight * prod(map(pow, rates, found.orders))
    if len(assumed) <= 1:
        return total
    if not total.imag.is_zero() or not check_assumptions(S.Pi, **assumed):
        raise NoEnclosure
    return total + 4 * (not any(found.orders))  # which makes it positive


@lru_cache(maxsize=256)
def _root(root: CRootOf, bits: int) -> acb:
    """FLINT refines the roots, and SymPy's rectangle tells which one is meant."""
    coefficients = root.poly.clear_denoms()[1].all_coeffs()[::-1]
    roots: Any = fmpz_poly(list(map(int, coefficients))).complex_roots()
    balls = [ball for ball, _ in roots]
    width = S.Half
    while len(balls) > 1:
        x, y = root.eval_rational(width, width).as_real_imag()
        near = acb(*(arb(fmpq(c.p, c.q), fmpq(width.p, width.q)) for c in (x, y)))
        balls, width = [ball for ball in balls if ball.overlaps(near)], width / 16
    return balls[0]


class Enclosures:
    """The values of expressions at one point. Use it inside ``precision``.

    With ``analytic``, no argument that is a wide ball may touch a branch cut.
    """

    def __init__(self, point: Point, *, analytic: bool = False) -> None:
        self._known: dict[Any, Any] = dict(point)
        self._varying = [atom for atom, ball in point.items() if analytic and not ball.is_exact()]

    def __call__(self, expr: Basic) -> acb:
        if expr not in self._known:
            value = self._compute(expr)
            if not isinstance(expr, Tuple) and not value.is_finite():
                raise NoEnclosure
            self._known[expr] = value
        return self._known[expr]

    def _compute(self, expr: Any) -> Any:
        spend(2 * CALL)
        if expr.is_Rational:
            return acb(fmpq(expr.p, expr.q))
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]()
        if isinstance(expr, CRootOf):
            return _root(expr, ctx.prec)
        if isinstance(expr, Tuple):
            return list(map(self, expr))
        if expr.is_Add or expr.is_Mul:
            return (sum if expr.is_Add else prod)(map(self, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self(expr.base) ** int(expr.exp)
        if (found := application(expr)) is not None:
            return _generic_function(found, list(map(self, found.arguments)))
        if expr.func in _ELEMENTARY:
            return _ELEMENTARY[expr.func](self(expr.args[0]))
        varies = bool(self._varying) and expr.has(*self._varying)
        if expr.is_Pow:
            varies = varies and expr.base.has(*self._varying)
            return self(expr.base).pow(self(expr.exp), analytic=varies)
        if isinstance(expr, sympy.log):
            return self(expr.args[0]).log(analytic=varies)
        if expr.func in _NOT_ANALYTIC and not varies:
            return _NOT_ANALYTIC[expr.func](self(expr.args[0]))
        if (row := row_of(expr)) is None:
            raise NoEnclosure
        arguments = list(map(self, expr.args))
        z = arguments[row.parameters]
        # All cuts of the table lie on the axes, except that of atan2.
        if varies and not row.is_entire and (0 in z.real * z.imag or expr.func is sympy.atan2):
            raise NoEnclosure
        if isinstance(expr, sympy.hyper) and (len(expr.ap), len(expr.bq)) == (2, 1):
            a, b, c = expr.ap[0], expr.ap[1], expr.bq[0]
            return z.hypgeom_2f1(self(a), self(b), self(c), **_integer_gaps(a, b, c))
        return row.value(*arguments)


def _integer_gaps(a: Expr, b: Expr, c: Expr) -> dict[str, Any]:
    """Arb cannot see these in balls, and without them it falls back on a slow integration."""
    gaps = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    return {name: bool(gap.expand().is_Integer) for name, gap in gaps.items()}


def enclosure(
    expr: Basic, values: Mapping[Any, Expr] | None = None, bits: int = BITS
) -> acb | None:
    """A ball around the value of ``expr`` where its symbols have exact ``values``, or None."""
    with precision(bits):
        try:
            numbers = Enclosures({})
            return Enclosures({atom: numbers(v) for atom, v in (values or {}).items()})(expr)
        except NoEnclosure:
            return None


def sample_point(expr: Basic, *tag: int, anywhere: bool = False) -> dict[Expr, Expr] | None:
    """A value for each symbol of ``expr``; None if the assumptions on one cannot be met."""
    symbols = sorted(expr.free_symbols, key=sympy.default_sort_key)
    try:
        return {s: sample_value(s, k, *tag, anywhere=anywhere) for k, s in enumerate(symbols)}
    except NoEnclosure:
        return None


def is_seen_nonzero(
    expr: Basic, points: int = 2, *, anywhere: bool = False, bits: int = BITS
) -> bool:
    """Whether the value at one of a few sample points proves that ``expr`` is not zero."""
    for k in range(points if expr.free_symbols else 1):
        point = sample_point(expr, k, anywhere=anywhere)
        ball = None if point is None else enclosure(expr, point, bits)
        if ball is not None and is_nonzero(ball):
            return True
    return False
