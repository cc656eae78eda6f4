"""Puiseux series of a first-order ODE at a branch point (Hubert M.2).

Through a point pass solutions with each slope that the equation allows there. A simple root gives a
power series. At a root of multiplicity ``k``, the solution has a cusp, and is a power series in the
``k``-th root of the distance from the point. With the slope as the parameter (the Legendre
transform), both coordinates solve a regular system, and Lagrange's inversion removes the parameter.
This fails only at a contact point, where the surface of the equation is tangent to the contact
plane.

A vertical tangent is a horizontal one of the inverse function, whose series is found and inverted.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from sympy import (
    Add,
    CRootOf,
    Dummy,
    Eq,
    Expr,
    Function,
    Order,
    Poly,
    Rational,
    S,
    Symbol,
    count_ops,
    degree,
    expand,
    factor,
    invert,
    radsimp,
    rem,
    sqrtdenest,
    together,
)

from ..algebra.conversion.answers import one_or_list
from ..algebra.conversion.conditions import read_condition, read_initial_values
from ..algebra.conversion.sizes import MAX_DEGREE, check_option
from ..algebra.conversion.writing import Writer
from ..algebra.functions.zero import vanishes
from ..algebra.roots import all_roots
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
        slopes = Poly(p.xreplace({x: a, y: b}), q, extension=True)
        found, contact = [], slopes.is_zero
        for part, k in slopes.sqf_list()[1]:
            for slope in all_roots(part.as_expr(), q):
                if wanted is not None and not vanishes(slope - wanted, "the slope"):
                    continue
                if k > 1 and not vanishes(self.turn.xreplace({x: a, y: b, q: slope}), "the series"):
                    found += self._cusp(slope, part, k, n)
                else:
                    found += self._smooth(slope, n)
                    contact = contact or k > 1
        return found, contact

    @property
    def turn(self) -> Expr:
        """The derivative of the equation along a line with the slope ``q``."""
        return self.p.diff(self.x) + self.q * self.p.diff(self.y)

    def _smooth(self, slope: Expr, n: int) -> list[_Branch]:
        g = Function("y")(t := Dummy())
        moved = self.p.xreplace({self.x: self.a + t, self.y: g, self.q: g.diff(t)})
        try:
            solutions = power_series_solution([moved], ics={g: self.b, g.diff(t): slope}, n=n)
        except ValueError:
            return []
        families = solutions if isinstance(solutions[0], list) else [solutions]
        return [_Branch(1, _coefficients(solution, t, n)) for (solution,) in families]

    def _cusp(self, slope: Expr, part: Poly, k: int, n: int) -> list[_Branch]:
        """The slope is a root of ``part``. A surd is replaced by a symbol until the end."""
        t, terms, name = Dummy(), (n + 1) * k, Dummy()
        factors = (f.as_expr(name) for f, _ in part.factor_list()[1])
        minimal = next(f for f in factors if vanishes(f.subs(name, slope), "the slope"))
        start = name if degree(minimal, name) > 1 else slope

        def reduced(e: Expr) -> Expr:
            if not e.has(name):
                return _simplified(e)
            top, under = together(e).as_numer_denom()
            return rem(top * invert(rem(under, minimal, name), minimal, name), minimal, name)

        f, g = Function("x")(t), Function("y")(t)
        speed = -(self.p.diff(self.q) / self.turn).xreplace(
            {self.x: f, self.y: g, self.q: start + t}
        )
        system = [f.diff(t) - speed, g.diff(t) - (start + t) * speed]
        curve = power_series_solution(system, [f, g], ics={f: self.a, g: self.b}, n=terms)
        abscissa, height = (list(map(reduced, _coefficients(e, t, terms))) for e in curve)
        found = _as_graphs(abscissa, height, n, reduced, {name: slope})
        return list({tuple(branch.coefficients): branch for branch in found[::-1]}.values())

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
        if branches and not contact:
            branches = [min(branches, key=lambda branch: count_ops(branch.coefficients))]
        heights = ([b, *[S.Zero] * (k - 1), S.One] for k, _ in branches)
        pairs = zip(branches, heights, strict=True)
        return [g for (_, c), height in pairs for g in _as_graphs(c, height, n)], contact


def _order(coefficients: list[Expr]) -> int:
    """The first power after the constant that occurs; 0 if none does."""
    return next((j for j, c in enumerate(coefficients) if j and not vanishes(c, "the series")), 0)


def _coefficients(solution: Eq, t: Expr, terms: int) -> list[Expr]:
    series = Poly(solution.rhs.removeO(), t)
    return [series.nth(j) for j in range(terms)]


def _simplified(e: Expr) -> Expr:
    return factor(e) if e.free_symbols else expand(e)


def _as_graphs(
    abscissa: list[Expr],
    height: list[Expr],
    n: int,
    reduced: Callable[[Expr], Expr] = _simplified,
    values: Any = (),
) -> list[_Branch]:
    """The series ``y(x)`` of a curve whose coordinates have these Taylor coefficients in ``t``.

    With ``x - a = c*t**m*u`` and ``u(0) = 1``, the coefficient of ``((x - a)/c)**(j/m)`` is that of
    ``t**(j - 1)`` in ``y'(t)*u**(-j/m)/j``: the formula of Lagrange and Buermann. The
    arithmetic is kept ``reduced``, and some symbols get ``values`` at the end.
    """
    if not (m := _order(abscissa)):
        return []
    k, (c, *higher), z = _order(height) or n * m, abscissa[m:], Dummy()
    inverse = reduced(1 / c if c.free_symbols else radsimp(1 / c))
    unit, series = [reduced(e * inverse) for e in higher], [height[0]]
    for j in range(1, n * m):
        power, exponent = [S.One], Rational(-j, m)
        for i in range(1, j - k + 1):  # Miller's recurrence for a power of a series
            terms = ((exponent * e + e - i) * unit[e - 1] * power[i - e] for e in range(1, i + 1))
            power.append(reduced(Add(*terms) / i))
        terms = (e * h * power[j - e] for e, h in enumerate(height) if k <= e <= j)
        series.append(reduced(Add(*terms) / j * inverse ** (j // m)))
    series, radicand = [e.subs(values) for e in series], inverse.subs(values)
    if radicand == inverse:
        roots = all_roots(z**m - radicand, z)
    else:
        principal = radicand ** Rational(1, m)
        principal = principal if radicand.has(Symbol, CRootOf) else sqrtdenest(principal)
        roots = [principal * unity for unity in all_roots(z**m - 1, z)]
    return [
        _Branch(m, [_simplified(e * r ** (j % m)) for j, e in enumerate(series)]) for r in roots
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
    check_option("n", n, MAX_DEGREE)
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
