"""The classical classes, each recognised by a test in the field, whatever the spelling.

A separable slope is a product ``A(x)*B(y)``. A linear equation may be linear in a function ``u`` of
``x`` and ``y``. If ``u`` depends on ``y`` alone, as in Bernoulli's equation, the slope is
``(a(x)*u + b(x))/u'``, and then ``h*h_xy - h_x*h_y`` is a function of ``x`` times ``1/u'``, which
gives ``u`` away. An equation is exact, or becomes so by a factor in one variable, if the defect of
its numerator and denominator is zero, or depends on that variable alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import gcd

from sympy import Expr, Function, Mul, Pow, S, cos, log, tan

from ...algebra.conversion.applications import applications
from ...fields.elements import ONE, power
from ...fields.integration.antiderivative import antiderivative, exp_of_integral
from ...fields.presenter import normal, shorter, split_constant
from ...fields.substitution import at, derivative
from ...kernel.field import Value
from .slope_field import SlopeField, X, Y


def _y_part(plane: SlopeField, value: Value) -> Value | None:
    """The factor in ``y`` of a product of a function of ``x`` and one of ``y``."""
    field, found = plane.field, ONE
    for f, k in field.factorization(value)[1]:
        if (arguments := field.arguments(field.of(f))) == {X, Y}:
            return None
        found = found * power(field.of(f), k) if Y in arguments else found
    return found


def _with_distributed_roots(plane: SlopeField) -> Expr:
    """The slope with the root of a product as a product of roots, which is right on a region."""
    moved, x, y = {}, plane.x, plane.y
    for g in (g for g in plane.slope.atoms(Pow) if not g.exp.is_Integer and g.base.has(y)):
        top, under = g.base.as_numer_denom()
        if g.base.has(x) and not (parts := split_constant(normal(g.base), [y]))[1].has(x):
            fractions = (e.as_numer_denom() for e in parts)
            moved[g] = Mul(*(above**g.exp / below**g.exp for above, below in fractions))
        elif (
            not g.base.has(x) and (k := under.as_coeff_exponent(y)[1]) and not (under / y**k).has(y)
        ):
            moved[g] = (top * y**k / under) ** g.exp / y ** (k * g.exp)
    return plane.slope.xreplace(moved)


def separable(plane: SlopeField) -> Expr | None:
    x, y, field = plane.x, plane.y, plane.field
    if not plane.h:
        return y
    if (slope := _with_distributed_roots(plane)) != plane.slope:
        return separable(SlopeField(x, y, slope))
    if (part := _y_part(plane, plane.h)) is None:
        return None
    a, b = split_constant(slope, [y])
    if b.has(x):
        a, b = field.write(plane.h / part), field.write(part)
    return antiderivative(1 / b, y) - antiderivative(a, x)


def along_a_line(plane: SlopeField) -> Expr | None:
    """A function of ``y + k*x``, which is the unknown of a separable equation."""
    field, x, y = plane.field, plane.x, plane.y
    rate = field.diff(plane.h, Y)
    if not rate or not field.is_constant(ratio := field.diff(plane.h, X) / rate):
        return None
    k = field.write(ratio)
    return at(antiderivative(1 / (k + at(plane.slope, {x: S.Zero})), y), {y: y + k * x}) - x


def linear_integral(plane: SlopeField, u: Expr, coefficients: list[Value]) -> Expr:
    """For ``u' = a + b*u``."""
    a, b = map(plane.field.write, [*coefficients, 0][:2])
    scale = exp_of_integral(-b, plane.x)
    return u * scale - antiderivative(shorter(a * scale, [plane.x]), plane.x)


def _functions_of_y(plane: SlopeField) -> Iterator[Value]:
    field, h = plane.field, plane.h
    yield field.coordinates[Y]
    # Bernoulli's h/y is a + b*y**m, which may be separable too, and then has no Wronskian.
    if (rate := field.diff(h / (y := field.coordinates[Y]), Y)) and field.is_constant(
        m := 1 + y * field.diff(rate, Y) / rate
    ):
        yield field.read(plane.y ** -field.write(m) if m else log(plane.y))
    slope = field.diff(h, Y)
    wronskian = h * field.diff(slope, X) - field.diff(h, X) * slope
    if wronskian and (part := _y_part(plane, wronskian)) is not None:
        top, under = field.fraction(h / part)
        parts = field.by_monomials(top, field.slots_with(X, [top]))
        if (below := _y_part(plane, field.of(under))) is not None:
            found = (field.of(c) / below for c in parts.values())
            yield from [u for u in found if not plane.is_free_of(Y, u)][:1]


def linear(plane: SlopeField) -> Expr | None:
    """In ``y``, or in a function of ``y``."""
    for u in _functions_of_y(plane):
        if coefficients := plane.polynomial_in(u, 1):
            return linear_integral(plane, plane.field.write(u), coefficients)
    return None


def exact(plane: SlopeField) -> Expr | None:
    field, x, y = plane.field, plane.x, plane.y
    written = plane.slope.as_numer_denom()[1]
    for under in dict.fromkeys([written, field.expanded(field.fraction(plane.h)[1]), S.One]):
        n = field.read(under)
        defect = plane.flow(n) / n + plane.flow.divergence
        if plane.is_free_of(Y, defect):
            return plane.potential(under * exp_of_integral(field.write(-defect), x))
        if plane.is_free_of(X, defect / plane.h):
            return plane.potential(under * exp_of_integral(field.write(-defect / plane.h), y))
    return None


def inner_terms(plane: SlopeField) -> list[Expr]:
    """The functions of ``y`` in the slope and their arguments, as candidates for a new unknown."""
    found: list[Expr] = []
    for g in (g for g in plane.field.functions_in(plane.h) if Y in g.arguments):
        inner = [a for use in applications(g.expr) for a in use.arguments] or g.expr.args
        found += [a for a in inner if a.has(plane.y)]
        if g.kind == "sin":
            found += [g.expr, *(f(g.expr.args[0] / k) for f, k in ((cos, 1), (tan, 1), (tan, 2)))]
        elif g.kind in ("exp", "log", "root"):
            found.append(g.expr)
    # The field takes a sum in an exponent or an angle apart.
    found += [
        g.args[0]
        for g in sorted(plane.slope.atoms(Function), key=Expr.sort_key)
        if g.args[0].has(plane.y)
    ]
    found = [
        u.as_independent(plane.x, plane.y, as_Add=False)[1] for u in found if isinstance(u, Expr)
    ]
    found = [u for u in dict.fromkeys(found) if u != plane.y]
    # A sum of terms in both variables is rarely there by chance.
    return [*sorted(found, key=lambda u: not u.has(plane.x)), *_power_of_y(plane)]


def _power_of_y(plane: SlopeField) -> list[Expr]:
    """``y**k``, if ``h/y`` is a function of it."""
    field, y = plane.field, plane.field.coordinates[Y]
    (slot,) = y.numerator.degrees
    step = gcd(*(k for p in field.fraction(plane.h / y) for k in p.coefficients(slot)))
    return [plane.y**step] if step > 1 else []


def riccati(plane: SlopeField) -> Expr | None:
    """With a basis of the linear equation that ``u = -w'/(c*w)`` leads to."""
    if not plane.riccati_basis:
        return None
    c, x, y = plane.field.write(plane.riccati[2]), plane.x, plane.y
    top, under = (shorter(c * y * w + derivative(w, x), [x, y]) for w in plane.riccati_basis)
    return top / under
