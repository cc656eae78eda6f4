"""Puiseux series of a first-order ODE at a branch point (Hubert M.2)."""

from __future__ import annotations

from math import factorial
from typing import Any

from sympy import Add, Dummy, Eq, Function, Order, Poly, Rational

from ..algebra.answers import one_or_list
from ..algebra.conditions import read_initial_values
from ..algebra.functions.zero import vanishes
from ..algebra.roots import all_roots
from ..algebra.writing import Writer
from ..errors import UndecidedError
from ..runtime.limits import limited
from ..singular.points import read_first_order
from .taylor import power_series_solution


@limited
def puiseux_series_solution(
    eq: Any, func: Any = None, *, ics: Any, x0: Any = 0, n: int = 3
) -> Eq | list[Eq]:
    """The solutions of a first-order ODE through a point, in fractional powers below ``n``.

    ``ics`` gives the value of the function, and may pick a slope; vertical tangents are not
    covered. Where the slope is a root of multiplicity ``k`` and the point is no contact point,
    the Legendre transform is regular, and there are ``k`` series in powers of ``1/k``. At a
    contact point ``UndecidedError`` is raised, with the series that are known in ``partial``.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import puiseux_series_solution
    >>> x = Symbol("x")
    >>> y = Function("y")
    >>> puiseux_series_solution(y(x).diff(x)**2 - y(x) - x, ics={y(0): 0}, n=2)
    [Eq(y(x), 2*x**(3/2)/3 + O(x**2)), Eq(y(x), -2*x**(3/2)/3 + O(x**2))]
    """
    reader, polynomial = read_first_order(eq, func)
    (x,), (f,) = reader.ring.derivations, reader.ring.unknowns
    point, values = read_initial_values(ics, x0, reader.ring)
    if f not in values or not set(values) <= {f, f.diff(x)}:
        raise ValueError(f"ics must give the value of {f}, and at most that of its derivative too")
    y, q, t = Dummy(), Dummy(), Dummy()
    p = Writer(reader.ring).expr(polynomial).xreplace({f.diff(x): q, f: y})
    place = {x: point[x], y: values[f]}
    slopes = Poly(p.xreplace(place), q, extension=True)
    contact = slopes.is_zero
    found, g = [], Function(f.name)(t)
    for factor, k in slopes.sqf_list()[1]:
        for slope in all_roots(factor.as_expr(), q):
            if not vanishes(slope - values.get(f.diff(x), slope), "the slope"):
                continue
            if k > 1 and vanishes(
                (p.diff(x) + q * p.diff(y)).xreplace({**place, q: slope}), "the series"
            ):
                contact, k_here = True, 1
            else:
                k_here = k
            # In t = (x - x0)**(1/k) the solutions are power series.
            speed = k_here * t ** (k_here - 1)
            lifted = p.xreplace({x: point[x] + t**k_here, y: g, q: g.diff(t) / speed})
            start = {g.diff(t, j): 0 for j in range(1, k_here)}
            start |= {g: values[f], g.diff(t, k_here): factorial(k_here) * slope}
            try:
                solutions = power_series_solution([lifted], ics=start, n=n * k_here)
            except ValueError:
                continue
            for (solution,) in solutions if isinstance(solutions[0], list) else [solutions]:
                terms = Poly(solution.rhs.removeO(), t).terms()
                total = Add(*(c * (x - point[x]) ** Rational(j, k_here) for (j,), c in terms))
                found.append(Eq(f, total + Order((x - point[x]) ** n, (x, point[x]))))
    if contact:
        raise UndecidedError(
            f"{tuple(place.values())} carries a contact point, where solutions need not be "
            "Puiseux series; power_series_solution gives the power series",
            partial=found,
        )
    if not found:
        raise ValueError(
            f"no solution with these values and a finite slope passes through {place[x], place[y]}"
        )
    return one_or_list(found)
