"""Abel equations that are Riccati or linear equations in disguise.

An equation whose slope is a cubic in ``y`` over a linear polynomial becomes ``v*v' = f(x)*v +
g(x)`` by a Moebius map of ``y``. For a slope that is a cubic polynomial, that needs a particular
solution. With ``u = v - F``, where ``F' = f``, the inverse function obeys ``dx/du = (u +
F(x))/g(x)``. For the integrable classes of Cheb-Terrab and Roche (Computer Physics Communications
130, 2000), this is a Riccati equation or again one of Abel's, in ``x`` or in ``F(x)``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from sympy import Dummy, Expr, Integral

from ...fields.budgets import ANSATZ
from ...fields.integration.antiderivative import antiderivative, exp_of_integral
from ...fields.isolation import isolated
from ...fields.presenter import normal
from ...fields.substitution import at, on_a_region
from ...kernel.field import Value
from .slope_field import SlopeField, X, Y


def _cubic_variables(plane: SlopeField) -> Iterator[Value]:
    """Moebius maps ``w`` of ``y`` with ``w' = b*w + c*w**2 + d*w**3``."""
    field, y = plane.field, plane.field.coordinates[Y]
    if len(plane.polynomial_in(y, 3)) == 4:
        poles = [field.of(f) for f in field.factors(y, plane.h) if plane.flow.is_darboux(f)]
        with field.space.allowance(ANSATZ):
            poles += map(
                field.of, plane.flow.darboux_in([field.coordinates[X], y, field.coordinates[X] * y])
            )
        yield from _lines(plane, poles)
        return
    for line in _lines(
        plane, list(map(field.of, field.factors(field.of(field.fraction(plane.h)[1]))))
    ):
        if len(cubic := plane.polynomial_in(1 / line, 3)) != 4:
            continue
        if not cubic[0]:
            yield 1 / line
        solutions = _lines(
            plane, [field.of(f) for f in field.factors(y, plane.h) if plane.flow.is_darboux(f)]
        )
        yield from (solution / line for solution in solutions)


def _lines(plane: SlopeField, values: list[Value]) -> list[Value]:
    slopes = [(f, plane.field.diff(f, Y)) for f in values]
    found: list[Value] = []
    for line in (f / slope for f, slope in slopes if slope and plane.is_free_of(Y, slope)):
        found += [line] if all(line - known for known in found) else []
    return found


def inverse_equations(plane: SlopeField) -> Iterator[tuple[SlopeField, Callable[[Expr], Expr]]]:
    """Equations for ``x`` or ``F(x)`` as a function of ``u``, with the way back."""
    x, write = plane.x, plane.field.write
    for w in _cubic_variables(plane):
        if len(cubic := plane.polynomial_in(w, 3)) != 4 or cubic[0]:
            continue
        _, b, c, d = map(write, cubic)
        scale, u, t = exp_of_integral(b, x), Dummy("u"), Dummy("t")
        shift = antiderivative(normal(-c * scale, [x]), x)
        if (shift + scale).has(Integral):
            continue
        value, slope = scale / write(w) - shift, normal((u + shift) / (-d * scale**2), [x, u])
        yield SlopeField(u, x, slope), partial(at, values={u: value})
        if shift.diff(x).has(x):
            for inverse in isolated(shift - t, x, any_branch=True)[-1:]:
                rate = normal(
                    on_a_region(normal(slope * shift.diff(x), [x, u]), {x: inverse}, [t]), [t, u]
                )
                yield SlopeField(u, t, rate), partial(at, values={u: value, t: shift})
