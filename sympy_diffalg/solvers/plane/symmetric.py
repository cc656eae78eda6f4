"""Symmetries of a restricted shape.

Every first-order equation has infinitely many symmetries ``xi*d/dx + eta*d/dy``, and finding one is
as hard as solving it. But with a shape such as ``xi = F(x)``, ``eta = P(x)*y + Q(x)``, the one
determining equation splits into many, and their completion decides whether there is a solution
(Cheb-Terrab and Kolokolnikov, European Journal of Applied Mathematics 14, 2003). That shape covers
the equations that are homogeneous in any weights, and those of Abel and Chini of constant
invariant. If ``Q = eta - xi*h`` is not zero, then ``1/Q`` is an integrating factor (Lie).
"""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Dummy, Expr, Integral, together

from ...conservation.darboux import monomials
from ...fields.budgets import ANSATZ
from ...fields.elements import ONE, ZERO, combined
from ...fields.integration.antiderivative import antiderivative, exp_of_integral
from ...fields.isolation import isolated
from ...fields.presenter import normal, shorter
from ...fields.substitution import at, on_a_region, section
from ...kernel.field import Value
from ...kernel.jets import JetIndex
from ...linear.pde.integration import Integration
from ...linear.pde.system import LinearPDEs, add_to, derivative, split
from .classical import exact, linear, separable
from .slope_field import SlopeField, X, Y, back_at

_DEGREES = (1, 2, 4)  # of the polynomial symmetries that are sought
Shape = list[tuple[int, Value, Value]]
"""For each unknown function: its variable, and its multipliers in ``xi`` and ``eta``."""


def _of_shape(plane: SlopeField, shape: Shape) -> Iterator[tuple[Expr, Expr]]:
    """The symmetries that move the solutions. ``Q`` solves ``Q_x + h*Q_y = h_y*Q``."""
    field, h, arguments = plane.field, plane.h, [frozenset([k]) for k, _, _ in shape]
    q = {JetIndex(f, (0, 0)): c for f, (_, xi, eta) in enumerate(shape) if (c := eta - xi * h)}
    equation = add_to(derivative(field, arguments, q, X), derivative(field, arguments, q, Y), h)
    add_to(equation, q, -field.diff(h, Y))
    forms = split(field, equation, 1 - shape[0][0]) if len(set(arguments)) == 1 else [equation]
    system = LinearPDEs(field, arguments, forms)
    if not system.normal_form(q):
        return
    for values in Integration(system).closed_forms():
        xi, eta = (
            sum(v * field.write(row[k]) for v, row in zip(values, shape, strict=True))
            for k in (1, 2)
        )
        if normal(eta - xi * plane.slope, [plane.x, plane.y]) != 0:
            yield xi, eta


def _in_invariant(plane: SlopeField, xi: Expr, u: Expr) -> Expr | None:
    """For ``xi = F(x)``, an invariant ``u`` obeys ``F(x)*u' = G(u)``."""
    x, y, new = plane.x, plane.y, Dummy("u")
    if not (inverse := isolated(u - new, y, any_branch=True)):
        return None
    rate = plane.field.write(plane.field.read(xi) * plane.flow(plane.field.read(u)))
    if (rate := section(on_a_region(rate, {y: inverse[-1]}, [x, new]), x, [new])) is None:
        return None
    return (
        u
        if rate == 0
        else back_at(antiderivative(1 / rate, new), {new: u}, x) - antiderivative(1 / xi, x)
    )


def _by_linear_symmetry(plane: SlopeField, xi: Expr, eta: Expr) -> Expr | None:
    x, y = plane.x, plane.y
    scale = exp_of_integral(normal(-eta.diff(y) / xi, [x]), x)
    shift = antiderivative(normal(scale * eta.subs(y, 0) / xi, [x]), x)
    u = shorter(scale * y - shift, [x, y])
    under = together(u).as_numer_denom()[1].as_independent(x, y, as_Add=False)[0]
    return _in_invariant(plane, xi, u if under.is_number else shorter(under * u, [x, y]))


