"""The classical changes of variable, by which an integrand loses a function.

The new variable is an exponential, a logarithm, a root or a power of the old one, or the parameter
of a conic: a circle for a sine and a cosine, and Euler's for the square root of a quadratic.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import gcd

from sympy import Expr, S, Symbol, sqrt, tan

from ...kernel.field import Value
from ..elements import Generator
from ..isolation import isolated
from ..presenter import looks_negative
from ..univariate import Field

Substitution = tuple[Expr, Value, dict[Expr, Expr]]
"""The new variable, as an expression and an element; and some generators in terms of it."""


def circle_parameters(field: Field, sine: Generator, t: Symbol) -> Iterator[Substitution]:
    cosine, s = sine.inner[1], sine.expr
    c = field.write(cosine)
    yield c, cosine, {c: t, s: sqrt(1 - t**2)}
    yield s, sine.value, {s: t, c: sqrt(1 - t**2)}
    yield tan(s.args[0]), sine.value / cosine, {c: 1 / sqrt(1 + t**2), s: t / sqrt(1 + t**2)}
    half = {c: 2 / (1 + t**2) - 1, s: 2 * t / (1 + t**2)}
    yield tan(s.args[0] / 2), sine.value / (1 + cosine), half


def _eulers_substitution(field: Field, g: Generator, t: Symbol) -> Iterator[Substitution]:
    if len(q := field.as_polynomial(g.value * g.value)) != 3:
        return
    x, (c, b, a) = field.variable, map(field.write, q)
    if not looks_negative(a):
        old = (t**2 - c) / (b + 2 * (r := field.write(root := field.sqrt(q[2]))) * t)
        yield g.expr + r * x, g.value + root * field.x, {x: old, g.expr: t - r * old}
    elif not looks_negative(c):
        old = (2 * (r := field.write(root := field.sqrt(q[0]))) * t - b) / (a - t**2)
        yield (a * x + b) / (g.expr + r), (g.value - root) / field.x, {x: old, g.expr: old * t + r}
    else:
        for z, _ in field.roots(q)[0][:1]:
            old = ((r := field.write(z)) * t**2 + b + a * r) / (t**2 - a)
            yield g.expr / (x - r), g.value / (field.x - z), {x: old, g.expr: (old - r) * t}


def substitutions(field: Field, value: Value, t: Symbol) -> Iterator[Substitution]:
    x, functions = field.variable, field.functions_in(value)
    parts = [
        p for v in (value * field.x, *(g.inner[0] for g in functions)) for p in field.fraction(v)
    ]
    if (k := gcd(*(n for p in parts for n in p.coefficients(field.slot)))) > 1:
        yield x**k, field.read(x**k), {x: t ** (S.One / k)}
    for g in functions:
        if g.kind == "sin":
            yield from circle_parameters(field, g, t)
        elif g.kind in ("exp", "log", "root"):
            for old in isolated(g.expr - t, x, any_branch=True)[-1:] if g.kind != "exp" else ():
                yield g.expr, g.value, {g.expr: t, x: old}
            yield g.expr, g.value, {g.expr: t}
            for k in (-1, 1) if g.kind == "exp" and g.expr.args[0] == x and g.expr.is_Pow else ():
                yield x ** (g.expr.exp + k), g.value * field.read(x**k), {g.expr: t / x**k}
            yield from _eulers_substitution(field, g, t) if g.kind == "root" else ()
