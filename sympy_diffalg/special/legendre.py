"""Legendre's functions on the cut, which the DLMF calls Ferrers functions (chapter 14).

They are real between -1 and 1, and analytic off the two rays from there to infinity. On those rays
they take the values that principal powers of ``1 - x`` and ``1 + x`` give, as in mpmath.
"""

from __future__ import annotations

from typing import Any

import mpmath
from sympy import (
    Add,
    Dummy,
    Expr,
    S,
    assoc_legendre,
    atanh,
    cos,
    factor,
    gamma,
    hyper,
    legendre,
    pi,
    re,
    rf,
    sin,
    sqrt,
)

from .base import ContiguousFunction, System, cancelling


def order_ratio(n: Expr, m: Expr) -> Expr:
    """``(n + m)!/(n - m)!``, which ties the orders ``m`` and ``-m`` (DLMF 14.9.3)."""
    return rf(n - m + 1, 2 * m) if m.is_Integer else gamma(n + m + 1) / gamma(n - m + 1)


class _Legendre(ContiguousFunction):
    singular = (1, -1)

    def system(self) -> System:
        """DLMF 14.10.4 and 14.10.5."""
        n, m, x = self.args
        return System(1 - x**2, (n + 1) * x, m - n - 1, n + m + 1, -(n + 1) * x)


class legendrep(_Legendre):
    """Legendre's function of the first kind, of degree ``n`` and order ``m``, on the cut.

    ``legendrep(n, m, x)`` solves ``(1 - x**2)*y'' - 2*x*y' + (n*(n + 1) - m**2/(1 - x**2))*y = 0``.
    It is real for ``-1 < x < 1``, and for integers it is SymPy's ``assoc_legendre``.

    Examples
    ========

    >>> from sympy import S, expand_func, symbols
    >>> from sympy_diffalg import legendrep
    >>> n, x = symbols("n x")
    >>> legendrep(n, 0, 1)
    1
    >>> legendrep(S.Half, 0, S.Half).evalf(10)
    0.7952489082
    >>> expand_func(legendrep(2, 0, x))
    3*x**2/2 - 1/2

    References
    ==========

    .. [1] https://dlmf.nist.gov/14.3.E1
    """

    notation = r"\mathsf{P}_{#0}^{#1}\left(#2\right)"

    @staticmethod
    def numeric(*args: Any) -> Any:
        n, m, x = args
        if mpmath.isint(m) and mpmath.re(m) > 0:  # mpmath has no value at 1 then
            return (-1) ** m * mpmath.rf(n - m + 1, 2 * m) * legendrep.numeric(n, -m, x)
        if x == 1 and m:
            return mpmath.mpf(0) if mpmath.re(m) < 0 else mpmath.nan
        return mpmath.legenp(n, m, x, type=2, **cancelling())

    @classmethod
    def eval(cls, n: Expr, m: Expr, x: Expr) -> Expr | None:
        if x.is_zero:  # DLMF 14.5.1
            return 2**m * sqrt(pi) / (gamma((n - m) / 2 + 1) * gamma((1 - n - m) / 2))
        if x == 1 and m.is_zero:
            return S.One
        if x == 1 and (re(m).is_negative or (m.is_integer and m.is_positive)):
            return S.Zero
        if x == -1 and m.is_zero and n.is_integer and n.is_nonnegative:
            return S.NegativeOne**n
        return None

    def _eval_rewrite_as_hyper(self, n: Expr, m: Expr, x: Expr, **hints: Any) -> Expr | None:
        if m.is_integer and m.is_positive:
            return (-1) ** m * order_ratio(n, m) * legendrep(n, -m, x).rewrite(hyper, deep=False)
        if m.is_integer and not m.is_nonpositive:
            return None
        series = hyper([-n, n + 1], [1 - m], (1 - x) / 2) / gamma(1 - m)
        return (1 + x) ** (m / 2) * (1 - x) ** (-m / 2) * series

    def _eval_expand_func(self, **hints: Any) -> Expr:
        n, m, x = self.args
        return assoc_legendre(n, m, x) if n.is_Integer and m.is_Integer and abs(m) <= n else self


class legendreq(_Legendre):
    """Legendre's function of the second kind, of degree ``n`` and order ``m``, on the cut.

    ``legendreq(n, m, x)`` solves the same equation as ``legendrep``, and is real for
    ``-1 < x < 1``. It is not defined where ``n + m`` is a negative integer.

    Examples
    ========

    >>> from sympy import expand_func, symbols
    >>> from sympy_diffalg import legendreq
    >>> n, x = symbols("n x")
    >>> legendreq(n, 0, x).diff(x)
    x*(n + 1)*legendreq(n, 0, x)/(1 - x**2) + (-n - 1)*legendreq(n + 1, 0, x)/(1 - x**2)
    >>> expand_func(legendreq(1, 0, x))
    x*atanh(x) - 1

    References
    ==========

    .. [1] https://dlmf.nist.gov/14.3.E2
    """

    notation = r"\mathsf{Q}_{#0}^{#1}\left(#2\right)"

    @staticmethod
    def numeric(*args: Any) -> Any:
        return mpmath.legenq(*args, type=2, **cancelling())

    @classmethod
    def eval(cls, n: Expr, m: Expr, x: Expr) -> Expr | None:
        if x.is_zero:  # DLMF 14.5.3
            ratio = gamma((n + m + 1) / 2) / gamma((n - m) / 2 + 1)
            return -(2 ** (m - 1)) * sqrt(pi) * sin(pi * (n + m) / 2) * ratio
        return S.ComplexInfinity if x == 1 and m.is_integer else None

    def _eval_rewrite_as_hyper(self, n: Expr, m: Expr, x: Expr, **hints: Any) -> Expr | None:
        if m.is_integer:
            return None
        first, second = (legendrep(n, k, x).rewrite(hyper, deep=False) for k in (m, -m))
        return pi * (cos(pi * m) * first - order_ratio(n, m) * second) / (2 * sin(pi * m))

    def _eval_expand_func(self, **hints: Any) -> Expr:
        """DLMF 14.7.2, 14.7.4 and 14.7.9."""
        (n, m, x), z = self.args, Dummy()
        if not (n.is_Integer and m.is_Integer and n >= 0 and m >= 0):
            return self
        rest = Add(*(legendre(k, z) * legendre(n - 1 - k, z) / (k + 1) for k in range(n)))
        whole = (legendre(n, z) * atanh(z) - rest).diff(z, m).expand().collect(atanh(z), factor)
        return (-1) ** m * (1 - x**2) ** (m / 2) * whole.subs(z, x)