def chini(plane: SlopeField) -> Expr | None:
    """For ``v' = a*v**n + b*v + c``, where ``v`` is ``y``, shifted if the slope is a polynomial.

    With ``r**n = c/a``, the function ``v/r`` obeys a separable equation if ``g = b - r'/r`` is a
    constant multiple of ``c/r``. That constant is Chini's invariant.
    """
    field, v = plane.field, plane.field.coordinates[Y]
    if len(polynomial := plane.polynomial_in(v, 3)) > 2:
        v += polynomial[-2] / (polynomial[-1] * (len(polynomial) - 1))
    rate = plane.flow(v)
    second = field.diff(slope := field.diff(rate, Y), Y)
    if not second or not field.is_constant(n := v * field.diff(second, Y) / second + 2):
        return None
    if not n or not n - 1:
        return None
    top = v * v * second / (n * (n - 1))
    b = slope - n * top / v
    if not (c := rate - top - b * v):
        return None
    shift_rate = rate - plane.h
    growth = (
        field.diff(c, X) / c - (field.diff(top, X) - shift_rate * field.diff(top, Y)) / top
    ) / n
    if (g := b - growth) and field.diff(g, X) / g + growth - field.diff(c, X) / c:
        return None
    r = field.write(c / g) if g else exp_of_integral(field.write(growth), plane.x)
    u = shorter(field.write(v) / r.as_independent(plane.x, as_Add=False)[1], [plane.x, plane.y])
    return _in_invariant(plane, normal(r / field.write(c), [plane.x]), u)


def linear_symmetry(plane: SlopeField) -> Expr | None:
    if plane.polynomial_in(plane.field.coordinates[Y], 2):
        return None  # for a Riccati equation, this is as hard as solving it
    shape = [(X, ONE, ZERO), (X, ZERO, plane.field.coordinates[Y]), (X, ZERO, ONE)]
    for xi, eta in _of_shape(plane, shape):
        return plane.potential(1 / eta) if xi == 0 else _by_linear_symmetry(plane, xi, eta)
    return None


def _in_canonical_coordinates(plane: SlopeField, xi: Expr, eta: Expr) -> Expr | None:
    """Where the symmetry is ``d/ds``, the slope ``ds/du`` is a function of the invariant ``u``."""
    x, y, new, orbits = plane.x, plane.y, Dummy("u"), SlopeField(plane.x, plane.y, eta / xi)
    found = (method(orbits) for method in (separable, linear, exact))
    if (u := next((e for e in found if e is not None), None)) is None:
        return None
    u = u.as_independent(x, y, as_Add=False)[1] if not u.is_Add else u.as_content_primitive()[1]
    if not xi.has(y):
        return _in_invariant(plane, xi, u)
    for inverse in isolated(u - new, y, any_branch=True)[-1:]:
        if (s := antiderivative(at(1 / xi, {y: inverse}), x)).has(Integral):
            return None
        s = at(s, {new: u})
        top, under = (e.diff(x) + e.diff(y) * plane.slope for e in (s, u))
        slope = on_a_region(normal(on_a_region(top / under, {}, [x, y]), [x, y]), {y: inverse}, [x])
        if (slope := section(slope, x, [new])) is not None:
            return s - back_at(antiderivative(slope, new), {new: u}, x)
    return None


def _by_factor(plane: SlopeField, symmetries: Iterator[tuple[Expr, Expr]]) -> Expr | None:
    for xi, eta in symmetries:
        found = plane.potential(1 / (eta - xi * plane.slope))
        if found is None and xi != 0:
            found = _in_canonical_coordinates(plane, xi, eta)
        if found is not None:
            return found
    return None


def polynomial_symmetry(plane: SlopeField) -> Expr | None:
    field, h = plane.field, plane.h
    slope = field.diff(h, Y)

    def symmetries() -> Iterator[tuple[Expr, Expr]]:
        for degree in _DEGREES:
            terms = monomials(field.coordinates, degree)
            characteristics = [*(-m * h for m in terms), *terms]
            for weights in field.relations([plane.flow(q) - slope * q for q in characteristics]):
                if combined(weights, characteristics):
                    yield (
                        field.write(combined(weights, terms)),
                        field.write(combined(weights[len(terms) :], terms)),
                    )

    return _by_factor(plane, symmetries())


def separated_symmetry(plane: SlopeField) -> Expr | None:
    """Each coefficient is a function of one variable, or one is zero and the other a sum of two."""
    xi, eta = (ONE, ZERO), (ZERO, ONE)
    shapes = [
        [(X, *xi), (Y, *eta)],
        [(Y, *xi), (X, *eta)],
        [(X, *eta), (Y, *eta)],
        [(X, *xi), (Y, *xi)],
    ]
    for shape in shapes:
        with plane.field.space.allowance(ANSATZ):
            if (found := _by_factor(plane, _of_shape(plane, shape))) is not None:
                return found
    return None
