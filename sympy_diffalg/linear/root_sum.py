"""SymPy's ``RootSum``, made fit for solutions of linear ODEs.

At the initial point such a sum is one of a rational function. SymPy then expands it in symmetric
functions of the roots, which takes minutes from degree five on. But by Euler's formula, the sum of
``p(z)/q'(z)`` over the roots of a monic ``q`` of degree ``n`` is the coefficient of ``z**(n - 1)``
in the remainder of ``p`` modulo ``q``. See J.-P. Serre, Local Fields, chapter III, section 6.
"""

from __future__ import annotations

from typing import Any

from sympy import Expr, Lambda, PurePoly, RootSum, cancel, invert, nsimplify, rem


class SumOverRoots(RootSum):
    """A ``RootSum`` that is quick at rational functions, and real where its roots are conjugate."""

    __slots__ = ()

    @classmethod
    def _rational_case(cls, poly: PurePoly, func: Lambda) -> Expr:
        (z,) = func.variables
        q, summand = (nsimplify(e, rational=True) for e in (poly.monic().as_expr(z), func.expr))
        top, under = cancel(summand * q.diff(z)).as_numer_denom()
        top *= invert(under, q, z) if under.has(z) else 1 / under
        return rem(top, q, z).as_poly(z).nth(poly.degree() - 1)

    def doit(self, **hints: Any) -> Expr:
        """Cardano's formula comes only on request, with ``roots=True``."""
        return super().doit(**{"roots": False, **hints})

    def _eval_evalf(self, prec: int) -> Expr:
        value = super()._eval_evalf(2 * prec)
        if value is self or value.free_symbols:
            return value
        real, imaginary = value._evalf(2 * prec).as_real_imag()
        return real if abs(imaginary) * 2**prec <= abs(real) else value._evalf(prec)
