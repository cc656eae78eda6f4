"""The criterion of chapter III of Fernane's memoir, and the test of chapter IV.

A function is a quotient of polynomials of degrees ``n`` and ``m`` exactly if some polynomial of
degree ``m`` times it has a vanishing derivative of order ``n + 1``. That is a linear condition on
the coefficients of the polynomial, and its determinant is one ODE for all such quotients.

A rational solution of an autonomous first-order equation parametrizes the curve of ``(y, y')``. Two
proper parametrizations differ by a Moebius map, so one of them suffices to decide.
"""

from __future__ import annotations

from math import comb
from typing import Any

from sympy import Dummy, Eq, Expr, Poly, cancel, factor, gcd, resultant

from ...algebra.base import strict
from ...algebra.conversion.answers import Constants
from ...algebra.conversion.entry import entered
from ...algebra.conversion.sizes import MAX_DEGREE, check_option
from ...algebra.functions.zero import vanishes
from ...algebra.ranking import read_unknown
from ...fields.field import FunctionField
from ...kernel.matrices import determinant
from ...runtime.limits import limited

_HIGHEST_DENOMINATOR = 40  # the terms of the criterion grow exponentially with that degree


@limited
def rational_criterion(func: Any, n: int, m: int) -> Expr:
    """The ODE ``D_{n,m}``, solved by the fractions with degrees at most ``n`` and ``m``.

    An irreducible ODE has a rational general solution of such degrees exactly when it reduces
    this polynomial to zero.

    Parameters
    ==========

    func
        A function of one variable.
    n
        The degree of the numerator.
    m
        The degree of the denominator.

    Returns
    =======

    Expr
        A determinant in the derivatives of ``func``, of order ``n + m + 1``.

    Raises
    ======

    ValueError
        If a degree is negative.

    Examples
    ========

    >>> from sympy import Function, Symbol
    >>> from sympy_diffalg import rational_criterion, ritt_reduce
    >>> x = Symbol("x")
    >>> y = Function("y")(x)
    >>> rational_criterion(y, 1, 1)
    -2*Derivative(y(x), x)*Derivative(y(x), (x, 3)) + 3*Derivative(y(x), (x, 2))**2
    >>> ritt_reduce(rational_criterion(y, 0, 1), y.diff(x) + y**2)
    0

    References
    ==========

    .. [1] Fernane, Solutions generales rationnelles des equations differentielles ordinaires,
           memoir, USTHB, 2005, chapter III.
    """
    y = read_unknown(func)
    if len(y.args) != 1 or min(n, m) < 0:
        raise ValueError(
            f"the criterion needs a function of one variable and degrees, not {y, n, m}"
        )
    check_option("n", n, MAX_DEGREE)
    check_option("m", m, _HIGHEST_DENOMINATOR)
    orders = range(max(n + 1 - m, 0), n + m + 2)
    jets = {Dummy(): y.diff(*y.args, k) for k in orders}
    field = FunctionField(y.args, jets)
    top_down = [field.fraction(field.read(jet))[0] for jet in reversed(jets)]
    top_down += [top_down[0] * 0] * m
    rows = [[top_down[m - i + j] * comb(n + 1 + i, j) for j in range(m + 1)] for i in range(m + 1)]
    return field.expanded(determinant(rows)).xreplace(jets)


def _proper(r: Expr, s: Expr, t: Expr) -> tuple[Expr, Expr]:
    """The same curve, traced once. By Lueroth's theorem, one function of ``t`` generates both."""
    other, value = Dummy(), Dummy()

    def numerator(e: Expr) -> Expr:
        return cancel(e, extension=True).as_numer_denom()[0]

    same = gcd(*(numerator(e - e.xreplace({t: other})) for e in (r, s)), extension=True)
    if len(coefficients := Poly(same, other).all_coeffs()) == 2:
        return r, s
    ratios = (cancel(c / coefficients[0], extension=True) for c in coefficients)
    fibre = numerator(next(c for c in ratios if c.has(t)) - other)

    def through(e: Expr) -> Expr:
        # The resultant is a power of a polynomial that is linear in the value.
        power = Poly(resultant(fibre, numerator(e - value), t), value)
        return cancel(
            -power.nth(power.degree() - 1) / (power.degree() * power.LC()), extension=True
        )

    return through(r).xreplace({other: t}), through(s).xreplace({other: t})


def solution_from_parametrization(func: Any, parametrization: Any, t: Any) -> Eq | None:
    """The rational general solution of an autonomous first-order ODE, or None if there is none.

    ``parametrization`` is ``(r(t), s(t))`` for the curve of ``(y, y')``. Once it is proper, the
    solution is ``r(t(x))`` with ``t' = s/r'``, and ``t(x)`` must be a Moebius function.

    Parameters
    ==========

    func
        The unknown, a function of one variable.
    parametrization
        The pair ``(r, s)``.
    t
        Its parameter.

    Returns
    =======

    Eq or None
        The solution with the constant ``C1``; None if there is no rational one.

    Raises
    ======

    ValueError
        If the parametrization is not rational.

    Examples
    ========

    >>> from sympy import Function, symbols
    >>> from sympy_diffalg import solution_from_parametrization
    >>> x, t = symbols("x t")
    >>> y = Function("y")(x)
    >>> solution_from_parametrization(y, (t**2, t**3), t)
    Eq(y(x), 4/(C1 + x)**2)

    References
    ==========

    .. [1] Fernane, Solutions generales rationnelles des equations differentielles ordinaires,
           memoir, USTHB, 2005, chapter IV.
    """
    y, t, (r, s) = read_unknown(func), strict(t), map(entered, parametrization)
    if len(y.args) != 1 or not (r.is_rational_function(t) and s.is_rational_function(t)):
        raise ValueError(f"{r, s} must be rational in {t}, and {y} a function of one variable")
    constant, z = Constants([y, r, s])(), Dummy()
    if vanishes(s, "the solution"):
        return Eq(y, constant)
    if not r.has(t):
        return None
    r, s = _proper(r, s, t)
    top, bottom = cancel(s / r.diff(t), extension=True).as_numer_denom()
    if bottom.has(t) or Poly(top, t).degree() not in (0, 2):
        return None
    a, *others = Poly(top / bottom, t).all_coeffs()
    if others and not vanishes(others[0] ** 2 - 4 * a * others[1], "the solution"):
        return None
    path = -others[0] / (2 * a) - 1 / (a * z) if others else a * z
    return Eq(y, factor(r.xreplace({t: path})).xreplace({z: y.args[0] + constant}))
