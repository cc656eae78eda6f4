"""The general solution of a first-order ODE, where it is a family of algebraic curves."""

from __future__ import annotations

from math import inf
from typing import Any

from sympy import Eq

from ...algebra.conversion.answers import Constants, one_or_list
from ...algebra.conversion.sizes import check_option
from ...algebra.conversion.systems import read_system
from ...algebra.conversion.writing import Writer
from ...errors import UndecidedError
from ...kernel.jets import JetIndex
from ...runtime.limits import limited
from .algebraic import algebraic_solutions
from .general import read_ode

_HIGHEST_DEGREE = 100  # the search solves for (max_degree + 1)**2 coefficients


@limited
def algebraic_general_solution(
    eq: Any, func: Any = None, *, max_degree: int = 10
) -> Eq | list[Eq] | None:
    """The general solution of a first-order ODE, if it is a polynomial relation in ``x`` and ``y``.

    Parameters
    ==========

    eq
        An equation that is rational in the variable, the unknown and its slope.
    func
        The unknown.
    max_degree
        The bound on the degree of the relation in each of ``x`` and ``y``. An autonomous equation
        needs none, since its own degrees give one.

    Returns
    =======

    Eq, list or None
        A relation with the constant ``C1``, verified exactly; or one for each factor that has one.
        None means that it is proved that there is none, which is decided for autonomous equations.

    Raises
    ======

    UndecidedError
        If a factor has no relation within the bound. ``partial`` lists those of the others.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import algebraic_general_solution
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> algebraic_general_solution((y**2 + 1)*y.diff(x) - x)
    Eq(2*C1 - 3*x**2 + 2*y(x)**3 + 6*y(x), 0)
    >>> algebraic_general_solution(y.diff(x)**2 + y**2 - 1) is None
    True

    See Also
    ========

    rational_general_solution

    References
    ==========

    J. M. Aroca, J. Cano, R. Feng, X.-S. Gao, Algebraic general solutions of algebraic ordinary
    differential equations, ISSAC 2005.
    """
    if not isinstance(max_degree, int) or max_degree < 1:
        raise ValueError(f"max_degree={max_degree} must be a positive integer")
    given, ring = read_system(eq, func)
    reader, p = read_ode(given, ring)
    if sum(p.leading_jet.orders) != 1:
        raise ValueError(
            f"{eq} must be of first order; for higher ones use rational_general_solution"
        )
    (y,), (x,), found, open_factors = ring.unknowns, ring.derivations, [], []
    excluded = {f for h in reader.system(given)[1] for f in h.factors()}
    for q in (q for q in p.factors() if q.leader == p.leader and q not in excluded):
        n, m = q.leading_degree, q.degree(q.space.slot(JetIndex(0, (0,))))
        # For an autonomous equation, these degrees suffice (Aroca and others).
        degrees = (n, n + m) if q.has_constant_coefficients else (max_degree, max_degree)
        if not q.has_constant_coefficients:
            check_option("max_degree", max_degree, _HIGHEST_DEGREE)
        curves = algebraic_solutions(q, x, y, Constants(given)(), degrees, inf)
        found += [Eq(curve.expand(), 0) for curve in curves or ()]
        if not curves and (curves is not None or not q.has_constant_coefficients):
            open_factors.append(Writer(ring).expr(q))
    if open_factors:
        raise UndecidedError(
            f"no algebraic general solution of {open_factors[0]} = 0 was found up to the degree "
            f"{max_degree}; raise max_degree, or use dsolve",
            partial=found,
        )
    return one_or_list(found) if found else None
