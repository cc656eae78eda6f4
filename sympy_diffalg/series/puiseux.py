"""Puiseux series of a first-order ODE at a branch point (Hubert M.2).

Through a point pass solutions with each slope that the equation allows there. A simple root gives a
power series. At a root of multiplicity ``k``, the solution has a cusp, and is a power series in the
``k``-th root of the distance from the point. So that root is made the new variable. This fails only
at a contact point, where the surface of the equation is tangent to the contact plane.

A vertical tangent is a horizontal one of the inverse function, whose series is found and inverted.
"""

from __future__ import annotations

from math import factorial
from typing import Any, NamedTuple

from sympy import Add, Dummy, Eq, Expr, Function, Order, Poly, Rational, S, expand

from ..algebra.answers import one_or_list
from ..algebra.conditions import read_condition, read_initial_values
from ..algebra.functions.zero import vanishes
from ..algebra.roots import all_roots
from ..algebra.writing import Writer
from ..errors import UndecidedError
from ..runtime.limits import limited
from ..singular.points import read_first_order
from .taylor import power_series_solution


class _Branch(NamedTuple):
    """A series in ``t``, where ``t**k`` is the distance from the point."""

    k: int
    coefficients: list[Expr]


class _Surface(NamedTuple):
    """The equation ``p(x, y, q) = 0`` for the slope ``q``, near the point ``(a, b)``."""

    p: Expr
    x: Expr
    y: Expr
    q: Expr
    a: Expr
    b: Expr

    def branches(self, wanted: Expr | None, n: int) -> tuple[list[_Branch], bool]:
        """Those with one finite slope or with any, and whether a contact point may have more."""
        p, x, y, q, a, b = self
        slopes, g = Poly(p.xreplace({x: a, y: b}), q, extension=True), Function("y")(t := Dummy())
        found, contact = [], slopes.is_zero
        for factor, multiplicity in slopes.sqf_list()[1]:
            for slope in all_roots(factor.as_expr(), q):
                if wanted is not None and not vanishes(slope - wanted, "the slope"):
                    continue
                k, turn = multiplicity, (p.diff(x) + q * p.diff(y)).xreplace({x: a, y: b, q: slope})
                if k > 1 and vanishes(turn, "the series"):
                    contact, k = True, 1
                lifted = p.xreplace({x: a + t**k, y: g, q: g.diff(t) / (k * t ** (k - 1))})
                start = {g.diff(t, j): 0 for j in range(1, k)} | {
                    g: b,
                    g.diff(t, k): factorial(k) * slope,
                }
                try:
                    solutions = power_series_solution([lifted], ics=start, n=n * k)
                except ValueError:
                    continue
                for (solution,) in solutions if isinstance(solutions[0], list) else [solutions]:
                    series = Poly(solution.rhs.removeO(), t)
                    found.append(_Branch(k, [series.nth(j) for j in range(n * k)]))
        return found, contact

    def vertical_branches(self, n: int) -> tuple[list[_Branch], bool]:
        """With the axes exchanged they have the slope zero. Those series are then inverted."""
        p, x, y, q, a, b = self
        mirrored = _Surface(Poly(Poly(p, q).all_coeffs()[::-1], q).as_expr(), y, x, q, b, a)
        if not vanishes(mirrored.p.xreplace({x: a, y: b, q: S.Zero}), "the slope"):
            return [], False
        # The line x = a meets the curves of p(x, y, oo) = 0 at most so often.
        most = int(Poly(p, x, y).total_degree()) + 2
        branches, contact = mirrored.branches(S.Zero, most + 1)
        orders = [(_order(c), k) for k, c in branches]
        if (terms := max((m * (n + 1) // k + 1 for m, k in orders if m), default=0)) > most + 1:
            branches, contact = mirrored.branches(S.Zero, terms)
        # Conjugate series in the root of y - b are one curve, and have the same inverses.
        inverses = {
            (m, *c): _Branch(m, c) for branch in branches for m, c in _inverted(branch, b, n)
        }
        return list(inverses.values()), contact


def _order(coefficients: list[Expr]) -> int:
    """The first power after the constant that occurs; 0 if none does."""
    return next((j for j, c in enumerate(coefficients) if j and not vanishes(c, "the series")), 0)


def _inverted(branch: _Branch, b: Expr, n: int) -> list[_Branch]:
    """From ``x - a = c*t**m*(1 + ...)`` and ``y - b = t**k``, by Lagrange's inversion formula."""
    if not (m := _order(branch.coefficients)):
        return []
    k, (c, *higher), z = branch.k, branch.coefficients[m:], Dummy()
    series = [b, *[S.Zero] * (k - 1)]
    for j in range(k, n * m):
        power, exponent = [S.One], Rational(-j, m)
        for i in range(1, j - k + 1):  # Miller's recurrence for a power of a series
            terms = (
                (exponent * e + e - i) * higher[e - 1] / c * power[i - e] for e in range(1, i + 1)
            )
            power.append(expand(Add(*terms) / i))
        series.append(power[-1] * k / j)
    return [
        _Branch(m, [expand(e * root**j) for j, e in enumerate(series[: n * m])])
        for root in all_roots(c * z**m - 1, z)
    ]


@limited
def puiseux_series_solution(
    eq: Any, func: Any = None, *, ics: Any, x0: Any = 0, n: int = 3
) -> Eq | list[Eq]:
    """The solutions of a first-order ODE through a point, in fractional powers below ``n``.

    ``ics`` gives the value of the function, and may pick a slope. The slope ``oo`` picks the
    solutions with a vertical tangent, which are also returned if there are no others. Where the
    slope is a root of multiplicity ``k`` and the point is no contact point, the Legendre transform
    is regular, and there are ``k`` series in powers of ``1/k``. At a contact point
    ``UndecidedError`` is raised, with the series that are known in ``partial``.

    Parameters
    ==========

    eq
        One differential equation: an ``Eq``, or an expression that is zero.
    func
        The unknown function. It may be left out where there is only one.
    ics
        The value of the function at the point, and perhaps its slope.
    x0
        The point of expansion, unless ``ics`` names it.
    n
        The power at which the series end.

    Returns
    =======

    Eq or list of Eq
        One series for each branch.

    Raises
    ======

    ValueError
        If no solution passes through the point.
    UndecidedError
        At a contact point.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import puiseux_series_solution
    >>> x = Symbol("x")
    >>> y = Function("y")
    >>> puiseux_series_solution(y(x).diff(x)**2 - y(x) - x, ics={y(0): 0}, n=2)
    [Eq(y(x), 2*x**(3/2)/3 + O(x**2)), Eq(y(x), -2*x**(3/2)/3 + O(x**2))]

    References
    ==========

    .. [1] E. Hubert, Etude algebrique et algorithmique des singularites des equations
           differentielles implicites, thesis, 1997, L.2 and M.2.
    """
    reader, polynomial = read_first_order(eq, func)
    (x,), (f,) = reader.ring.derivations, reader.ring.unknowns
    steep = [key for key, value in dict(ics).items() if value in (S.Infinity, S.ComplexInfinity)]
    point, values = read_initial_values({**ics, **dict.fromkeys(steep, 0)}, x0, reader.ring)
    if steep and (len(steep) > 1 or read_condition(steep[0], [f])[0] == f):
        raise ValueError(f"only the slope may be infinite, not {steep[0]}")
    if f not in values or not set(values) <= {f, f.diff(x)}:
        raise ValueError(f"ics must give the value of {f}, and at most that of its derivative too")
    y, q, a, b = Dummy(), Dummy(), point[x], values[f]
    surface = _Surface(
        Writer(reader.ring).expr(polynomial).xreplace({f.diff(x): q, f: y}), x, y, q, a, b
    )
    branches, contact = ([], False) if steep else surface.branches(values.get(f.diff(x)), n)
    if steep or not (branches or contact or f.diff(x) in values):
        branches, contact = surface.vertical_branches(n)
    sums = (
        Add(*(c * (x - a) ** Rational(j, k) for j, c in enumerate(series)))
        for k, series in branches
    )
    found = [Eq(f, total + Order((x - a) ** n, (x, a))) for total in sums]
    if contact:
        raise UndecidedError(
            f"{a, b} carries a contact point, where solutions need not be "
            "Puiseux series; power_series_solution gives the power series",
            partial=found,
        )
    if not found:
        raise ValueError(f"no solution with these values passes through {a, b}")
    return one_or_list(found)
